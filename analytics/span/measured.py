"""A detail's history as its gauge measured it. Only the periods that have changed are summed afresh."""

import io

import numpy as np

from analytics.evidence import Period
from analytics.gauges.health import health_of
from analytics.quality import DataQuality
from analytics.span.history import PASS, History, joined, summarise
from railway.arrays import Ints
from railway.curves import Curve
from railway.intervals import merged
from railway.measurements import RECORD_GAP

_NO_RECORDS = np.empty((0, 2), np.int64)


def history_of(channel: str, mpa_per_microstrain: float, curve: Curve, quality: DataQuality) -> tuple[History, Ints]:
    """Up to the assessment's time, with the start and end of each stretch that was recorded with a clock."""
    data, cutoff = quality.evidence.measurements, quality.evidence.cutoff
    health = health_of(channel, quality.evidence)

    def summed(period: Period) -> History:
        passes = health.usable(data.passes(channel, period))
        cycles = (
            (one["pass"], mpa_per_microstrain * one["range"].astype(float)) for one in passes.scan("cycles", ["range"])
        )
        residues = [mpa_per_microstrain * one.astype(float) for one in passes.split("residues")] if passes else []
        return summarise(passes.index, cycles, residues, curve)

    def packed(period: Period) -> bytes:
        own = data.records(channel, *period) if period else _NO_RECORDS
        return _packed(summed(period), merged(own[own[:, 0] >= period[0]], RECORD_GAP) if period else own)

    basis = PASS, mpa_per_microstrain, curve, health.excluded.tolist(), health.calibrations, health.low_spells
    parts, records, later = [], [_NO_RECORDS], 0
    for period, content in data.cached(channel, basis, packed).items():
        part, own = _unpacked(content)
        if period and (beyond := int((part.passes["time"] > cutoff).sum())):
            part, later = summed((period[0], cutoff)), later + beyond
        parts.append(part)
        records.append(own)
    history, recorded = joined(parts, curve), merged(np.concatenate(records), RECORD_GAP)
    quality.add_gauge(channel, history.passes, later)
    return history, np.minimum(recorded[recorded[:, 0] <= cutoff], cutoff)


def _packed(history: History, records: Ints) -> bytes:
    arrays = history.passes, history.residue, history.spectrum, records
    return np.array([one.nbytes for one in arrays]).tobytes() + b"".join(one.tobytes() for one in arrays)


def _unpacked(content: bytes) -> tuple[History, Ints]:
    stream = io.BytesIO(content)
    passes, residue, spectrum, records = (stream.read(size) for size in np.frombuffer(stream.read(32), np.int64))
    history = History(np.frombuffer(passes, PASS), np.frombuffer(residue), np.frombuffer(spectrum).reshape(2, -1))
    return history, np.frombuffer(records, np.int64).reshape(-1, 2)

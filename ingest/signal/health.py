"""What no load could have done to a gauge. docs/gauges.md gives the rules."""

from dataclasses import replace

import numpy as np

from ingest.signal.cells import Cells, blocks_of, cells_of
from ingest.signal.clipping import clipped, flickers
from ingest.signal.gauge import Gauge
from ingest.signal.interference import is_noisy, turns
from ingest.signal.jumps import JUMP, codes, flagged_jumps, held_jumps, hops, without_spikes
from ingest.signal.trace import FEWEST, Trace
from railway.arrays import Floats
from railway.gauges import FLAT, MOST_STRAIN, REPORTED, SPIKES, Anomaly
from railway.measurements import LOAD
from railway.times import MINUTE

_LIVELY = 64  # samples to judge liveliness by
_BALANCED = 100.0  # µε from zero
_GRADUAL = 0.3  # of its range: a load moves by less in one sample, and ends nearer than that to where it began
_RUNAWAY, _RUNAWAY_S, _RUNAWAY_STEPS = 450.0, 5.0, 12  # µε, one way in such steps for a minute: more than heat does
_MANY = 10  # spikes a minute, or holes in a thousand samples
_HARMLESS = 4 * LOAD  # a burst of noise under this is no fault

Part = tuple[Trace, Cells]


def examine(trace: Trace, cells: Cells) -> tuple[list[Part], list[Anomaly]]:
    """The parts of a trace that no fault has spoilt, mended of codes and spikes."""
    if not (spread := cells.high.max() - cells.low.min()):
        return [(trace, cells)], [Anomaly(FLAT, *trace.ends)]
    mended, anomalies = trace, []
    if spread > JUMP and flickers(trace.strain) and (coded := codes(trace.strain)).any():
        mended = replace(trace, hole=trace.hole | np.roll(coded, 1))[~coded]
    if len(flagged := trace.flagged[(trace.flagged >= trace.ends[0]) & (trace.flagged <= trace.ends[1])]):
        if len(jumps := flagged_jumps(trace, flagged)):
            return _around(trace, "flagged", int(jumps[0]), int(jumps[-1]))
        anomalies.append(Anomaly(REPORTED, int(flagged[0]), int(flagged[-1])))
    if spread > LOAD:
        spiked, (mended, spikes, plain) = mended, without_spikes(mended, cells.noise)
        if kind := _spoiling(mended, spread if mended is trace else float(np.ptp(mended.strain))):
            return [], [Anomaly(kind, *trace.ends)]
        if len(jumps := hops(spiked, plain, cells.noise)):
            return _around(mended, "erratic", int(jumps[0]), int(jumps[-1]))
        if len(spikes):
            is_many = len(spikes) >= _MANY * max((trace.ends[1] - trace.ends[0]) / MINUTE, 1)
            anomalies.append(Anomaly("spiky" if is_many else SPIKES, int(spikes[0]), int(spikes[-1])))
    if (holes := np.count_nonzero(mended.hole)) >= 2 * _MANY and holes > _MANY * len(mended) / 1000:
        anomalies.append(Anomaly("gappy", *trace.ends))
    if frozen := _frozen(mended.strain, trace.rate):
        anomalies.append(Anomaly("stuck", int(mended.time[frozen]), trace.ends[1]))
        mended = mended[: frozen + 1]
    if spread > LOAD and (cut := clipped(mended.strain)) is not None:
        anomalies.append(Anomaly("saturated", *mended.time[np.flatnonzero(cut)[[0, -1]]].tolist()))
        mended = replace(mended, hole=mended.hole | cut)
    return [(mended, cells if mended is trace else cells_of(mended))] if len(mended) >= FEWEST else [], anomalies


def _around(trace: Trace, kind: str, start: int, end: int) -> tuple[list[Part], list[Anomaly]]:
    """What lies on either side of a fault is examined by itself."""
    parts, anomalies, own = list[Part](), [Anomaly(kind, start, end)], trace.within(start, end + 1)
    for side in (trace[: max(own.start - 1, 0)], trace[own.stop + 1 :]):
        if len(side) >= FEWEST:
            more = examine(side, cells_of(side))
            parts, anomalies = parts + more[0], anomalies + more[1]
    return parts, anomalies


def noise_faults(gauge: Gauge) -> list[Anomaly]:
    """They are judged once hum that never lets up has been taken out."""
    trace = gauge.trace
    if is_noisy(trace, gauge.cells):
        return [Anomaly("noisy", *trace.ends)]
    loud = (times for times in gauge.bursts if np.ptp(trace.strain[trace.within(*times)]) > 2 * _HARMLESS)
    return [Anomaly("noisy", start, end - 1) for start, end in loud]


def _spoiling(trace: Trace, spread: float) -> str | None:
    strain = trace.strain
    if spread > MOST_STRAIN and not _is_balanced(strain):
        is_gradual = max(abs(strain[-1] - strain[0]), np.abs(np.diff(strain)).max()) < _GRADUAL * spread
        is_a_load = is_gradual and not len(held_jumps(trace)) and not is_noisy(trace, cells_of(trace))
        return "overstrained" if is_a_load else "implausible"
    return "drifting" if spread > _RUNAWAY and _runs_away(strain, trace.rate) else None


def _is_balanced(strain: Floats) -> bool:
    """One step to zero, as when a technician balances the bridge."""
    step = int(np.abs(np.diff(strain)).argmax()) + 1
    is_single = max(np.ptp(strain[:step]), np.ptp(strain[step:])) <= MOST_STRAIN
    return bool(abs(strain[step]) < _BALANCED and is_single)


def _runs_away(strain: Floats, rate: float) -> bool:
    size = max(round(_RUNAWAY_S * rate), 1)
    if len(strain) < _RUNAWAY_STEPS * size:
        return False
    levels = np.median(blocks_of(strain, size)[:, :: max(size // 50, 1)], axis=1)
    steady, whole = float(np.median(np.diff(levels))) * (len(levels) - 1), float(levels[-1] - levels[0])
    return abs(steady) > _RUNAWAY and abs(whole - steady) < _GRADUAL * abs(steady)


def _frozen(strain: Floats, rate: float) -> int | None:
    """The sample from which a gauge that showed its noise holds one value to the end, for a second or more."""
    if np.ptp(strain[-FEWEST:]) or not (moving := strain[::-1] != strain[-1]).any():
        return None
    first = len(strain) - int(moving.argmax())
    if len(strain) - first < max(rate, 2 * FEWEST) or first < _LIVELY:
        return None
    parts = strain[:_LIVELY], strain[max(first - 3 * _LIVELY, 0) : first]
    return first if all(np.mean(part[1:] == part[:-1]) < 0.3 and turns(part) > 0.1 for part in parts) else None

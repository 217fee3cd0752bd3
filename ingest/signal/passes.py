"""What one train does to one gauge: its strain from the zero, its axle peaks and its cycles."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ingest.signal.axles import NO_AXLES, find_axles
from ingest.signal.cells import Cells, cells_of, median
from ingest.signal.gauge import Gauge
from ingest.signal.hum import Hum, without_hum
from ingest.signal.rests import APART_S, DRIFT, WANDER, Span, unnoticed
from ingest.signal.trace import FEWEST, Times, Trace
from ingest.signal.zero import Zero, zero_under
from railway.arrays import Flags, Floats
from railway.measurements import GATE, LOAD, Pass, Traits, gate_for
from railway.rainflow import close_cycles
from railway.times import SECOND

_GAP = 5  # steps of time: a longer one is a hole
_RESPONSE, _LEAST_RESPONSE = 3.0, 0.5  # times what the level does at rest, and µε: a gauge that moves more responds
_NOISE = 7.0  # standard deviations: noise alone makes hardly a cycle of more in a minute
_CLEAR = 4.0  # times all that it does at rest: a movement small enough to be wander must be so, to be a train
_BALANCE, _SWINGS = 0.3, 6  # a vibration's mean is under this share of its size, over so many changes of sign
_REST_S = APART_S + 1  # beside a pass, in which hum can be measured


@dataclass(frozen=True)
class Window:
    """A train's share of time."""

    load: Times  # in which some gauge is loaded
    kept: Times  # with the margins that are stored
    free: Times  # from the train before to the train after
    may_drift: bool


class Response(Enum):
    NONE = auto()
    SLIGHT = auto()  # it shows, if another gauge says that there was a train
    PLAIN = auto()  # it shows a train by itself


def pass_over(gauge: Gauge, window: Window) -> tuple[Pass, Response] | None:
    """None if the gauge was not recording."""
    trace = gauge.trace
    loaded, kept, free = (trace.within(*times) for times in (window.load, window.kept, window.free))
    if loaded.stop == loaded.start or kept.stop - kept.start < FEWEST:
        return None
    zero = zero_under(gauge.cells, _cells(gauge.cells, loaded), _cells(gauge.cells, free), window.may_drift)
    strain, hum = _strain(gauge, zero, loaded, kept, free)
    own = Trace(trace.time[kept], strain, _holes(trace[kept], strain, trace.rate, zero.is_known))
    cells = cells_of(own)
    # The rests show the noise best, unless hum was part of it there.
    noise, scatter = gauge.cells.noise, gauge.cells.scatter
    if hum.amplitude:
        noise, scatter = min(noise, cells.noise), min(scatter, cells.scatter)
    cells = replace(cells, noise=noise, scatter=scatter)
    is_own = not hum.amplitude and any(start < window.load[1] and window.load[0] < end for start, end in gauge.loads)
    response = _response(own, cells, zero, is_own)
    axles, traits = NO_AXLES, Traits(cells.noise, hum.amplitude, hum.frequency)
    if response is not Response.NONE:
        axles, traits = find_axles(own, traits, cells.scatter)
    # A record's own first and last samples stand for its rests. Elsewhere the rests lie beyond the margins.
    before = [zero.before] if kept.start > 0 and zero.before is not None else []
    after = [zero.after] if kept.stop < len(trace) and zero.after is not None else []
    gate = gate_for(float(cells.high.max()) - float(cells.low.min()), cells.noise)
    cycles, residue = close_cycles(np.concatenate([before, strain, after]), gate)
    baseline = float(np.interp((own.ends[0] - trace.ends[0]) / SECOND, zero.when, zero.level))
    baseline += sum(size for at, size in gauge.steps if at <= own.ends[0])
    is_censored = bool(own.hole.any())
    return Pass(
        own.time, strain, baseline, trace.rate, zero.is_whole, is_censored, axles, cycles, residue, traits
    ), response


def _response(own: Trace, cells: Cells, zero: Zero, has_seen_it: bool) -> Response:
    """Against what the gauge does at rest. A load that comes and goes moves it further than a drift or a slip does."""
    moved = max(np.ptp(cells.level), np.abs(cells.level).max()) - zero.is_whole * abs(zero.after or 0.0)
    least = max(_RESPONSE * zero.near_range, 4 * _RESPONSE * cells.scatter, 1.5 * cells.resolution, _LEAST_RESPONSE)
    if not (has_seen_it or moved > least):
        return Response.NONE
    is_large = (
        moved > WANDER + unnoticed(cells) or cells.high.max() - cells.low.min() > WANDER + 2 * _NOISE * cells.noise
    )
    is_clear = is_large or moved > _CLEAR * max(zero.far_range, unnoticed(cells) / 2)
    return Response.PLAIN if is_clear and not _is_vibration(own.strain) else Response.SLIGHT


def _is_vibration(strain: Floats) -> bool:
    """A span that rings on after a train, or sways in the wind. That does damage, but is no train."""
    if (most := max(strain.max(), -strain.min())) >= LOAD:
        return False
    swings = np.count_nonzero(np.diff(strain[np.abs(strain) > most / 2] > 0))
    return bool(swings >= _SWINGS and abs(strain @ np.abs(strain)) < _BALANCE * (strain @ strain))


def stirring(gauge: Gauge, times: Times) -> Pass | None:
    """The cycles between two trains, as from wind or a light vehicle, if they are beyond noise and drift."""
    cells, samples = gauge.cells, gauge.trace.within(*times)
    if samples.stop - samples.start < FEWEST or any(start < times[1] and times[0] < end for start, end in gauge.bursts):
        return None
    own = slice(*_cells(cells, samples))
    when, level, least = cells.when[own], cells.level[own], max(GATE, unnoticed(cells))
    if np.ptp(level) <= least:
        return None
    lag = max(len(level) // 4, 1)
    drift = float(np.clip(median((level[lag:] - level[:-lag]) / (when[lag:] - when[:-lag])), -DRIFT, DRIFT))
    if np.ptp(level := level - drift * when) <= least:
        return None
    trace, middle = gauge.trace[samples], median(level)
    line = middle + drift * (trace.time - gauge.trace.time[0]) / SECOND
    strain, _ = without_hum((trace.strain - line).astype(np.float32), gauge.trace.rate, slice(None))
    cycles, residue = close_cycles(strain, max(gate_for(float(np.ptp(strain)), cells.noise), _NOISE * cells.noise))
    return Pass(trace.time, strain, line[0], gauge.trace.rate, False, False, NO_AXLES, cycles, residue, Traits())


def _cells(cells: Cells, samples: slice) -> Span:
    first = int(np.searchsorted(cells.edges, samples.start, side="right")) - 1
    return first, int(np.searchsorted(cells.edges, samples.stop))


def _strain(gauge: Gauge, zero: Zero, loaded: slice, kept: slice, free: slice) -> tuple[Floats, Hum]:
    """From the zero, and without hum."""
    trace, reach = gauge.trace, round(_REST_S * gauge.trace.rate)
    first = min(max(loaded.start - reach, free.start), kept.start)
    stop = max(min(loaded.stop + reach, free.stop), kept.stop)
    if len(zero.when) <= 2:  # a straight line needs no time for each sample
        ends = np.interp((trace.time[[first, stop - 1]] - trace.time[0]) / SECOND, zero.when, zero.level)
        line = np.arange(stop - first, dtype=np.float32) * np.float32((ends[1] - ends[0]) / (stop - first - 1))
        strain = trace.strain[first:stop] - np.float32(ends[0]) - line
    else:
        line = np.interp((trace.time[first:stop] - trace.time[0]) / SECOND, zero.when, zero.level)
        strain = (trace.strain[first:stop] - line).astype(np.float32)
    rest = max(slice(0, loaded.start - first), slice(loaded.stop - first, stop - first), key=lambda s: s.stop - s.start)
    strain, hum = (strain, Hum()) if gauge.is_trusted else without_hum(strain, trace.rate, rest)
    return strain[kept.start - first : kept.stop - first], max(hum, gauge.hum, key=lambda one: one.amplitude)


def _holes(own: Trace, strain: Floats, rate: float, is_known: bool) -> Flags:
    """Only a hole beside a loaded sample can hide a peak."""
    hole = own.hole | (not is_known)
    if own.time[-1] - own.time[0] > (len(own) + _GAP / 2) * SECOND / rate:
        hole[1:] |= np.diff(own.time) > _GAP * SECOND / rate
    if hole.any():
        loaded = np.abs(strain) > LOAD
        hole &= loaded | np.roll(loaded, 1)
    return hole

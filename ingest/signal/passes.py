"""What one train does to one gauge: its strain from the zero, its axle peaks and its cycles."""

from dataclasses import dataclass, replace

import numpy as np

from ingest.signal.axles import NO_AXLES, find_axles
from ingest.signal.cells import Cells, cells_of, noise_of
from ingest.signal.hum import Hum, without_hum
from ingest.signal.interference import is_a_burst, never_lets_up
from ingest.signal.rests import APART_S, DRIFT, WANDER, Span, loads_of, unnoticed
from ingest.signal.trace import FEWEST, Trace
from ingest.signal.zero import Zero, median, zero_under
from railway.arrays import Flags, Floats
from railway.measurements import GATE, LOAD, Pass, Traits, gate_for
from railway.rainflow import close_cycles
from railway.times import SECOND

_GAP = 5  # steps of time: a longer one is a hole
_RESPONSE, _LEAST_RESPONSE = 3.0, 0.5  # times what the level does at rest, and µε: a gauge that moves more responds
_NOISE = 7.0  # standard deviations: noise alone makes hardly a cycle of more in a minute
_CLEAR = 4.0  # times all that it does at rest: a movement small enough to be wander must be so, to be a train
_BALANCE, _SWINGS = 0.3, 6  # a vibration's mean is under this share of its size, over so many changes of sign
_MOSTLY = 0.9  # of a trace: if it moves for more, hum may be why
_REST_S = APART_S + 1  # beside a pass, in which hum can be measured
Times = tuple[int, int]  # the first instant, and the one after the last


@dataclass(frozen=True)
class Window:
    """A train's share of time."""

    load: Times  # in which some gauge is loaded
    kept: Times  # with the margins that are stored
    free: Times  # from the train before to the train after
    may_drift: bool


@dataclass(frozen=True, eq=False)
class Gauge:
    """A sound and unbroken trace, with what it shows by itself."""

    trace: Trace  # less its re-zeroings
    cells: Cells
    loads: list[Times]
    bursts: list[Times]  # of noise, which are no loads
    steps: list[tuple[int, float]]  # the instant and size of each re-zeroing
    hum: Hum  # that has been taken out of the whole trace
    is_trusted: bool  # to be taken as it was read, hum and all

    @property
    def never_rests(self) -> bool:
        return self.loads == [(self.trace.ends[0], self.trace.ends[1] + 1)]


def read_gauge(trace: Trace, cells: Cells, is_trusted: bool) -> Gauge:
    found, hum = loads_of(cells, trace.strain), Hum()
    is_restless = sum(stop - first for first, stop in found.spans) > _MOSTLY * len(cells) or never_lets_up(trace, cells)
    if is_restless and not is_trusted:
        strain, hum = without_hum(trace.strain - (middle := median(cells.level)), trace.rate, slice(None))
        if hum.amplitude:
            found = loads_of(cells := cells_of(trace := replace(trace, strain=strain + middle)), trace.strain)
    gauge = Gauge(trace, cells, [], [], [(int(trace.time[at]), size) for at, size in found.steps], hum, is_trusted)
    for first, stop in found.spans:
        own = trace[cells.edges[first] : cells.edges[stop]]
        wider = trace.strain[trace.within(own.ends[0] - SECOND, own.ends[1] + SECOND)]
        is_noise = is_a_burst(wider)
        (gauge.bursts if is_noise else gauge.loads).append((own.ends[0], own.ends[1] + 1))
    if not found.steps:
        return gauge
    strain = trace.strain.copy()
    for at, size in found.steps:
        strain[at:] -= size
    return replace(gauge, trace=(trace := replace(trace, strain=strain)), cells=cells_of(trace))


def pass_over(gauge: Gauge, window: Window) -> tuple[Pass, bool] | None:
    """With whether it shows a train by itself. None if the gauge was not recording."""
    trace, cells = gauge.trace, gauge.cells
    loaded, kept, free = (trace.within(*times) for times in (window.load, window.kept, window.free))
    if loaded.stop == loaded.start or kept.stop - kept.start < FEWEST:
        return None
    load = _cells(cells, loaded)
    zero = zero_under(cells, load, _cells(cells, free), window.may_drift)
    strain, hum = _strain(gauge, zero, loaded, kept, free)
    time, traits = trace.time[kept], Traits(cells.noise, hum.amplitude, hum.frequency)
    if hum.amplitude:
        cells = cells_of(Trace(time, strain, trace.hole[kept]))
        traits, level = replace(traits, noise=min(traits.noise, noise_of(strain))), cells.level
    else:
        level = cells.level[slice(*load)] - np.interp(cells.when[slice(*load)], zero.when, zero.level)
    hole, axles = _holes(trace[kept], strain, trace.rate, zero.is_known), NO_AXLES
    # A load that comes and goes moves the level further than one that only drifts or slips.
    moved = max(np.ptp(level), np.abs(level).max()) - zero.is_whole * abs(zero.after or 0.0)
    is_own = not hum.amplitude and any(start < window.load[1] and window.load[0] < end for start, end in gauge.loads)
    if is_own or moved > max(unnoticed(cells) * bool(hum.amplitude), _least_response(cells, zero)):
        axles, traits = find_axles(time, strain, hole, traits, cells.scatter)
    # A record's own first and last samples stand for its rests. Elsewhere the rests lie beyond the margins.
    before = [zero.before] if kept.start > 0 and zero.before is not None else []
    after = [zero.after] if kept.stop < len(trace) and zero.after is not None else []
    size = float(strain.max() - strain.min())
    cycles, residue = close_cycles(np.concatenate([before, strain, after]), gate_for(size, traits.noise))
    start = float(np.interp((time[0] - trace.time[0]) / SECOND, zero.when, zero.level))
    baseline = start + sum(size for at, size in gauge.steps if at <= time[0])
    is_large = size > WANDER + 2 * _NOISE * traits.noise or moved > WANDER + unnoticed(cells)
    is_clear = is_large or moved > _CLEAR * max(zero.unrest[1], unnoticed(cells) / 2)
    is_train = bool(len(axles.time) and is_clear and not _is_vibration(strain))
    return Pass(
        time, strain, baseline, trace.rate, zero.is_whole, bool(hole.any()), axles, cycles, residue, traits
    ), is_train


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


def _least_response(cells: Cells, zero: Zero) -> float:
    return max(_RESPONSE * zero.unrest[0], 4 * _RESPONSE * cells.scatter, 1.5 * cells.resolution, _LEAST_RESPONSE)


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

"""A gauge's unloaded level beneath a train, read from the rests on either side and never from a filter.

A train on a span is one long bulge that may fill nearly all of a record, so a mean, a median or a high-pass filter
would remove the largest cycle.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ingest.signal.cells import CELL_S, Cells, median
from ingest.signal.rests import APART_S, DRIFT, SLIP, WANDER, Span, unnoticed
from railway.arrays import Floats
from railway.measurements import LOAD

_TOE, _TOE_S = 0.25, (2.0, 25.0)  # of a load's duration, and its bounds: so much of a rest may already feel the train
_SETTLING = 0.04  # of a load's range: more than a toe beyond that, or creep after it, has been seen to be
_LEVEL_S, _SLOPE_S = 5.0, 30.0  # of a rest, to read its level and its drift from
_LONG_S, _BLOCK_S = 60.0, 20.0  # under a longer train the zero is sought between its bogies, in such blocks
_LULL, _LULLS = 0.1, 10  # a cell this much calmer than its block lies between bogies; so many of them give a level


@dataclass(frozen=True, eq=False)
class Zero:
    when: Floats  # s, with the zero straight between them
    level: Floats
    before: float | None  # how far from it the gauge rests before the train, if it is seen to
    after: float | None
    is_known: bool  # otherwise the gauge never rests, and this is a guess
    is_whole: bool  # the train starts and ends at the same rest
    near_range: float  # of the level in the first seconds of the calmer rest [µε]
    far_range: float  # and in all of the less calm one


class _Rest(NamedTuple):
    when: float
    seconds: float
    level: float
    drift: float | None  # µε/s, unsigned, if the rest is long enough to show it
    near_range: float
    far_range: float


def _rest(cells: Cells, outward: slice, load_s: float, load_range: float) -> _Rest | None:
    """From the cells that lead away from a load."""
    when, level = cells.when[outward], cells.level[outward]
    if not len(when):
        return None
    away = np.abs(when - when[0])
    toe = min(max(_TOE * load_s, _TOE_S[0]), _TOE_S[1], away[-1] / 2)
    first, near, far = np.searchsorted(away, [toe, toe + _LEVEL_S, toe + _SLOPE_S]).tolist()
    own, drift = slice(first, max(near, first + 1)), None
    if away[far - 1] - toe >= APART_S and (third := (far - first) // 3):
        thirds = [slice(start, start + third) for start in (first, first + third, far - third)]
        inner, middle, outer = (median(level[part]) for part in thirds)
        drift = abs(outer - inner) / (away[far - third] - away[first])
        if 3 * abs(outer - middle) < abs(middle - inner) < _SETTLING * load_range:  # the toe is longer still
            own, drift = thirds[2], abs(outer - middle) / (away[far - third] - away[first + third])
    ranges = float(np.ptp(level[own])), float(np.ptp(level[first : max(far, first + 1)]))
    return _Rest(float(when[own].mean()), away[-1], median(level[own]), drift, *ranges)


def zero_under(cells: Cells, load: Span, free: Span, may_drift: bool) -> Zero:
    """`free` reaches from the train before this one to the train after."""
    (first, stop), seconds = load, cells.when[load[1] - 1] - cells.when[load[0]]
    loaded = cells.level[first:stop]
    size, back = float(np.ptp(loaded)), slice(first - 1, free[0] - 1 if free[0] else None, -1)
    before = _rest(cells, back, seconds, size) if first > free[0] else None
    after = _rest(cells, slice(stop, free[1]), seconds, size)
    rests = [one for one in (before, after) if one]
    knots, is_whole = [(one.when, one.level) for one in rests], False
    if before and after:
        moved, elapsed = after.level - before.level, after.when - before.when
        # Only what the rests themselves show of drift is taken out. The remainder the train did.
        shown = min((one.drift for one in rests if one.drift is not None), default=0.0) * may_drift
        drifted = float(np.clip(moved, -2 * shown * elapsed, 2 * shown * elapsed))
        is_whole = abs(moved - drifted) <= max(SLIP * size, LOAD, unnoticed(cells))
        # If a train has stopped on the gauge or moved off it, the strain between axles is nearer the unloaded level.
        usual = median(loaded)
        is_nearer_after = abs(usual - after.level) < abs(usual - before.level) / 2
        is_brief = min(before.seconds, after.seconds) < _TOE_S[0]  # so it may be only the crest of a ripple
        has_left = not is_whole and (after.seconds > before.seconds if is_brief else is_nearer_after)
        knots = knots[1:] if has_left else [knots[0], (after.when, before.level + drifted)]
    elif before:
        is_whole = _rings_down(cells, load, before.level)
    if seconds > _LONG_S or not knots:
        knots = sorted(knots + _between_bogies(cells, load, knots))
    when, level = np.array(knots or [(0.0, median(loaded))]).T
    first_off, last_off = (
        one.level - float(np.interp(one.when, when, level)) if one else None for one in (before, after)
    )
    unrest = min((one.near_range for one in rests), default=0.0), max((one.far_range for one in rests), default=0.0)
    return Zero(when, level, first_off, last_off, bool(knots), bool(is_whole), *unrest)


def _rings_down(cells: Cells, load: Span, zero: float) -> bool:
    """The record ends with the span still swinging, but evenly about its zero, so the train has left."""
    last = slice(max(load[1] - round(_TOE_S[0] / CELL_S), load[0]), load[1])
    size = cells.high[slice(*load)].max() - cells.low[slice(*load)].min()
    above, below = cells.high[last].max() - zero, zero - cells.low[last].min()
    is_even = min(above, below) > max(above, below) / 3 or max(above, below) < _SETTLING * size
    return bool(is_even and above + below < size / 2 and abs(cells.level[last].mean() - zero) < _SETTLING * size)


def _between_bogies(cells: Cells, load: Span, known: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """A sleeper or a short span is unloaded for a moment under each wagon, which shows drift under a long train."""
    spread, found, size = cells.high - cells.low, [], round(_BLOCK_S / CELL_S)
    is_lull = spread <= _LULL * ndimage.maximum_filter1d(spread, 2 * _LULLS) + 6 * cells.noise
    for block in np.array_split(np.arange(*load), max((load[1] - load[0]) // size, 1)):
        if len(lulls := block[is_lull[block]]) >= _LULLS and spread[block].max() > LOAD + 12 * cells.noise:
            low, level, high = np.quantile(cells.level[lulls], [0.25, 0.5, 0.75])
            when, ends = median(cells.when[lulls]), (cells.low[block].min(), cells.high[block].max())
            is_an_end = min(level - ends[0], ends[1] - level) < 2 * SLIP * (ends[1] - ends[0])
            is_near = not known or any(abs(level - own) <= WANDER + DRIFT / 10 * abs(when - at) for at, own in known)
            found += [(when, float(level))] * bool(high - low <= unnoticed(cells) and is_an_end and is_near)
    return found

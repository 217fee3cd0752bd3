"""Notice that demand has risen and stayed up, within a few trains and not as a window fills."""

import numpy as np
from scipy import stats

from railway.arrays import Floats, Ints
from railway.times import DAY

_BEFORE, _AFTER = 10, 3  # the fewest trains before a rise, and the fewest heavy ones after it
_HEAVY = 1.05  # over the third-heaviest train before
_RISE = 1.1  # a smaller one is within what seasons and timetables do
_CHANCE = 1e-5  # that as many of the heaviest trains would come last with nothing changed
_PLAIN_RISE = 1.2  # over every earlier train, which needs no test of chance
_STANDS = 7 * DAY  # after its last heavy train, since a weekend may bring only light ones
_SPLITS = 300  # the latest that are tried, to bound the work


def find_shift(values: Floats, passes: Ints, times: Ints) -> tuple[int, float] | None:
    """The number of the first pass after the rise, and the ratio of the levels.

    `values` are in time order, `passes` numbers the pass of each, and `times` gives the start of each number's pass.
    A train's level is its upper quartile, which a wheel flat does not move. Trains differ widely, so only the heavy
    ones are compared, and whatever has come three times before is ordinary traffic.
    """
    numbers, starts, sizes = np.unique(passes, return_index=True, return_counts=True)
    if len(numbers) < _BEFORE + _AFTER:
        return None
    levels = values[np.lexsort((values, passes))][starts + (sizes - 1) * 3 // 4]
    best: tuple[float, int, float] | None = None
    for split, usual in _candidates(levels)[-_SPLITS:]:
        heavy = split + np.flatnonzero(levels[split:] > _HEAVY * usual)
        # It is judged up to its last heavy train, so that light ones cannot dilute it.
        end, before = int(heavy[-1]) + 1, levels[:split]
        share = (len(heavy) + 1) / (end - split + 2)
        has_passed = (
            times[numbers[-1]] - times[numbers[end - 1]] > _STANDS and (1 - share) ** (len(levels) - end) < 1e-3
        )
        if len(heavy) < _AFTER or has_passed:
            continue
        total = len(heavy) + int((before > _HEAVY * usual).sum())
        chance = float(stats.hypergeom.logsf(len(heavy) - 1, end, total, end - split))
        is_plain = (levels[heavy] > _PLAIN_RISE * before.max()).sum() >= max(_AFTER, (end - split) / 3)
        ratio = float(np.median(levels[heavy]) / np.median(before[before > usual / _PLAIN_RISE]))
        is_large = ratio >= _RISE and np.sort(levels[heavy])[-_AFTER] >= _RISE * usual
        if is_large and (chance < np.log(_CHANCE) or is_plain) and (best is None or chance < best[0]):
            best = chance, int(numbers[split]), ratio
    return best[1:] if best else None


def _candidates(levels: Floats) -> list[tuple[int, float]]:
    """The trains that stand out from all before them, each with the third-heaviest of those."""
    top, found = [0.0, 0.0, 0.0], []
    for index, level in enumerate(levels.tolist()):
        if index >= _BEFORE and level > _HEAVY * top[0] > 0:
            found.append((index, top[0]))
        if level > top[0]:
            top = sorted([level, *top[1:]])
    return found

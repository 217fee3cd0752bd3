"""Take out electrical spikes and a logger's codes, and leave a wheel flat's blow in.

A spike is a sample or a few, far from both neighbours. A blow may be as brief, but it comes on top of its wheel's own
hump, and in the same direction.
"""

import numpy as np

from railway.arrays import Flags, Floats, Ints, compiled
from railway.gauges import MOST_STRAIN
from railway.measurements import TRIGGER

JUMP = 400.0  # µε: no load comes on by so much in one sample
_WIDEST = 7  # samples
_ISOLATION = 5.0  # its height over the steps beside it
_HUMP_S, _HUMP_SHARE = 0.1, 0.05  # a wheel's hump rises within this time, by at least this share of a blow
_FAST_HZ, _SLOW_HZ = 1000.0, 200.0  # above one, no blow fits in a sample; below the other, a whole axle may
_LONE_S = 0.5  # from any other: a row of sharp peaks is a train's axles


@compiled
def _candidates(strain: Floats, least: float, widths: np.ndarray) -> None:
    """Put each one's width at its first sample."""
    last, free = len(strain) - 1, 0
    for i in range(len(strain)):
        before = strain[i - 1] if i else strain[1]
        if i < free or abs(strain[i] - before) <= least:
            continue
        low = high = strain[i]
        for width in range(1, min(_WIDEST, last - i + 1) + 1):
            low, high = min(low, strain[i + width - 1]), max(high, strain[i + width - 1])
            after = strain[i + width] if i + width <= last else before
            height = max(low - max(before, after), min(before, after) - high)
            beside = max(
                abs(after - before),
                abs(before - strain[max(i - 2, 0)]) if i else 0.0,
                abs(after - strain[i + width + 1]) if i + width < last else 0.0,
            )
            if height > max(least if width == 1 else JUMP, _ISOLATION * beside):
                widths[i], free = width, i + width + 1
                break


def without_spikes(strain: Floats, rate: float, noise: float) -> tuple[Floats, Ints, Ints]:
    """The strain with each spike bridged, where they were, and which of them may stand for a reading out of range."""
    widths = np.zeros(len(strain), np.uint8)
    _candidates(strain, max(2 * TRIGGER, 8 * noise), widths)
    if not len(firsts := np.flatnonzero(widths)):
        return strain, firsts, firsts
    result, reach, found, beyond = strain.copy(), max(round(_HUMP_S * rate), 2), [], []
    apart = np.diff(np.r_[-np.inf, firsts, np.inf]) > _LONE_S * rate
    for first, width, is_lone in zip(firsts.tolist(), widths[firsts].tolist(), apart[1:] & apart[:-1], strict=True):
        before, after = strain[max(first - reach, 0) : first], strain[first + width : first + width + reach]
        level = float(np.concatenate([before[-1:], after[:1]]).mean())
        height = float(strain[first]) - level
        hump = float((np.sign(height) * (level - np.concatenate([before, after]))).max())
        is_on_a_wheel = hump > max(TRIGGER, 8 * noise)
        is_blow = is_on_a_wheel and (rate < _FAST_HZ or width > 1) and hump > _HUMP_SHARE * abs(height)
        if abs(height) > MOST_STRAIN or not (is_blow or (rate < _SLOW_HZ and not is_lone)):
            result[first : first + width] = level
            found.append(first)
            beyond += [first] * (is_on_a_wheel and abs(height) > MOST_STRAIN)
    return result, np.array(found, dtype=np.int64), np.array(beyond, dtype=np.int64)


def codes(strain: Floats) -> Flags:
    """Runs of one value that the signal jumps to and from, such as −999 or 32767. They are no readings."""
    found, steps = np.zeros(len(strain), bool), np.abs(np.diff(strain))
    jumps, moving = np.flatnonzero(steps > JUMP), np.flatnonzero(steps)
    if len(jumps) > 1:
        following = moving[np.minimum(np.searchsorted(moving, jumps, side="right"), len(moving) - 1)]
        beside = np.maximum(steps[np.maximum(jumps - 1, 0)], steps[np.minimum(following + 1, len(steps) - 1)])
        is_run = (following > jumps + 1) & (np.minimum(steps[jumps], steps[following]) > np.maximum(JUMP, 3 * beside))
        for first, last in zip(jumps[is_run] + 1, following[is_run], strict=True):
            found[first : last + 1] = True
    return found

"""The samples at which a gauge has reached an end of its range."""

import numpy as np

from railway.arrays import Flags, Floats
from railway.intervals import runs_of
from railway.measurements import LOAD

_FEWEST, _LOOKED_AT = 64, 20  # samples that show the noise; and the longest runs, to bound the work


def flickers(strain: Floats) -> bool:
    """Its rest at one end or the other shows noise. Without that, a value that is held says nothing."""
    for part in (strain[:2000], strain[:-2001:-1]):
        steps = np.diff(part[: int(np.r_[np.abs(part - part[0]) > LOAD, True].argmax())])
        steps = np.sign(steps[steps != 0])
        if np.count_nonzero(steps[1:] != steps[:-1]) >= 4:
            return True
    return False


def clipped(strain: Floats) -> Flags | None:
    found, rest = None, float(strain[0] + strain[-1]) / 2
    for sign, end in ((1, strain.max()), (-1, strain.min())):
        if abs(end - rest) < LOAD or np.count_nonzero(at_end := strain == end) < 3:
            continue
        if (~at_end).sum() >= _FEWEST and flickers(strain):
            depth = sign * (end - strain)
            if _is_piled(depth) or _has_a_flat_top(depth):
                found = at_end if found is None else found | at_end
    return found


def _is_piled(depth: Floats) -> bool:
    """A noisy gauge does not give its largest reading more often than the next ones."""
    others, count = depth[depth > 0], np.count_nonzero(depth == 0)
    below = np.unique(np.sort(others)[:count], return_counts=True)[1][:2].sum()
    # One that is too coarse for its noise to show can, under a steady load. So it must have been there several times.
    visits = len(np.unique(np.cumsum(depth > 5 * max(others.min(), 1))[depth == 0]))
    return bool((np.mean(others[1:] == others[:-1]) < 0.5 or visits >= 5) and count > 3 * max(below, 2))


def _has_a_flat_top(depth: Floats) -> bool:
    """A run at the very top with a corner at each end. A coarse gauge holds a smooth peak too, but rounds off to it."""
    steps = np.abs(np.diff(depth))
    small = max(3 * float(steps[steps > 0].min()), 2.0)
    runs = runs_of(depth == 0)
    for first, stop in runs[np.argsort(runs[:, 0] - runs[:, 1], kind="stable")[:_LOOKED_AT]].tolist():
        sides = depth[max(first - (stop - first), 0) : first][::-1], depth[stop : 2 * stop - first]
        if stop - first >= 3 and all(_is_corner(side, small) for side in sides):
            return True
    return False


def _is_corner(side: Floats, small: float) -> bool:
    """To fall four times as far takes a slope four times as long, and a rounded peak only twice."""
    near, far = (int(np.r_[side > size, True].argmax()) + 1 for size in (small, 4 * small))
    return far <= len(side) and far >= 3 * near - 3

"""A gauge or detector at the end of its range piles its largest readings up at one value."""

import numpy as np

from railway.arrays import Floats

_PILE, _NEAR, _FAR = 0.995, 0.97, 0.9  # of the largest value
_FEWEST = 5  # readings at the largest value: fewer may be equal by rounding


def unclipped(values: Floats) -> tuple[Floats, int]:
    """The values with any such pile spread over an exponential tail, and how many were in it.

    The tail is that of the values just below, so it can still be too light.
    """
    top = float(values.max())
    piled = values > _PILE * top
    count, near, far = (int((values > share * top).sum()) for share in (_PILE, _NEAR, _FAR))
    # A pile is much denser than what leads up to it. Axles that are all alike have nothing leading up to them.
    if count < _FEWEST or count < near - count or far - near < 3:
        return values, 0
    rest = np.sort(values[~piled])
    lead = rest[-min(max(25, count), far - count + 25, len(rest)) :]
    scale = (float((lead - lead[0]).sum()) + count * (top - lead[0])) / (len(lead) - 1)
    spread = values.astype(float)
    spread[piled] += np.random.default_rng(0).permutation(-scale * np.log((np.arange(count) + 0.5) / count))
    return spread, count

"""Find where a limit state fails by widening the variables' law until it often does, then narrowing it back.

Only the sign of the limit state is used. So this finds regions that its slope leads away from, such as the branch of a
system that is written in larger units than the others.
"""

import numpy as np
from scipy import special

from analytics.reliability.chains import Walker
from analytics.reliability.space import LimitState, fails
from railway.arrays import Floats

_SCALES = (1.0, 1.5, 2.0, 3.0, 4.5, 7.0)  # on the standard deviation: at the widest, a β of 20 is within reach
_DRAWS = 1_200_000  # numbers at each scale, shared among the variables
_ENOUGH = 0.02  # the share of points that must fail
_POINTS, _MOVES, _STAGES = 4000, 5, 60  # enough points to keep a rare region; the other two bound the work


def cooled_failures(g: LimitState, size: int, rng: np.random.Generator) -> Floats:
    """Failed points, a column each, roughly as the standard normal law spreads them. There may be none."""
    u: Floats = np.empty((size, 0))
    scale, count = 1.0, int(np.clip(_DRAWS // size, 20_000, 150_000))
    for wider in _SCALES:
        trials = wider * rng.standard_normal((size, count))
        if (failed := fails(g(trials))).sum() > u.shape[1]:
            u, scale = trials[:, failed], wider
        if u.shape[1] >= _ENOUGH * count:
            break
    walker = Walker(g, rng)
    for _ in range(_STAGES):
        if scale == 1:
            break
        # The narrowest law whose weights leave the points about half their worth.
        narrower = scale ** (1 - np.geomspace(1, 1e-3, 40))
        weights = special.softmax(np.outer(scale**-2 - narrower**-2, (u**2).sum(axis=0)) / 2, axis=1)
        best = int(np.argmax(np.r_[(weights[:-1] ** 2).sum(axis=1) <= 2 / u.shape[1], True]))
        u, scale = u[:, rng.choice(u.shape[1], _POINTS, p=weights[best])], float(narrower[best])
        for _ in range(_MOVES):
            u, _ = walker.step(u, np.zeros(_POINTS), 0.0, scale)
    return u[:, :_POINTS]

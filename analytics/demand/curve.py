"""A demand's distribution in the one form that every check uses, wherever it came from."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import interpolate, special

from analytics.reliability.index import LARGEST
from analytics.reliability.marginals import value_at
from analytics.reliability.masses import Masses
from railway.arrays import Floats
from railway.variables import Variable

SCORES = np.r_[-LARGEST, np.linspace(-9, 18, 1351), LARGEST]
# A bootstrap understates the scatter of a few extreme values. In simulation these hold the truth nine times in ten.
_PERCENTILES = (0.025, 0.96)
_TOGETHER = 6  # values of a capacity that are pooled for an interval, which is coarser than β itself
REPORTED = (-7.0, 15.0)  # β: below, 1 − pf is lost to rounding; above, the grids of the integration run out


@dataclass(frozen=True, eq=False)
class Curve:
    """P(demand ≤ level) = Φ(score), with the score straight between ascending levels.

    A fitted curve has `resamples`: for each model in question, a row of scores for each bootstrap sample.
    """

    levels: Floats
    scores: Floats
    resamples: tuple[Floats, ...] = ()

    def scaled(self, factor: float) -> "Curve":
        return replace(self, levels=factor * self.levels)

    def at_least(self, floor: float) -> "Curve":
        above = self.levels > floor
        scores = [-LARGEST, np.interp(floor, self.levels, self.scores)]
        return Curve(np.r_[floor * (1 - 1e-9), floor, self.levels[above]], np.r_[scores, self.scores[above]])

    def largest_of(self, count: float) -> "Curve":
        """The largest of this many independent demands."""

        def raised(scores: Floats) -> Floats:
            result = np.clip(special.ndtri_exp(count * special.log_ndtr(scores)), -LARGEST, LARGEST)
            return np.where(scores < LARGEST, result, LARGEST)

        return Curve(self.levels, raised(self.scores), tuple(map(raised, self.resamples)))

    def quantile(self, probability: float) -> float:
        return float(np.interp(special.ndtri(probability), self.scores, self.levels))

    def failure_probability(self, capacity: Masses, scales: Floats) -> Floats:
        """E[P(demand > capacity)], for the capacity times each scale."""
        if len(self.levels) == 2:  # a constant falls between two of the capacity's values
            below = np.cumsum(capacity.masses) - capacity.masses / 2
            return np.interp(self.levels[0] / scales, capacity.values, below, left=0.0, right=1.0)
        return special.ndtr(-np.interp(np.outer(scales, capacity.values), self.levels, self.scores)) @ capacity.masses

    def beta(self, capacity: Masses) -> float:
        return float(as_beta(self.failure_probability(capacity, np.ones(1))[0]))

    def design_value(self, capacity: Masses) -> float:
        """Where demand and capacity meet nearest to the origin of standard normal space."""
        scores = np.interp(capacity.values, self.levels, self.scores)
        return float(capacity.values[np.argmin(scores**2 + capacity.scores() ** 2)])

    def interval(self, capacity: Masses) -> tuple[float, float] | None:
        """90 %, and wide enough for each of the models."""
        if not self.resamples:
            return None
        likely = capacity.masses > 1e-60
        values, masses = capacity.values[likely], capacity.masses[likely]
        # Each of hundreds of resamples is integrated, so neighbours on the capacity's fine grid are taken together.
        starts = np.arange(0, len(values), max(min(len(values) // 400, _TOGETHER), 1))
        values, masses = np.add.reduceat(values * masses, starts), np.add.reduceat(masses, starts)
        position = np.interp(values / masses, self.levels, np.arange(len(self.levels)))
        index = np.minimum(position.astype(int), len(self.levels) - 2)
        part, ends = position - index, [self.beta(capacity)]
        for rows in self.resamples:
            pf = special.ndtr(rows[:, index] * (part - 1) - rows[:, index + 1] * part) @ masses
            ends += np.quantile(as_beta(pf), _PERCENTILES).tolist()
        return min(ends), max(ends)

    def smoothed(self) -> Callable[[Floats], Floats]:
        """The demand at a standard normal value, with a slope that FORM can follow."""
        u = np.r_[-LARGEST, np.arange(-6, 18.01, 0.25), LARGEST]
        return interpolate.PchipInterpolator(u, np.interp(u, self.scores, self.levels))


def as_beta(pf: ArrayLike) -> Floats:
    return np.clip(-special.ndtri(np.minimum(pf, 1.0)), *REPORTED)


def constant_curve(value: float) -> Curve:
    return Curve(value + np.array([0.0, 1e-12]), np.array([-LARGEST, LARGEST]))


def stated_curve(variable: Variable) -> Curve:
    return Curve(value_at(variable, SCORES), SCORES) if variable.sd else constant_curve(variable.mean)


def curve_of(demand: Masses) -> Curve:
    """`demand` must be on an ascending grid."""
    if len(demand.values) == 1:
        return constant_curve(demand.mean)
    step = demand.values[1] - demand.values[0]
    levels = np.r_[demand.values[0] - step, demand.values, demand.values[-1] + step]
    return Curve(levels, np.r_[-LARGEST, demand.scores(), LARGEST])

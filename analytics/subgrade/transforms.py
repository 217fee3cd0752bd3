"""Scales on which readings may be closer to a Gaussian field."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from railway.arrays import Floats

_KNOTS = 9  # few, so that the transform follows the distribution and not each test
_CAUTION = 1.25  # on the spread of the soft tail, where a survey's worst ground tends to lie beyond its tests
_TAIL = 0.1  # the share of tests whose spread is carried on beyond the last of them


@dataclass(frozen=True, eq=False)
class Transform:
    """For normal scores, straight between knots of the logarithm, and lognormal beyond the tests."""

    name: str
    logs: Floats | None = None
    scores: Floats | None = None

    def of(self, values: Floats | float) -> Floats:
        if self.name == "none":
            return np.asarray(values, dtype=float)
        if self.logs is None or self.scores is None:
            return np.log(values)
        return np.interp(np.log(values), self.logs, self.scores)

    def back(self, values: Floats) -> Floats:
        if self.name == "none":
            return values
        return np.exp(values if self.logs is None or self.scores is None else np.interp(values, self.scores, self.logs))

    def log_slope(self, values: Floats) -> Floats:
        """It makes densities on different scales comparable."""
        return np.log((self.of(values * 1.001) - self.of(values / 1.001)) / (0.002 * values))


def transform_for(name: str, values: Floats) -> Transform:
    if name != "normal_scores":
        return Transform(name)
    ordered, count = np.sort(np.log(values)), len(values)
    every = special.ndtri((np.arange(count) + 0.5) / count)
    tail = max(int(_TAIL * count), min(10, count))
    # A floor under each slope keeps rounded or identical readings from making the scale infinitely fine.
    least = max(0.1 * float(ordered.std()), 0.01)
    low, high = (max(float(ordered[end].std() / every[end].std()), least) for end in (slice(tail), slice(-tail, None)))
    scores = np.linspace(-1, 1, _KNOTS) * every[-min(5, count // 2)]
    logs = np.interp(scores, every, ordered)
    logs = np.maximum.accumulate(logs - least * scores) + least * scores
    return Transform(
        name,
        np.r_[logs[0] - 200 * _CAUTION * low, logs, logs[-1] + 200 * high],
        np.r_[scores[0] - 200, scores, scores[-1] + 200],
    )

"""The first-order reliability method, for a batch of problems at once: the nearest point of failure."""

from dataclasses import dataclass

import numpy as np

from analytics.reliability.index import LARGEST
from analytics.reliability.space import Problems
from railway.arrays import Floats, Ints

_CHUNK = 8192  # problems at a time, which keeps the arrays in the processor's cache
_DELTA = 1e-5  # standard deviations, for a slope: small against curvature, large against rounding
_ITERATIONS, _HALVINGS = 200, 16  # a smooth problem takes some ten steps, so beyond these it is stuck
_TOLERANCE = 1e-3  # of the design point; the error of β is of the order of its square


@dataclass(frozen=True)
class DesignPoints:
    """Signed β for each problem, and a column of direction cosines. Both are NaN where the search did not converge."""

    beta: Floats
    alpha: Floats

    @property
    def u(self) -> Floats:
        return self.beta * self.alpha


def form(problems: Problems, which: Ints, start: Floats | None = None) -> DesignPoints:
    """The search is local: where there are several design points, it finds one of them."""
    beta, alpha = np.full(len(which), np.nan), np.full((problems.size, len(which)), np.nan)
    # A limit state may be flat at the origin, so a search that fails is tried again from either side of it.
    aside = np.random.default_rng(0).uniform(0.5, 1.5, (problems.size, 1))
    for first in (0 * aside, aside, -aside) if start is None else (start,):
        left = np.flatnonzero(np.isnan(beta))
        for low in range(0, len(left), _CHUNK):
            part = left[low : low + _CHUNK]
            with np.errstate(all="ignore"):
                beta[part], alpha[:, part] = _search(
                    problems, which[part], np.broadcast_to(first, alpha.shape)[:, part]
                )
    return DesignPoints(beta, alpha)


def _search(problems: Problems, which: Ints, u: Floats) -> tuple[Floats, Floats]:
    """Hasofer–Lind–Rackwitz–Fiessler steps, each shortened to suit Zhang and Der Kiureghian's merit function."""
    betas, alphas = np.full(len(which), np.nan), np.full(u.shape, np.nan)
    place, x = np.arange(len(which)), problems.values(u, which)
    margin = problems.g(x, which)
    at_origin = problems.margin(np.zeros_like(u), which) if u.any() else margin
    for _ in range(_ITERATIONS):
        moved = problems.values(u + _DELTA, which)
        rise = np.array([problems.g([*x[:i], row, *x[i + 1 :]], which) for i, row in enumerate(moved)]) - margin
        norm = np.sqrt(_dot(rise, rise))
        alpha, slope = rise / -norm, norm / _DELTA
        distance = margin / slope
        beta = _dot(alpha, u) + distance
        step = beta * alpha - u
        length = _dot(step, step)
        going = (length >= _TOLERANCE**2) & (length < np.inf)
        if not going.all():
            # A point on the far side of a failure region has the wrong sign, and is no design point.
            found = (length < _TOLERANCE**2) & (np.abs(beta) < LARGEST) & (beta * at_origin[place] >= 0)
            betas[place[found]], alphas[:, place[found]] = beta[found], alpha[:, found]
            if not going.any():
                break
            place, which = place[going], which[going]
            beta, distance, slope = beta[going], distance[going], slope[going]
            u, step = u.compress(going, axis=1), step.compress(going, axis=1)
        u, x, margin = _advance(problems, which, u, step, beta, np.abs(distance), slope)
    return betas, alphas


def _advance(
    problems: Problems, which: Ints, u: Floats, step: Floats, beta: Floats, distance: Floats, slope: Floats
) -> tuple[Floats, list[Floats], Floats]:
    """The next points, with their values and margins. The margin is NaN where no step was an improvement."""
    square = _dot(u, u)
    penalty = 2 * np.minimum(np.maximum(np.sqrt(square), np.abs(beta)), LARGEST) + 1
    before, descent = square / 2 + penalty * distance, 0.1 * (_dot(u, step) - penalty * distance)
    share = np.minimum(1.0, 10 / np.sqrt(_dot(step, step)))
    new = u + share * step
    x = problems.values(new, which)
    margin = problems.g(x, which)
    worse = np.flatnonzero(~(_dot(new, new) / 2 + penalty * np.abs(margin) / slope <= before + share * descent))
    for _ in range(_HALVINGS):
        if not len(worse):
            break
        share[worse] /= 2
        new[:, worse] = trial = u[:, worse] + share[worse] * step[:, worse]
        values = problems.values(trial, which[worse])
        margin[worse] = problems.g(values, which[worse])
        for row, part in zip(x, values, strict=True):
            row[worse] = part
        merit = _dot(trial, trial) / 2 + penalty[worse] * np.abs(margin[worse]) / slope[worse]
        worse = worse[~(merit <= before[worse] + share[worse] * descent[worse])]
    margin[worse] = np.nan
    return new, x, margin


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->j", a, b)

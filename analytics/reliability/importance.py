"""Importance sampling from a mixture of normal laws, placed on every region of failure that can be found."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.cluster.vq import vq

from analytics.reliability.cooling import cooled_failures
from analytics.reliability.space import Estimate, LimitState, fails
from analytics.reliability.subset import subset_run
from railway.arrays import Floats

_SHAPED = 12  # with more variables than this, a cluster's covariance is too noisy to use
_BLOCK, _FEWEST_BLOCKS = 20_000, 4  # samples at once, to bound memory; and so that one block cannot decide
_GOAL = 0.01  # coefficient of variation


@dataclass(frozen=True)
class _Component:
    weight: float
    mean: Floats
    root: Floats | None = None  # Cholesky factor of the covariance, unless that is the identity

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        noise = rng.standard_normal((len(self.mean), count))
        return self.mean[:, None] + (noise if self.root is None else self.root @ noise)

    def log_ratio(self, u: Floats, square: Floats) -> Floats:
        """ln of its density over the standard normal's."""
        if self.root is None:
            return self.mean @ u - self.mean @ self.mean / 2
        white = np.linalg.inv(self.root) @ (u - self.mean[:, None])
        return (square - (white**2).sum(axis=0)) / 2 - np.log(np.diag(self.root)).sum()


def importance(g: LimitState, size: int, rng: np.random.Generator, budget: int, design: Floats) -> Estimate | None:
    """`design` is FORM's design point, or NaN. None if no failure was found."""
    run = subset_run(g, size, rng, chains=500)
    found = [cooled_failures(g, size, rng), *([run.failures[:, -2000:]] if run else [])]
    parts = [part for points in found if points.size for part in _cover(points)]
    parts += [_Component(0.3, design)] if np.isfinite(design).all() else []
    if not parts:
        return None
    parts.append(_Component(0.05, np.zeros(size)))  # this bounds every weight
    return _sample(g, parts, rng, budget)


def _cover(points: Floats) -> list[_Component]:
    """Components for the clusters of the points. The first centres are far apart, so that no small region is lost."""
    rows = points.T
    centres, distance = rows[:1], np.full(len(rows), np.inf)
    for _ in range(min(12 + 3 * len(points), 64)):
        distance = np.minimum(distance, ((rows - centres[-1]) ** 2).sum(axis=1))
        centres = np.vstack([centres, rows[np.argmax(distance)]])
    for _ in range(3):
        nearest = vq(rows, centres)[0]
        clusters = [rows[nearest == label] for label in np.unique(nearest)]
        centres = np.array([cluster.mean(axis=0) for cluster in clusters])
    parts, size = [], len(points)
    for cluster, centre in zip(clusters, centres, strict=True):
        share = 0.8 * len(cluster) / len(rows) + 0.2 / len(clusters)
        parts.append(_Component(share / 2, centre))
        if size <= _SHAPED and len(cluster) > 10 * size:
            covariance = 2 * np.atleast_2d(np.cov(cluster.T)) + 1e-8 * np.eye(size)
            parts.append(_Component(share / 2, centre, np.linalg.cholesky(covariance)))
    return parts


def _sample(g: LimitState, parts: list[_Component], rng: np.random.Generator, budget: int) -> Estimate | None:
    shares = np.array([part.weight for part in parts]) / sum(part.weight for part in parts)
    block = min(_BLOCK, budget // _FEWEST_BLOCKS)
    logs: list[Floats] = []
    undefined: list[np.ndarray] = []
    estimate = None
    for done in range(1, budget // block + 1):
        u = np.hstack([part.draw(n, rng) for part, n in zip(parts, rng.multinomial(block, shares), strict=True)])
        margin = g(u)
        failed = fails(margin)
        if not failed.any():
            continue
        u = u[:, failed]
        square = (u**2).sum(axis=0)
        ratios = np.array([part.log_ratio(u, square) for part in parts])
        logs.append(-special.logsumexp(ratios + np.log(shares)[:, None], axis=0))
        undefined.append(np.isnan(margin[failed]))
        every = np.concatenate(logs)
        weights = special.softmax(every)
        estimate = Estimate(
            log_pf=float(special.logsumexp(every)) - math.log(done * block),
            cov=math.sqrt(max(weights @ weights - 1 / (done * block), 0.0)),
            failures=u[:, rng.choice(len(square), 500, p=special.softmax(logs[-1]))],
            undefined=float(weights @ np.concatenate(undefined)),
        )
        if done >= _FEWEST_BLOCKS and estimate.cov <= _GOAL:
            break
    return estimate

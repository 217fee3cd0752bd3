"""Crude and Latin-hypercube Monte Carlo."""

import math

import numpy as np
from scipy import special, stats

from analytics.reliability.space import Estimate, LimitState, fails

_BLOCK, _FEWEST_BLOCKS = 20_000, 20  # samples at once, to bound memory; and blocks, whose scatter gives the error
_GOAL = 0.01  # coefficient of variation


def monte_carlo(g: LimitState, size: int, rng: np.random.Generator, budget: int, latin: bool) -> Estimate | None:
    """None if no sample failed. A hypercube's error shows in the scatter between independent blocks."""
    block = min(_BLOCK, budget // _FEWEST_BLOCKS)
    cube = stats.qmc.LatinHypercube(size, rng=rng)
    counts: list[int] = []
    kept, undefined, cov = [], 0, math.inf
    while len(counts) < _FEWEST_BLOCKS or (cov > _GOAL and (len(counts) + 1) * block <= budget):
        u = special.ndtri(cube.random(block).T) if latin else rng.standard_normal((size, block))
        margin = g(u)
        failed = fails(margin)
        counts.append(int(failed.sum()))
        kept.append(u[:, failed][:, :100])
        undefined += int(np.isnan(margin).sum())
        if mean := float(np.mean(counts)):
            # A count is a whole number, so blocks that all agree may still be a fraction of a sample out.
            variance = max(float(np.var(counts)), min(mean, 1 / 12)) if latin else mean * (1 - mean / block)
            cov = math.sqrt(variance / max(len(counts) - latin, 1)) / mean
    if not sum(counts):
        return None
    return Estimate(math.log(np.mean(counts) / block), cov, np.hstack(kept), undefined / sum(counts))

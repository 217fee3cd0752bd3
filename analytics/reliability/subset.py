"""Subset simulation (Au and Beck 2001): a small probability as a product of larger, conditional ones."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from analytics.reliability.chains import Walker
from analytics.reliability.space import Estimate, LimitState, fails
from railway.arrays import Floats

_CHAINS, _LENGTH = 1000, 10  # each level keeps a tenth of its samples
_LEVELS = 60  # each divides pf, so these reach far beyond any β of use
_FEWEST_RUNS = 12  # independent ones, whose scatter gives the error
_GOAL = 0.02  # coefficient of variation


@dataclass(frozen=True)
class Run:
    log_pf: float
    failures: Floats
    undefined: float
    evaluations: int


def subset(g: LimitState, size: int, rng: np.random.Generator, budget: int) -> Estimate | None:
    """The mean of independent runs, whose scatter gives its error. None if a run never reached failure."""
    chains = int(np.clip(budget // (_FEWEST_RUNS * 8 * _LENGTH), 20, _CHAINS))
    logs: list[float] = []
    undefined, spent, cov = [], 0, math.inf
    while len(logs) < _FEWEST_RUNS or (cov > _GOAL and spent < budget):
        run = subset_run(g, size, rng, chains)
        if run is None:
            return None
        logs.append(run.log_pf)
        undefined.append(run.undefined)
        spent += run.evaluations
        shares = special.softmax(logs)
        cov = float(np.std(shares) * len(logs) / math.sqrt(max(len(logs) - 1, 1)))
    assert run is not None
    return Estimate(float(special.logsumexp(logs)) - math.log(len(logs)), cov, run.failures, float(shares @ undefined))


def subset_run(g: LimitState, size: int, rng: np.random.Generator, chains: int = _CHAINS) -> Run | None:
    u = rng.standard_normal((size, chains * _LENGTH))
    margin, log_pf, walker = g(u), 0.0, Walker(g, rng)
    for done in range(_LEVELS):
        ranked = np.where(np.isnan(margin), -np.inf, margin)
        # Strictly below the next sample: that leaves the share unbiased, and steps down from a plateau.
        level = np.partition(ranked, chains)[chains]
        if level <= 0:
            failed = fails(margin)
            undefined = float(np.isnan(margin[failed]).mean())
            return Run(log_pf + math.log(failed.mean()), u[:, failed], undefined, (done + 1) * len(margin))
        level = np.nextafter(level, -np.inf)
        inside = np.flatnonzero(ranked <= level)
        if not len(inside):
            return None
        log_pf += math.log(len(inside) / len(margin))
        seeds = rng.choice(inside, chains, replace=len(inside) < chains)
        states: list[tuple[Floats, Floats]] = [(u[:, seeds], margin[seeds])]
        for _ in range(_LENGTH):
            states.append(walker.step(*states[-1], level))
        u, margin = np.hstack([one for one, _ in states[1:]]), np.concatenate([one for _, one in states[1:]])
    return None

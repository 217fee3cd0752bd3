"""The second-order reliability method: FORM, corrected for the curvature at the design point."""

import itertools

import numpy as np
from scipy import special

from analytics.reliability.form import DesignPoints
from analytics.reliability.index import beta_from_log
from analytics.reliability.space import Problems
from railway.arrays import Floats, Ints

_DELTA = 5e-3  # standard deviations: a second difference needs a wider step than a slope


def sorm(problems: Problems, which: Ints, points: DesignPoints) -> Floats:
    """Signed β by Hohenbichler and Rackwitz's formula. NaN where the surface bends too far toward the origin for it."""
    size, unit = problems.size, _DELTA * np.eye(problems.size)[:, :, None]

    def around(offset: Floats) -> Floats:
        return problems.margin(points.u + offset, which) + problems.margin(points.u - offset, which)

    with np.errstate(all="ignore"):
        centre, along = around(0 * unit[0]), [around(offset) for offset in unit]
        hessian = np.empty((len(which), size, size))
        for i, j in itertools.combinations_with_replacement(range(size), 2):
            mixed = along[i] - centre if i == j else (around(unit[i] + unit[j]) - along[i] - along[j] + centre) / 2
            hessian[:, i, j] = hessian[:, j, i] = mixed / _DELTA**2
        inward, outward = (problems.margin(points.u + side * _DELTA * points.alpha, which) for side in (-1, 1))
        sign, distance = np.where(points.beta < 0, -1.0, 1.0), np.abs(points.beta)
        tangent = np.eye(size) - np.einsum("ik,jk->kij", points.alpha, points.alpha)
        bending = tangent @ hessian @ tangent * (sign * 2 * _DELTA / (inward - outward))[:, None, None]
        known = np.isfinite(bending).all(axis=(1, 2))
        curvatures = np.linalg.eigvalsh(np.where(known[:, None, None], bending, 0.0))
        log_first_order = special.log_ndtr(-distance)
        hazard = np.exp(-(distance**2) / 2 - log_first_order) / np.sqrt(2 * np.pi)
        log_tail = log_first_order - np.log1p(hazard[:, None] * curvatures).sum(axis=1) / 2
        return np.where(known & (log_tail < 0), sign * beta_from_log(log_tail), np.nan)

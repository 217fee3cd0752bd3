"""Telling noise and hum from what a train does to a gauge."""

import numpy as np

from railway.arrays import Floats
from railway.measurements import TRIGGER

NOISY = 7.0  # µε, as a standard deviation
_LOUD = 25.0  # µε: white noise of this much is no vibration, even under a train
_BLOCK = 64  # samples: enough to judge skew and correlation


def _cells(strain: Floats, size: int) -> Floats:
    return strain[: len(strain) // size * size].reshape(-1, size)


def turns(strain: Floats) -> float:
    """The share of samples at which it changes direction. For white noise that is two thirds."""
    steps = np.diff(strain)
    return float(np.mean(steps[1:] * steps[:-1] < 0))


def is_noisy(strain: Floats, rate: float) -> bool:
    return _never_rests(strain, rate) or _is_loud(strain, rate)


def _never_rests(strain: Floats, rate: float) -> bool:
    """Noise or hum that never lets up, and turns faster than any train makes a gauge turn."""
    size = max(round(rate / 10), 32)
    if len(strain) < 4 * size or min(strain[:size].std(), strain[-size:].std()) < NOISY / 2:
        return False
    return bool(np.quantile(_cells(strain, size).std(axis=1), 0.1) > NOISY and turns(strain) > min(0.5, 30 / rate))


def _is_loud(strain: Floats, rate: float) -> bool:
    """For two seconds or more. A resonance is not white, and the axles of a slowly sampled train are one-sided."""
    cells = _cells(strain, _BLOCK)
    cells = cells[np.ptp(cells, axis=1) > 3 * _LOUD]
    if len(cells) < (least := max(3, 2 * rate / _BLOCK)):
        return False
    cells = cells - cells.mean(axis=1, keepdims=True)
    variance = (cells * cells).mean(axis=1)
    is_white = (variance > _LOUD**2) & (np.abs((cells * cells * cells).mean(axis=1)) < 0.7 * variance**1.5)
    for lag in (1, 2, 3):
        is_white &= np.abs((cells[:, lag:] * cells[:, :-lag]).mean(axis=1)) < 0.3 * variance
    return bool(is_white.sum() >= max(least, 0.2 * len(cells)))


def is_a_burst(strain: Floats) -> bool:
    """Of a pass, from its baseline. A train loads a gauge to one side, and over more than a sample."""
    busy = np.flatnonzero(np.abs(strain) > TRIGGER * 2 / 3)
    own = strain[busy[0] : busy[-1] + 1]
    if len(own) < 6 or min(own.max(), -own.min()) < 0.3 * np.abs(own).max():
        return False
    size, luck = float(np.sqrt(np.mean(own**2))), 2 / np.sqrt(len(own))
    return bool(abs(own.mean()) < (0.1 + luck) * size and np.diff(own, 2).std() / np.sqrt(6) > (0.85 - luck / 2) * size)

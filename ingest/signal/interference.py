"""Telling noise from what a train does to a gauge."""

import numpy as np

from ingest.signal.cells import Cells, blocks_of, median
from ingest.signal.trace import Trace
from railway.arrays import Floats

_NOISY = 7.0  # µε, as a standard deviation
_LOUD, _LOUD_S = 25.0, 2.0  # µε: white noise of this much for so long is no vibration, even under a train
_ALIKE, _SKEWED = 0.3, 0.7  # correlation and skewness: over two standard errors of a block of white noise
_TURNS_A_SECOND = 30  # a little under those of 16.7 Hz
_LOOKED_AT, _END = 500, 10  # samples that give the median of a whole, and of each of its ends
_ONE_SIDED = 0.2  # of its range: a load goes less far than this to the other side
_BLOCK = 64  # samples: enough to judge skew and correlation


def turns(strain: Floats) -> float:
    """The share of samples at which it changes direction. For white noise that is two thirds."""
    steps = np.diff(strain)
    return float(np.mean(steps[1:] * steps[:-1] < 0))


def is_noisy(trace: Trace, cells: Cells) -> bool:
    return never_lets_up(trace, cells) or (
        cells.high.max() - cells.low.min() > 3 * _LOUD and _is_loud(trace.strain, trace.rate)
    )


def never_lets_up(trace: Trace, cells: Cells) -> bool:
    """Noise or hum in nine tenths of the trace, that turns faster than any train makes a gauge turn."""
    strain, size = trace.strain, max(int(cells.edges[1]), _BLOCK // 2)
    if len(strain) < 4 * size or min(np.ptp(strain[:size]), np.ptp(strain[-size:])) < _NOISY:
        return False
    is_fast = turns(strain) > min(0.5, _TURNS_A_SECOND / trace.rate)
    return bool(is_fast and np.quantile(blocks_of(strain, size).std(axis=1), 0.1) > _NOISY)


def _is_loud(strain: Floats, rate: float) -> bool:
    """A resonance is not white, and the axles of a slowly sampled train are one-sided."""
    blocks, least = blocks_of(strain, _BLOCK), max(3, _LOUD_S * rate / _BLOCK)
    bends = np.abs(blocks[:, 0] - 2 * blocks[:, 1] + blocks[:, 2]) + np.abs(
        blocks[:, 1] - 2 * blocks[:, 2] + blocks[:, 3]
    )
    if len(blocks := blocks[bends > _LOUD / 2]) < least:  # which is quick to tell, and nearly always so
        return False
    blocks = blocks - blocks.mean(axis=1, keepdims=True)
    is_white = is_loud = (variance := (blocks * blocks).mean(axis=1)) > _LOUD**2
    is_white = is_white & (np.abs((blocks * blocks * blocks).mean(axis=1)) < _SKEWED * variance**1.5)
    for lag in (1, 2, 3):
        is_white &= np.abs((blocks[:, lag:] * blocks[:, :-lag]).mean(axis=1)) < _ALIKE * variance
    return bool(is_white.sum() >= max(least, _ALIKE * is_loud.sum()))


def is_a_burst(strain: Floats) -> bool:
    """A train loads a gauge to one side, and over more than a sample."""
    rest, ends = median(strain[:: max(len(strain) // _LOOKED_AT, 1)]), median(np.r_[strain[:_END], strain[-_END:]])
    high, low = strain.max() - rest, rest - strain.min()
    if min(high, low, strain.max() - ends, ends - strain.min()) <= _ONE_SIDED * (high + low):
        return False
    busy = np.flatnonzero(np.abs(strain - rest) > max(high, low) / 3)
    own = strain[busy[0] : busy[-1] + 1] - rest
    if len(own) < 3:
        return True
    size, luck = float(np.sqrt(np.mean(own**2))), 2 / np.sqrt(len(own))
    return bool(abs(own.mean()) < (0.1 + luck) * size and np.diff(own, 2).std() / np.sqrt(6) > (0.85 - luck / 2) * size)

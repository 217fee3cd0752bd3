"""Stretches of time."""

from collections.abc import Iterable

import numpy as np

from railway.arrays import Flags, Ints


def union(intervals: Iterable[tuple[int, int]], gap: int = 0) -> list[tuple[int, int]]:
    """The intervals in order, with those that overlap or lie within `gap` of each other joined."""
    joined: list[tuple[int, int]] = []
    for start, end in sorted(intervals):
        if joined and start - joined[-1][1] <= gap:
            joined[-1] = joined[-1][0], max(joined[-1][1], end)
        else:
            joined.append((start, end))
    return joined


def subtract(intervals: Iterable[tuple[int, int]], holes: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """What is left of the intervals, in order. Each includes its start and not its end."""
    left, waiting = [], union(holes)[::-1]
    for start, end in union(intervals):
        while waiting and waiting[-1][0] < end:
            low, high = waiting[-1]
            left += [(start, low)] * (low > start)
            start = max(start, high)
            if high > end:
                break
            waiting.pop()
        left += [(start, end)] * (end > start)
    return left


def touching(starts: Ints, ends: Ints, others: Ints) -> Flags:
    """Which of these stretches meet any of the others, which are in order and apart."""
    return np.searchsorted(others[:, 0], ends, side="right") > np.searchsorted(others[:, 1], starts)


def merged(intervals: Ints, gap: int) -> Ints:
    """The same for an array with a row for each."""
    starts, ends = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(ends)
    breaks = np.flatnonzero(starts[1:] - reach[:-1] > gap)
    return np.stack([np.r_[starts[:1], starts[breaks + 1]], np.r_[reach[breaks], reach[-1:]]], axis=1)


def as_array(intervals: Iterable[tuple[int, int]]) -> Ints:
    """Their union, with a row for each."""
    return np.array(union(intervals), dtype=np.int64).reshape(-1, 2)


def runs_of(flags: Flags) -> Ints:
    """A row for each run of true values: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)

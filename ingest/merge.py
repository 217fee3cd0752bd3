"""Several files as one stream of samples a channel, in time order and with their overlaps taken once."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ingest.readings import Chunk
from railway.arrays import Floats, Ints

_SAME = 0.51  # µε: two exports of one reading may round it differently


@dataclass(frozen=True)
class Part:
    """A file that is opened only when the stream reaches it."""

    name: str
    start: int
    channels: list[str]
    open: Callable[[], Iterator[Chunk]]


class Samples(NamedTuple):
    """Of one channel, with NaN where they are missing."""

    time: Ints
    strain: Floats
    flagged: Ints  # as a chunk has them


@dataclass
class _Reading:
    part: Part
    chunks: Iterator[Chunk]
    held: Chunk | None
    slowness: float

    def take(self, until: int) -> Chunk:
        assert self.held is not None
        time, values, flagged = self.held.time, self.held.values, self.held.flagged
        cut = int(np.searchsorted(time, until, side="right"))
        self.held = Chunk(time[cut:], values[:, cut:], flagged) if cut < len(time) else next(self.chunks, None)
        return Chunk(time[:cut], values[:, :cut], flagged)


def merge(parts: list[Part], conflicts: Counter[tuple[str, str]]) -> Iterator[dict[str, Samples]]:
    """Each step brings every channel up to one instant. Of two files the faster is used, then the earlier.

    `conflicts` counts the samples that differ, by the names of the file used and the file passed over.
    """
    waiting = sorted(parts, key=lambda part: part.start)[::-1]
    active: list[_Reading] = []
    while waiting or active:
        until = min((int(reading.held.time[-1]) for reading in active if reading.held), default=None)
        if waiting and (until is None or waiting[-1].start <= until):
            part = waiting.pop()
            chunks = part.open()
            active.append(_Reading(part, chunks, held := next(chunks, None), _slowness(held)))
            active.sort(key=lambda reading: reading.slowness)
        elif until is not None:
            found, used = dict[str, Samples](), dict[str, str]()
            for reading in active:
                chunk, name = reading.take(until), reading.part.name
                for channel, values in zip(reading.part.channels, chunk.values, strict=True):
                    if channel in found and len(chunk.time):
                        time, known, flagged = found[channel]
                        time, known, differing = _fill(time, known, chunk.time, values)
                        found[channel] = Samples(time, known, np.union1d(flagged, chunk.flagged))
                        conflicts.update({(used[channel], name): differing} if differing else {})
                    elif len(chunk.time):
                        found[channel], used[channel] = Samples(chunk.time, values, chunk.flagged), name
            yield found
        active = [reading for reading in active if reading.held]


def _slowness(chunk: Chunk | None) -> float:
    """The time step, rounded so that jitter does not rank two files of one rate."""
    return float(f"{np.median(np.diff(chunk.time)):.2g}") if chunk and len(chunk.time) > 1 else np.inf


def _fill(time: Ints, values: Floats, other_time: Ints, other: Floats) -> tuple[Ints, Floats, int]:
    """Add the other file's samples where the first has none, never interleaving the two."""
    reach = 0.75 * np.median(np.diff(time)) if len(time) > 1 else 0
    after = np.minimum(np.searchsorted(time, other_time), len(time) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(np.abs(time[before] - other_time) < np.abs(time[after] - other_time), before, after)
    covered = np.abs(time[nearest] - other_time) <= reach
    mine, theirs = values[nearest[covered]], other[covered]
    values = values.copy()
    values[nearest[covered]] = np.where(np.isnan(mine), theirs, mine)
    joined = np.concatenate([time, other_time[~covered]])
    order = np.argsort(joined, kind="stable")
    return joined[order], np.concatenate([values, other[~covered]])[order], int((np.abs(mine - theirs) > _SAME).sum())

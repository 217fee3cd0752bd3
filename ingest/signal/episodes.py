"""Cut a gauge's stream into episodes that can each be reduced alone.

A cut falls at a break in the record, or on a whole minute of the clock when the gauge is calm for a minute either
side. Both depend only on the samples nearby, so the episodes, and all that follows from them, are the same however the
stream was divided into files and chunks. A late file changes only the episodes within a minute or two of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ingest.signal.noise import noise_of
from railway.arrays import Flags, Floats, Ints
from railway.measurements import RECORD_GAP, TRIGGER
from railway.times import MINUTE, SECOND

_LULL = 3 * SECOND  # on each side of a cut: longer than the gap between two bogies
_MOST_SAMPLES, _MINUTES = 1_200_000, (3, 20)  # to bound memory, and still hold a whole train


def most_minutes(samples_a_minute: float) -> int:
    """To bound memory, an episode ends after so many regardless, and from half of that at the next lull."""
    return int(np.clip(round(_MOST_SAMPLES / max(samples_a_minute, 1)), *_MINUTES))


@dataclass(frozen=True)
class Episode:
    time: Ints
    strain: Floats
    hole: Flags  # a missing value came just before this sample


def reach(start: int, end: int) -> tuple[int, int]:
    """The whole minutes outside which samples from `start` to `end` can neither make nor remove a cut."""
    return (start // MINUTE - 1) * MINUTE, (end // MINUTE + 2) * MINUTE


def _joined(parts: list[Episode]) -> Episode:
    return Episode(*(np.concatenate([getattr(part, name) for part in parts]) for name in ("time", "strain", "hole")))


def _is_calm(strain: Floats) -> bool:
    spread = float(np.ptp(strain)) if len(strain) else 0.0
    return spread < TRIGGER or spread < 12 * noise_of(strain)


class Cutter:
    """Takes one channel's samples in time order, in pieces of any size."""

    def __init__(self) -> None:
        self._minutes: list[list[Episode]] = []  # in pieces, whose times are shared with the other channels
        self._pieces: list[Episode] = []  # of the minute in progress
        self._last: int | None = None
        self._after_hole = False

    def push(self, time: Ints, strain: Floats) -> Iterator[Episode]:
        missing = np.isnan(strain)
        hole = np.concatenate([[self._after_hole], missing[:-1]])
        hole = hole if hole.any() else np.broadcast_to(False, len(hole))
        self._after_hole = bool(missing[-1])
        if missing.any():
            time, strain, hole = time[~missing], strain[~missing], hole[~missing]
        if not len(time):
            return
        before = np.concatenate([time[:1] if self._last is None else [self._last], time[:-1]])
        broken = time - before > RECORD_GAP
        turning = broken | (time // MINUTE != before // MINUTE)
        starts = np.union1d([0], np.flatnonzero(turning))
        for first, stop in zip(starts, [*starts[1:], len(time)], strict=True):
            if broken[first]:
                yield from self.flush()
            elif turning[first]:
                yield from self._close_minute()
            self._pieces.append(Episode(time[first:stop], strain[first:stop].copy(), hole[first:stop]))
        self._last = int(time[-1])

    def flush(self) -> Iterator[Episode]:
        yield from self._close_minute()
        if self._minutes:
            yield self._taken()

    def _taken(self) -> Episode:
        minutes, self._minutes = self._minutes, []
        return _joined([piece for minute in minutes for piece in minute])

    def _close_minute(self) -> Iterator[Episode]:
        if not self._pieces:
            return
        minute, self._pieces = self._pieces, []
        if self._minutes and self._cuts_before(minute):
            yield self._taken()
        self._minutes.append(minute)

    def _cuts_before(self, minute: list[Episode]) -> bool:
        earlier = self._minutes[-1]
        most = most_minutes(sum(len(piece.time) for piece in earlier))
        strain = np.concatenate([piece.strain for piece in (*earlier, *minute)])
        if len(self._minutes) >= most / 2:
            near = np.abs(np.concatenate([piece.time for piece in (*earlier, *minute)]) - minute[0].time[0]) < _LULL
            return len(self._minutes) >= most or _is_calm(strain[near])
        full = all(own[-1].time[-1] - own[0].time[0] >= 55 * SECOND for own in (earlier, minute))
        return full and _is_calm(strain)

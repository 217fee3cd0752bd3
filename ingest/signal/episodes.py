"""Cut the stream of some gauges into episodes that can each be reduced alone.

A cut falls at a break in the record, or on a whole minute of the clock when every gauge is at rest there. Both depend
only on the samples nearby, so the episodes, and all that follows from them, are the same however the stream was
divided into files and chunks. A late file changes only the episodes within a minute or two of it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ingest.merge import Samples
from ingest.signal.cells import cells_of, median
from ingest.signal.rests import APART_S, DRIFT, movement, unnoticed
from ingest.signal.trace import FEWEST, Episode, Trace
from railway.arrays import Floats, Ints
from railway.measurements import RECORD_GAP
from railway.times import MINUTE, SECOND

_CLEAR = 12 * SECOND  # at rest on each side of a cut, which leaves each train a rest to read its zero from
_LULL = round(APART_S * SECOND) // 2  # on each side of a cut that is overdue
_FULL = 55 * SECOND  # of a minute: a gauge that has less of one is starting or stopping
_CURVE = 4.0  # µε: how far temperature can bend the zero from a straight line in two minutes
_PROBES = 601  # samples of two minutes that give their median
_MOST_SAMPLES, _MINUTES = 24_000_000, (3, 30)  # of all gauges: to bound memory, and still hold a whole train

Pieces = dict[str, list[Trace]]  # of each channel, in order. Their times are shared with the other channels


def most_minutes(samples_a_minute: float) -> int:
    """To bound memory, an episode ends after so many regardless, and from half of that at the next lull."""
    return int(np.clip(_MOST_SAMPLES // max(samples_a_minute, 1), *_MINUTES))


def reach(start: int, end: int) -> tuple[int, int]:
    """The whole minutes outside which samples from `start` to `end` can neither make nor remove a cut."""
    return (start // MINUTE - 1) * MINUTE, (end // MINUTE + 2) * MINUTE


def _joined(pieces: list[Trace], times: dict[tuple[int, ...], Ints]) -> Trace:
    """`times` holds those already joined, since the channels of one logger share theirs."""
    if len(pieces) == 1:
        return pieces[0]
    key = tuple(id(piece.time) for piece in pieces)
    if key not in times:
        times[key] = np.concatenate([piece.time for piece in pieces])
    strain, flagged = (np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("strain", "flagged"))
    is_whole = not any(piece.hole.strides[0] for piece in pieces)
    hole = np.broadcast_to(False, len(strain)) if is_whole else np.concatenate([piece.hole for piece in pieces])
    return Trace(times[key], strain, hole, flagged)


def joined(pieces: Pieces) -> Episode:
    """It empties `pieces`, so that their memory is free for the next."""
    times: dict[tuple[int, ...], Ints] = {}
    episode = {channel: _joined(pieces[channel], times) for channel in sorted(pieces)}
    pieces.clear()
    return episode


def _around(pieces: list[Trace], start: int, end: int) -> Trace | None:
    inside = [one[one.within(start, end)] for one in pieces if one.time[0] < end and one.time[-1] >= start]
    return _joined(inside, {}) if sum(map(len, inside)) >= FEWEST else None


def _picked(pieces: list[Trace], positions: Ints) -> Floats:
    """The strain at these ascending positions in the whole, wherever that was divided."""
    edges = np.cumsum([0, *map(len, pieces)])
    parts = np.split(positions, np.searchsorted(positions, edges[1:-1]))
    return np.concatenate([one.strain[own - first] for one, own, first in zip(pieces, parts, edges, strict=False)])


def _is_at_rest(pieces: list[Trace], instant: int) -> bool:
    """Still, and at the level that it has a minute before, a minute after and mostly between: not on a plateau."""
    if min(instant - pieces[0].time[0], pieces[-1].time[-1] - instant) < _FULL:
        return False
    if not (near := _around(pieces, instant - _CLEAR, instant + _CLEAR)) or movement(cells := cells_of(near)).any():
        return False
    count, size = sum(map(len, pieces)), max(cells.edges[1], FEWEST)
    first, last = (float(_picked(pieces, start + np.arange(size)).mean()) for start in (0, count - size))
    usual = median(_picked(pieces, np.arange(0, count, max(count // _PROBES, 1))))
    level, least = median(cells.level), unnoticed(cells) + _CURVE
    is_straight = max(abs(first + last - 2 * level), abs(usual - level)) <= least + median(cells.high - cells.low) / 2
    return is_straight and abs(last - first) <= least + DRIFT * 2 * MINUTE / SECOND


def _is_in_a_lull(pieces: list[Trace], instant: int) -> bool:
    """As calm as it gets, so that a faulty gauge does not hold up the others."""
    if not _around(pieces, instant - _LULL, instant + _LULL):
        return True
    cells = cells_of(trace := _joined(pieces, {}))
    stretches = np.floor((cells.when + (trace.time[0] - instant + _LULL) / SECOND) * SECOND / (2 * _LULL))
    numbers, starts = np.unique(stretches, return_index=True)
    spreads = np.maximum.reduceat(cells.level, starts) - np.minimum.reduceat(cells.level, starts)
    return bool((spreads[numbers == 0] <= unnoticed(cells) + 2 * np.quantile(spreads, 0.1)).all())


class Cutter:
    """Takes the samples in time order, in steps of any size that each bring every channel up to one instant."""

    def __init__(self) -> None:
        self._minutes: list[Pieces] = []
        self._open: Pieces = defaultdict(list)  # the minute in progress
        self._last: int | None = None
        self._after_hole: set[str] = set()

    def push(self, step: Mapping[str, Samples]) -> Iterator[Pieces]:
        traces = {channel: trace for channel, own in step.items() if len(trace := self._present(channel, own))}
        clocks = {id(trace.time): trace.time for trace in traces.values()}
        if not clocks:
            return
        time = np.unique(np.concatenate(list(clocks.values()))) if len(clocks) > 1 else next(iter(clocks.values()))
        before = np.concatenate([time[:1] if self._last is None else [self._last], time[:-1]])
        broken = time - before > RECORD_GAP
        turning = broken | (time // MINUTE != before // MINUTE)
        starts = np.union1d([0], np.flatnonzero(turning))
        edges = {key: [*np.searchsorted(own, time[starts]).tolist(), len(own)] for key, own in clocks.items()}
        for index, first in enumerate(starts.tolist()):
            if broken[first]:
                yield from self.flush()
            elif turning[first]:
                yield from self._close_minute()
            parts = {key: slice(*own[index : index + 2]) for key, own in edges.items()}
            times = {key: clocks[key][part] for key, part in parts.items()}
            for channel, trace in traces.items():
                if len(times[key := id(trace.time)]):
                    flagged = trace.flagged[(trace.flagged >= times[key][0]) & (trace.flagged <= times[key][-1])]
                    self._open[channel].append(
                        Trace(times[key], trace.strain[parts[key]], trace.hole[parts[key]], flagged)
                    )
        self._last = int(time[-1])

    def flush(self) -> Iterator[Pieces]:
        yield from self._close_minute()
        if self._minutes:
            yield self._taken()

    def _present(self, channel: str, own: Samples) -> Trace:
        missing, was_missing = np.isnan(own.strain), channel in self._after_hole
        (self._after_hole.add if missing[-1] else self._after_hole.discard)(channel)
        if not (was_missing or missing.any()):
            return Trace(own.time, own.strain, np.broadcast_to(False, len(missing)), own.flagged)
        return Trace(own.time, own.strain, np.concatenate([[was_missing], missing[:-1]]), own.flagged)[~missing]

    def _taken(self) -> Pieces:
        minutes, self._minutes = self._minutes, []
        return _by_channel(minutes)

    def _close_minute(self) -> Iterator[Pieces]:
        if not self._open:
            return
        minute, self._open = self._open, defaultdict(list)
        if self._minutes and self._cuts_before(minute):
            yield self._taken()
        self._minutes.append(minute)

    def _cuts_before(self, minute: Pieces) -> bool:
        most = most_minutes(sum(len(piece) for pieces in self._minutes[-1].values() for piece in pieces))
        instant = next(iter(minute.values()))[0].ends[0] // MINUTE * MINUTE
        gauges = _by_channel([self._minutes[-1], minute]).values()
        if len(self._minutes) >= most or all(_is_at_rest(pieces, instant) for pieces in gauges):
            return True
        return len(self._minutes) >= most / 2 and all(_is_in_a_lull(pieces, instant) for pieces in gauges)


def _by_channel(minutes: list[Pieces]) -> Pieces:
    found: Pieces = defaultdict(list)
    for minute in minutes:
        for channel, pieces in minute.items():
            found[channel] += pieces
    return found

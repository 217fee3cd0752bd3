"""Reduce given windows of a stream of files."""

import functools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ingest.merge import Part, merge
from ingest.prefetch import in_pairs
from ingest.signal.episodes import Cutter, Episode
from ingest.signal.gaps import Gaps
from ingest.signal.health import examine
from ingest.signal.passes import find_passes
from railway.arrays import Floats, Ints
from railway.gauges import Anomaly
from railway.measurements import Pass

Spans = Mapping[str, Sequence[tuple[int, int]]]  # by channel


@dataclass(frozen=True)
class Reduced:
    channel: str
    episode: tuple[int, int] | None  # its first and last instant
    passes: list[Pass]
    anomalies: list[Anomaly]


_Job = tuple[Callable[[], Reduced], bool]
_WORTH_A_THREAD = 50_000  # samples


class _Window:
    def __init__(self, channel: str, trusted: Sequence[tuple[int, int]]) -> None:
        self._channel, self._trusted = channel, trusted
        self._cutter, self._gaps = Cutter(), Gaps()

    def push(self, time: Ints, strain: Floats) -> Iterator[_Job]:
        return self._jobs(self._cutter.push(time, strain), self._gaps.push(time, strain))

    def flush(self) -> Iterator[_Job]:
        return self._jobs(self._cutter.flush(), self._gaps.flush())

    def _jobs(self, episodes: Iterable[Episode], gaps: Iterable[Anomaly]) -> Iterator[_Job]:
        yield from ((functools.partial(self._reduced, one), len(one.time) >= _WORTH_A_THREAD) for one in episodes)
        if missing := list(gaps):
            yield functools.partial(Reduced, self._channel, None, [], missing), False

    def _reduced(self, one: Episode) -> Reduced:
        first, last = int(one.time[0]), int(one.time[-1])
        is_trusted = any(start <= last and first <= end for start, end in self._trusted)
        return Reduced(self._channel, (first, last), *((list(find_passes(one)), []) if is_trusted else examine(one)))


def reduce(parts: list[Part], windows: Spans, trusted: Spans, conflicts: Counter[tuple[str, str]]) -> Iterator[Reduced]:
    """Each channel's episodes within its windows. A window includes its start and not its end, and both are cuts.

    An episode that touches a `trusted` period is taken as it is, without a look at the gauge's health.
    """
    return in_pairs(_jobs(parts, windows, trusted, conflicts))


def _jobs(parts: list[Part], windows: Spans, trusted: Spans, conflicts: Counter[tuple[str, str]]) -> Iterator[_Job]:
    open_ones: dict[tuple[str, int], _Window] = {}
    for channel, time, strain in merge(parts, conflicts):
        for start, end in windows[channel]:
            if start <= time[-1] and end > time[0]:
                first, stop = np.searchsorted(time, [start, end])
                if first < stop:
                    if (channel, start) not in open_ones:
                        open_ones[channel, start] = _Window(channel, trusted.get(channel, ()))
                    yield from open_ones[channel, start].push(time[first:stop], strain[first:stop])
            if end <= time[-1] and (channel, start) in open_ones:
                yield from open_ones.pop((channel, start)).flush()
    for window in open_ones.values():
        yield from window.flush()

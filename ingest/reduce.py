"""Reduce given windows of a stream of files."""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ingest.merge import Part, Samples, merge
from ingest.prefetch import in_pairs
from ingest.signal.episodes import Cutter, Pieces, joined
from ingest.signal.gaps import Gaps
from ingest.signal.trains import find_trains
from railway.gauges import Anomaly
from railway.intervals import union
from railway.measurements import Pass

Spans = Mapping[str, Sequence[tuple[int, int]]]  # by channel


@dataclass(frozen=True)
class Reduced:
    channel: str
    episode: tuple[int, int] | None  # its first and last instant
    passes: list[Pass]
    anomalies: list[Anomaly]


_Job = tuple[Callable[[], list[Reduced]], bool]
_WORTH_A_THREAD = 50_000  # samples of one channel


class _Window:
    def __init__(self, trusted: Spans) -> None:
        self._trusted, self._cutter, self._gaps = trusted, Cutter(), defaultdict[str, Gaps](Gaps)

    def push(self, step: Mapping[str, Samples]) -> Iterator[_Job]:
        gaps = {channel: list(self._gaps[channel].push(own.time, own.strain)) for channel, own in step.items()}
        return self._jobs(self._cutter.push(step), gaps)

    def flush(self) -> Iterator[_Job]:
        return self._jobs(self._cutter.flush(), {channel: list(own.flush()) for channel, own in self._gaps.items()})

    def _jobs(self, episodes: Iterable[Pieces], gaps: dict[str, list[Anomaly]]) -> Iterator[_Job]:
        for one in episodes:
            yield (
                functools.partial(self._reduced, one),
                max(sum(map(len, own)) for own in one.values()) >= _WORTH_A_THREAD,
            )
        if missing := [Reduced(channel, None, [], own) for channel, own in gaps.items() if own]:
            yield functools.partial(list, missing), False

    def _reduced(self, pieces: Pieces) -> list[Reduced]:
        episode = joined(pieces)

        def is_trusted(channel: str) -> bool:
            first, last = episode[channel].ends
            return any(start <= last and first <= end for start, end in self._trusted.get(channel, ()))

        found = find_trains(episode, set(filter(is_trusted, episode)))
        return [Reduced(name, own.ends, found[name].passes, found[name].anomalies) for name, own in episode.items()]


def reduce(parts: list[Part], windows: Spans, trusted: Spans, conflicts: Counter[tuple[str, str]]) -> Iterator[Reduced]:
    """These channels together, each within its windows. One includes its start and not its end, and both are cuts.

    An episode that touches a `trusted` period of a gauge is taken as it is, without a look at that gauge's health.
    """
    return (one for episode in in_pairs(_jobs(parts, windows, trusted, conflicts)) for one in episode)


def _jobs(parts: list[Part], windows: Spans, trusted: Spans, conflicts: Counter[tuple[str, str]]) -> Iterator[_Job]:
    waiting, window = union(span for own in windows.values() for span in own)[::-1], _Window(trusted)
    for step in filter(None, merge(parts, conflicts)):
        until = max(int(own.time[-1]) for own in step.values())
        while waiting and waiting[-1][0] <= until:
            start, end = waiting[-1]
            inside = {name: _within(own, windows[name], start, end) for name, own in step.items()}
            yield from window.push({name: own for name, own in inside.items() if len(own.time)})
            if end > until:
                break
            yield from window.flush()
            window = _Window(trusted)
            waiting.pop()
    yield from window.flush()


def _within(samples: Samples, spans: Sequence[tuple[int, int]], start: int, end: int) -> Samples:
    """Those in a channel's own windows between two instants."""
    own = [span for span in spans if start <= span[0] < end]
    if any(first <= samples.time[0] and samples.time[-1] < stop for first, stop in own):
        return samples
    wanted = np.searchsorted(np.array(own, np.int64).ravel(), samples.time, side="right") % 2 == 1
    return Samples(samples.time[wanted], samples.strain[wanted], samples.flagged)

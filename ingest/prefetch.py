"""Put a second core to work, without changing the order of results."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_AT_FIRST = 2  # items fetched as usual, so that a small file starts no thread


def prefetched(items: Iterator[_Item]) -> Iterator[_Item]:
    """The next is fetched while this one is used. An error is raised in its item's place."""
    for _, item in zip(range(_AT_FIRST), items, strict=False):
        yield item
    with ThreadPoolExecutor(1) as helper:
        coming = helper.submit(next, items, None)
        while (own := coming.result()) is not None:
            coming = helper.submit(next, items, None)
            yield own


def in_pairs(jobs: Iterable[tuple[Callable[[], _Item], bool]]) -> Iterator[_Item]:
    """Each job says whether it is large. Those are run two at a time."""
    with ThreadPoolExecutor(2) as helpers:
        running = deque[Future[_Item]]()
        for job, is_large in jobs:
            while running and (not is_large or running[0].done() or len(running) == 2):
                yield running.popleft().result()
            if is_large:
                running.append(helpers.submit(job))
            else:
                yield job()
        yield from (one.result() for one in running)

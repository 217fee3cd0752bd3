"""Let a second core fetch the next item while this one is worked on."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_AT_FIRST = 2  # items fetched as usual, so that a small file starts no thread


def ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """An error is raised at the place of the item that it kept from coming."""
    for _, item in zip(range(_AT_FIRST), items, strict=False):
        yield item
    with ThreadPoolExecutor(1) as helper:
        coming = helper.submit(next, items, None)
        while (own := coming.result()) is not None:
            coming = helper.submit(next, items, None)
            yield own

"""Keep in step with the records of a TOB1 file, which have no marks, past a torn one or a header written again."""

from collections.abc import Iterator, Mapping
from typing import IO

import numpy as np

from railway.arrays import Flags
from railway.errors import FileError
from railway.times import DAY_S, SECOND

_BLOCK, _MOST_BREAKS = 2 << 20, 200  # bytes read at once; and more breaks than power cuts explain


class Records:
    """`stamps` gives the offset of SECONDS, and of NANOSECONDS and RECORD if they are there."""

    def __init__(self, size: int, stamps: Mapping[str, int], header: bytes) -> None:
        self._size, self._stamps, self._layout = size, stamps, header.partition(b"\n")[2]
        self.breaks: list[int] = []  # bytes into the data
        self.over = 0  # bytes after the last whole record

    def _links(self, data: bytes, first: int, stride: int) -> Flags:
        """For a record at each place, whether the one after it follows on from it."""
        count = max((len(data) - first - 2 * self._size) // stride + 1, 0)

        def pair(name: str) -> list[np.ndarray]:
            if name not in self._stamps or not count:
                return [np.zeros(count, np.int64)] * 2
            offsets = (first + self._stamps[name] + ahead for ahead in (0, self._size))
            return [np.ndarray(count, "<u4", data, offset, (stride,)).astype(np.int64) for offset in offsets]

        seconds, parts, numbers = map(pair, ("SECONDS", "NANOSECONDS", "RECORD"))
        later, more = seconds[1] - seconds[0], numbers[1] - numbers[0]
        follows = (more == 1) | ((later >= 0) & (later <= DAY_S) & (more >= 0) & (more < 10_000) & (seconds[0] > 0))
        return follows & (np.maximum(*parts) < SECOND)

    def read(self, stream: IO[bytes]) -> Iterator[np.ndarray]:
        size, data, done, is_lost = self._size, b"", 0, False
        while piece := stream.read(max(_BLOCK, 4 * size)):
            data, at = data + piece, 0
            while True:
                if is_lost:
                    at, is_lost = self._next_start(data, at)
                    if is_lost:
                        break
                links = self._links(data, at, size)
                strays = np.flatnonzero(~links[:-1] & ~links[1:])  # a record that fits neither neighbour
                count = int(strays[0]) if len(strays) else max(len(links) - 1, 0)
                yield np.frombuffer(data, np.uint8, count * size, at).reshape(-1, size)
                at += count * size
                if not len(strays):
                    break
                # The last one in step may be torn itself, so it is left out unless the next starts beyond it.
                start, is_lost = self._next_start(data, at + 1)
                if start >= at + size and (count or links[0]) and self._is_whole(data, at, start, is_lost):
                    yield np.frombuffer(data, np.uint8, size, at).reshape(1, size)
                if data[at + size : start].strip(b"\0") or start < at + size:
                    self.breaks.append(done + at)
                if len(self.breaks) > _MOST_BREAKS:
                    raise FileError(f"its records are out of step in over {_MOST_BREAKS} places")
                at = start
            data, done = data[at:], done + at
        self.over = len(data) % size
        if not is_lost:
            yield np.frombuffer(data, np.uint8, len(data) - self.over).reshape(-1, size)

    def _is_whole(self, data: bytes, at: int, start: int, is_lost: bool) -> bool:
        after = data[at + self._size : at + self._size + 6]
        return after == b'"TOB1"' or ((is_lost or (start - at) % self._size == 0) and not after.strip(b"\0"))

    def _next_start(self, data: bytes, first: int) -> tuple[int, bool]:
        """Where three records next follow on, and whether that is still to be found."""
        for low in range(first, len(data), 1 << 16):
            links = self._links(data[low : low + (1 << 16) + 3 * self._size], 0, 1)
            if len(starts := np.flatnonzero(links[: -self._size] & links[self._size :])):
                self._check_headers(data, first, low + int(starts[0]))
                return low + int(starts[0]), False
        kept = max(first, len(data) - 3 * self._size - 2 * len(self._layout))
        self._check_headers(data, first, kept)
        return kept, True

    def _check_headers(self, data: bytes, first: int, stop: int) -> None:
        if (at := data.find(b'"TOB1"', first, stop)) >= 0 and not data[at:].partition(b"\n")[2].startswith(
            self._layout
        ):
            raise FileError("it goes on under another header; send each part as a file of its own")

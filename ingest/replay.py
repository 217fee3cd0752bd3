"""Keep a large file's samples from its first reading, so that its reduction need not parse it again."""

import contextlib
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from ingest.prefetch import prefetched
from ingest.readings import Chunk, StrainFile
from ingest.survey import in_microstrain
from railway.arrays import Ints


class Replay:
    """Of one time base, in a file with no name, which a kill cannot leave behind."""

    def __init__(self, folder: Path, factors: dict[str, float]) -> None:
        self._file, self._factors = tempfile.TemporaryFile(dir=folder), factors  # noqa: SIM115
        weakref.finalize(self, _close, self._file)
        self._index: list[tuple[int, int, int, Ints]] = []  # each chunk's place, rows, last instant and flagged ones

    def recording(self, table: StrainFile) -> StrainFile:
        def chunks() -> Iterator[Chunk]:
            for chunk in prefetched(iter(table.chunks)):
                (strain,) = in_microstrain(replace(table, chunks=iter([chunk])), self._factors)
                self._index.append((self._file.tell(), len(chunk.time), int(chunk.time[-1]), chunk.flagged))
                for part in (strain.time.astype(np.int64, copy=False), strain.values):
                    self._file.write(np.ascontiguousarray(part).data)
                yield chunk

        return replace(table, chunks=chunks())

    def chunks(self, channels: Sequence[str], first: int) -> Iterator[Chunk]:
        """As `in_microstrain` gives them, from the one that holds this instant."""
        rows = [list(self._factors).index(name) for name in channels]
        for place, count, _, flagged in (one for one in self._index if one[2] >= first):
            time, values = np.empty(count, np.int64), np.empty((len(self._factors), count), np.float32)
            self._file.seek(place)
            if self._file.readinto(time.data) + self._file.readinto(values.data) != time.nbytes + values.nbytes:
                raise OSError("a temporary file was cut short")
            yield Chunk(time, values if rows == list(range(len(values))) else values[rows], flagged)


def _close(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # what it could not flush is no longer wanted
        file.close()

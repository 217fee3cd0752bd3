"""A gauge's stored passes: an index in memory, and rows that are read only when they are wanted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from railway.arrays import Floats, Ints
from railway.measurements import Columns
from railway.times import SECOND

# What is known of a stored pass without reading its rows. Without a `clock`, its `time` counts back from its arrival.
# `size` is its whole range. The other fields are those of `Pass`.
PASS_FIELDS = [
    *((name, "i8") for name in ("id", "time", "axles")),
    *((name, "f8") for name in ("duration", "rate", "baseline", "size")),
    *((name, "?") for name in ("complete", "censored", "clock")),
]
_STRAINS = {"strain", "rebound", "range", "mean"}


@dataclass(frozen=True, eq=False)
class Passes:
    index: np.ndarray  # with at least PASS_FIELDS
    # Given a table, an index and some columns, it yields those passes' rows in parts, each row with its "pass_id".
    reader: Callable[[str, np.ndarray, Sequence[str]], Iterator[Columns]]
    gains: Floats | None = None  # on each one's strains

    def __len__(self) -> int:
        return len(self.index)

    def where(self, wanted: np.ndarray) -> "Passes":
        return replace(self, index=self.index[wanted], gains=None if self.gains is None else self.gains[wanted])

    def scan(self, table: str, columns: Sequence[str]) -> Iterator[Columns]:
        """Their rows a chunk at a time, with "pass" as the position of each row's pass in `index`."""
        by_id = np.argsort(self.index["id"])
        for part in self.reader(table, self.index, columns):
            part["pass"] = by_id[np.searchsorted(self.index["id"], part["pass_id"], sorter=by_id)]
            if self.gains is not None:
                part |= {name: part[name] * self.gains[part["pass"]] for name in _STRAINS.intersection(columns)}
            yield part

    def read(self, table: str, columns: Sequence[str]) -> Columns:
        """Their rows in the order of `index`. There must be at least one."""
        parts = list(self.scan(table, columns))
        order = np.argsort(np.concatenate([part["pass"] for part in parts]), kind="stable")
        return {name: np.concatenate([part[name] for part in parts])[order] for name in ("pass", *columns)}

    def split(self, table: str) -> list[Floats]:
        """Each one's strains in "residues" or "waveforms"."""
        rows = self.read(table, ["strain"])
        return np.split(rows["strain"], np.searchsorted(rows["pass"], np.arange(1, len(self))))


def extents(passes: np.ndarray) -> Ints:
    """The start and end of each."""
    return np.c_[passes["time"], passes["time"] + (passes["duration"] * SECOND).astype(np.int64)]

"""The long runs of missing values in one gauge's samples."""

from collections.abc import Iterator

import numpy as np

from railway.arrays import Floats, Ints
from railway.gauges import Anomaly
from railway.measurements import RECORD_GAP
from railway.times import SECOND

_SHORTEST = 3 * SECOND  # a shorter gap only censors the axles in it


class Gaps:
    """Takes the samples in time order, in pieces of any size."""

    def __init__(self) -> None:
        self._open: tuple[int, int] | None = None

    def push(self, time: Ints, strain: Floats) -> Iterator[Anomaly]:
        missing = np.isnan(strain)
        if not missing[0] or (self._open and time[0] - self._open[1] > RECORD_GAP):
            yield from self.flush()
        if not missing.any():
            return
        edges = np.r_[True, (missing[1:] != missing[:-1]) | (np.diff(time) > RECORD_GAP), True]
        firsts, lasts = np.flatnonzero(edges[:-1] & missing), np.flatnonzero(edges[1:] & missing)
        starts = time[firsts]
        if self._open:
            starts[0] = self._open[0]
        self._open = (int(starts[-1]), int(time[-1])) if missing[-1] else None
        for index in np.flatnonzero((time[lasts] - starts >= _SHORTEST) & (lasts < len(time) - 1)):
            yield Anomaly("missing", int(starts[index]), int(time[lasts[index]]))

    def flush(self) -> Iterator[Anomaly]:
        if self._open and self._open[1] - self._open[0] >= _SHORTEST:
            yield Anomaly("missing", *self._open)
        self._open = None

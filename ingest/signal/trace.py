"""One gauge's samples, and the stretches of them that are reduced together."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from railway.arrays import Flags, Floats, Ints
from railway.times import SECOND

FEWEST = 8  # samples: fewer cannot show a rest, a load and a rest
Times = tuple[int, int]  # the first instant, and the one after the last
_LOOKED_AT = 500  # steps of time that give the rate


@dataclass(frozen=True, eq=False)
class Trace:
    time: Ints
    strain: Floats
    hole: Flags  # a value is missing just before this sample, or this one is cut off
    flagged: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # instants of the logger's own errors

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, which: slice | Flags) -> "Trace":
        return replace(self, time=self.time[which], strain=self.strain[which], hole=self.hole[which])

    @property
    def ends(self) -> tuple[int, int]:
        return int(self.time[0]), int(self.time[-1])

    @cached_property
    def rate(self) -> float:
        """In Hz, between its gaps."""
        steps = np.diff(self.time[:_LOOKED_AT])
        usual = np.partition(steps, len(steps) // 2)[len(steps) // 2]
        return SECOND / float(steps[steps <= 2 * usual].mean())

    def within(self, start: int, end: int) -> slice:
        """From one instant up to another."""
        return slice(*np.searchsorted(self.time, [start, end]).tolist())


Episode = dict[str, Trace]  # by channel

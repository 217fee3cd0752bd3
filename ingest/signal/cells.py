"""A trace in cells of a tenth of a second, and its noise."""

from dataclasses import dataclass

import numpy as np

from ingest.signal.trace import Trace
from railway.arrays import Floats, Ints, compiled
from railway.times import SECOND

CELL_S = 0.1  # about a bogie's time over a gauge, and a whole number of periods at 50 and 60 Hz
_BLOCK, _MOST_BLOCKS = 32, 400  # samples: short enough for some to fall between axles; and enough to measure noise by
_END, _END_DOUBT = 10, 3.0  # values at either end, and how far so few may understate the noise
_MOST_NOISE = 10.0  # µε: an estimate above this is more likely traffic than noise
_AMBIENT = 1.0  # µε: what wind, a filter or hum may add to the scatter of levels. More is traffic
_COARSEST = 5.0  # µε: no logger of strain has a larger least step


@dataclass(frozen=True, eq=False)
class Cells:
    edges: Ints  # the first sample of each, then the number of samples
    when: Floats  # s from the trace's start
    level: Floats  # the mean strain
    low: Floats
    high: Floats
    noise: float  # the standard deviation of a sample at rest [µε]
    scatter: float  # that of a level
    resolution: float  # the least step between samples

    def __len__(self) -> int:
        return len(self.level)


@compiled
def _summarise(strain: Floats, edges: Ints) -> Floats:
    found = np.empty((3, len(edges) - 1))
    for cell in range(len(edges) - 1):
        own = strain[edges[cell] : edges[cell + 1]]
        total, low, high = 0.0, own[0], own[0]
        for value in own:
            total, low, high = total + value, min(low, value), max(high, value)
        found[0, cell], found[1, cell], found[2, cell] = total / len(own), low, high
    return found


@compiled
def _roughness(values: Floats, size: int) -> tuple[Floats, float]:
    """For blocks spread evenly, the sd of white noise that would give their second differences; and the least step."""
    count = max(len(values) - 2, 0) // size
    found, least = np.empty(min(count, _MOST_BLOCKS)), np.inf
    for block in range(len(found)):
        first, total = size * (block * (count - 1) // max(len(found) - 1, 1)) + 1, 0.0
        for i in range(first, first + size):
            total += (values[i - 1] - 2.0 * values[i] + values[i + 1]) ** 2
            least = min(least, abs(values[i] - values[i - 1]) or np.inf)
        found[block] = np.sqrt(total / (6 * size))
    return found, least


def blocks_of(values: Floats, size: int) -> Floats:
    """A row for each whole block. The remainder is left out."""
    return values[: len(values) // size * size].reshape(-1, size)


def median(values: Floats) -> float:
    """Of a few values, at a tenth of NumPy's cost."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def _white(values: Floats, size: int) -> tuple[float, float]:
    """The sd of their noise, from the smoothest tenth, or the ends if a train fills the rest; and the least step."""
    blocks, least = _roughness(values, size)
    tenth = np.partition(blocks, len(blocks) // 10)[len(blocks) // 10] / 0.8 if len(blocks) else 0.0  # 0.8 sd
    ends = np.r_[_roughness(values[: _END + 2], _END)[0], _roughness(values[-_END - 2 :], _END)[0]]
    return float(min(tenth, _MOST_NOISE, *(_END_DOUBT * ends[ends > 0]))), least


def cells_of(trace: Trace) -> Cells:
    size = min(max(round(CELL_S * trace.rate), 1), len(trace))
    edges = np.append(np.arange(0, len(trace) - size + 1, size), len(trace))
    level, low, high = _summarise(trace.strain, edges)
    when = (trace.time[(edges[:-1] + edges[1:]) // 2] - trace.time[0]) / SECOND
    noise, least = _white(trace.strain, _BLOCK)
    scatter = max(min(_white(level, _BLOCK // 2)[0], max(noise, _AMBIENT)), noise / np.sqrt(size))
    return Cells(edges, when, level, low, high, noise, scatter, least if least <= _COARSEST else 0.0)

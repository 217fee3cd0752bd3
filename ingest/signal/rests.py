"""When a gauge is at rest, and which of its rests share one level."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from railway.arrays import Flags, Floats, Ints, compiled

CELL_S = 0.1  # about a bogie's time over a gauge
FIRM_S = 1.5  # a shorter rest may be only the space between two bogies
_FOLLOW = 0.5  # µε/s: the fastest drift followed while at rest
_UNSEEN = 0.25  # µε/s: the fastest drift allowed for beneath a pass


@dataclass(frozen=True)
class Cells:
    """A signal in cells of a tenth of a second, with ever stricter marks of rest."""

    edges: Ints  # the first sample of each cell, then the number of samples
    when: Floats
    level: Floats
    flat: Flags  # its strain spans less than the trigger
    quiet: Flags  # so does that of its two neighbours with it
    still: Flags  # the second around it is about as steady as the gauge ever gets
    seeds: Flags  # still and not climbing, so it can start a new level
    settled: Flags  # still for three seconds, so it can reveal drift beneath a pass


def cells_of(seconds: Floats, strain: Floats, noise: float, trigger: float) -> Cells:
    size = max(4, round(CELL_S / float(np.median(np.diff(seconds[:2000])))))
    starts = np.arange(0, len(strain) - size + 1, size)
    edges = np.append(starts, len(strain))
    when, level = (np.add.reduceat(values, starts, dtype=float) / np.diff(edges) for values in (seconds, strain))
    low, high = np.minimum.reduceat(strain, starts), np.maximum.reduceat(strain, starts)

    def spread(count: int) -> Floats:
        highest = ndimage.maximum_filter1d(high, count, mode="nearest")
        return highest - ndimage.minimum_filter1d(low, count, mode="nearest")

    brief, calm = spread(3), spread(11)
    quiet = brief < trigger
    stillness = max(2 * calm[quiet].min(initial=np.inf) + 1, 7 * noise)
    calm[[0, -1]] = brief[[0, -1]]  # a triggered record may rest for only a moment at its ends
    still = quiet & (calm <= stillness)
    seeds = still & _is_level(level, noise / np.sqrt(size))
    settled = ndimage.minimum_filter1d(still, round(2 * FIRM_S / CELL_S), mode="nearest")
    settled[[0, -1]] = still[[0, -1]]
    return Cells(edges, when, level, high - low < trigger, quiet, still, seeds if seeds.any() else still, settled)


def _is_level(level: Floats, scatter: float) -> Flags:
    """Under noise, a train creeping onto a span can look still for a second."""
    half = round(FIRM_S / CELL_S)
    mean = np.pad(ndimage.uniform_filter1d(level, half, mode="nearest"), half // 2, mode="edge")
    result = np.abs(mean[half - 1 :] - mean[: len(level)]) <= _FOLLOW * FIRM_S + 2 * scatter * np.sqrt(2 / half)
    result[[0, -1]] = True
    return result


@compiled
def _follow(
    when: Floats, level: Floats, flat: Flags, settled: Flags, order: Ints, tolerance: float, rests: Flags
) -> None:
    """Mark the cells that continue the level of the first one."""
    known, unseen, last = level[order[0]], 0.0, when[order[0]]
    for i in order:
        elapsed, last = abs(when[i] - last), when[i]
        if not settled[i] or elapsed > 1:
            unseen += elapsed
        offset = level[i] - known
        if flat[i] and abs(offset) <= tolerance:
            known += min(max(offset, -_FOLLOW * elapsed), _FOLLOW * elapsed)
        elif settled[i] and abs(offset) <= tolerance + _UNSEEN * unseen:
            known = level[i]
        else:
            continue
        rests[i] = True
        if settled[i]:
            unseen = 0.0


def chains_of(cells: Cells, tolerance: float) -> list[Ints]:
    """The cells at rest, grouped by level and in time order. There are none if no cell is quiet."""
    level, seeds, last = cells.level, cells.seeds, len(cells.level) - 1

    def chain(seed: int, first: int) -> Ints:
        rests = np.zeros(len(level), dtype=bool)
        for order in (np.arange(seed, last + 1), np.arange(seed, first - 1, -1)):
            _follow(cells.when, level, cells.flat, cells.settled, order, tolerance, rests)
        return np.flatnonzero(rests)

    # A record that ends where it began began unloaded, even if the top of a bulge is the stillest part of it.
    if cells.quiet[0] and cells.quiet[last]:
        whole = chain(0, 0)
        if whole[-1] < last and abs(level[last] - level[0]) <= tolerance:  # a slow ramp has led the search astray
            whole = np.flatnonzero(cells.flat & (np.abs(level - level[0]) <= tolerance))
        if whole[-1] == last and (cells.still[whole].any() or cells.still.sum() * CELL_S < 10):
            return [whole]
    chains: list[Ints] = []
    first = 0
    while seeds[first:].any():
        rests = chain(first + int(seeds[first:].argmax()), first)
        # On the way to another level, a flank that only passes through this one is no rest at it.
        run = np.cumsum(np.diff(rests, prepend=rests[0]) > 1)
        real = run[seeds[rests]]
        is_last = not seeds[rests[-1] + 1 :].any()
        chains.append(rests[((run >= real[0]) | (not chains)) & ((run <= real[-1]) | is_last)])
        first = int(chains[-1][-1]) + 1
    return chains

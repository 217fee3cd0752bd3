"""When one gauge is at rest, and when under load.

Its zero may drift steadily, and wander within bounds. Any other movement is load. A level at which the gauge then
stays is a rest if it is where the last one was, and otherwise a plateau under a long train.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ingest.signal.cells import CELL_S, Cells
from railway.arrays import Flags, Floats, compiled
from railway.intervals import runs_of

DRIFT = 0.3  # µε/s, for however long: 1.5 °C a minute on steel that a gauge does not compensate for
WANDER = 25.0  # µε from end to end: a sound gauge in sun and wind has been seen to wander by ±10
SLIP = 0.15  # of a load's range: how far it may leave the zero moved, by creep or by settling
APART_S = 4.0  # at rest, between two trains. It is longer than the space between two bogies at 20 km/h
_LEAST = 2.0  # µε, or 0.4 MPa in steel: a gauge that moves less shows no train by itself
_SIGMAS = 10.0  # seven standard deviations of the difference between two levels
_WANDER_RATES = 0.5, 4.0  # µε/s: allowed to the steadiest gauge, and to any
_USUAL, _AROUND_S = 8.0, 60  # a gauge is allowed this many times its median rate over that time: 5 sd, if it is random
_LOBE_S = 10  # for so long before and after a load, the next span or sleeper may lift the gauge
_PAUSE_S = 30.0  # a shorter stay on the way from one level to another is no rest
_MEAN = 9  # cells
_EDGE = 3  # cells: a triggered record may rest for only a moment at its ends
_SUDDEN = 0.4  # of a step, in one sample: a logger's filter spreads a re-zeroing over two or three

Span = tuple[int, int]  # of cells: the first, and the one after the last


@dataclass(frozen=True)
class Loads:
    spans: list[Span]
    steps: list[tuple[int, float]]  # the sample and size of each re-zeroing


def unnoticed(cells: Cells) -> float:
    """The largest change of level that is within the gauge's noise [µε]."""
    return max(_LEAST, 2 * cells.resolution) + _SIGMAS * cells.scatter


@compiled
def _beyond_zero(when: Floats, levels: Floats, least: Floats, rate: Floats) -> Flags:
    """Brief movements are marked first, so that a long one is sought only in what they leave at rest.

    `levels` and `least` have a row for the cells as they are, and one for their means, which show a long one better.
    """
    moving, lag = np.zeros(len(when), np.bool_), 1
    while lag < len(when):
        row = int(lag > 2 * _MEAN)
        marked, level, reach, run, done = moving.copy(), levels[row], row * _MEAN // 2, 0, 0
        for end in range(len(when)):
            run = 0 if marked[end] else run + 1
            if run > lag + 2 * reach:
                first, last = end - reach - lag, end - reach
                elapsed = when[last] - when[first]
                allowed = least[row] + DRIFT * elapsed + min(max(rate[first], rate[last]) * elapsed, WANDER)
                if abs(level[last] - level[first]) > allowed:
                    moving[max(first, done) : last + 1], done = True, last + 1
        lag = max(lag + 1, 5 * lag // 4)
    return moving


def _wander_rate(cells: Cells, means: Floats, is_loaded: Flags) -> Floats:
    """How fast the zero may move [µε/s], going by how fast this gauge's does away from plain loads."""
    each = max(round(len(cells) / max(cells.when[-1], 1)), 1)
    is_far = ~ndimage.maximum_filter1d(is_loaded, 2 * _LOBE_S * each + 1)[::each][1:-1]
    when, level = cells.when[::each], means[::each]
    if np.count_nonzero(is_far) < _AROUND_S / 2:
        return np.full(len(cells), _WANDER_RATES[0])
    rates = (np.abs(level[2:] - level[:-2]) / (when[2:] - when[:-2]))[is_far]
    usual = np.interp(cells.when, when[1:-1][is_far], ndimage.median_filter(rates, min(_AROUND_S, len(rates))))
    return np.clip(_USUAL * usual, *_WANDER_RATES)


def movement(cells: Cells) -> Flags:
    """The cells in which the level changes by more than the zero and the noise can."""
    if np.ptp(cells.level) <= unnoticed(cells):
        return np.zeros(len(cells), bool)
    levels = np.stack([cells.level, ndimage.uniform_filter1d(cells.level, _MEAN, mode="nearest")])
    least = unnoticed(cells) - np.array([0, _SIGMAS * cells.scatter / 2])  # not by √n, as few noises are white
    plain = _beyond_zero(cells.when, levels, least, np.full(len(cells), _WANDER_RATES[1]))
    moving = _beyond_zero(cells.when, levels, least, _wander_rate(cells, levels[1], plain))
    for edge in (slice(_EDGE), slice(-_EDGE, None)):
        moving[edge] &= np.ptp(cells.level[edge]) > _SIGMAS / 2 * cells.scatter + _WANDER_RATES[1] * CELL_S
    return moving


def loads_of(cells: Cells, strain: Floats) -> Loads:
    runs = runs_of(~movement(cells)).tolist()
    at_edges = [run for run in runs[:1] + runs[-1:] if {0, len(cells)} & set(run) and run[1] - run[0] >= _EDGE]
    stills = [(a, b) for a, b in runs if cells.when[b - 1] - cells.when[a] >= APART_S or [a, b] in at_edges]
    if not stills:
        return Loads([(0, len(cells))], [])
    # Which level is the zero is not known beforehand: the longest stay may be a plateau, and so may the first.
    longest = max(range(len(stills)), key=lambda index: stills[index][1] - stills[index][0])
    gaps = min((_gaps(cells, stills, seed) for seed in dict.fromkeys((longest, 0))), key=_unclosed)
    found = Loads([(0, stills[0][0])] * (stills[0][0] > 0), [])
    paused = -np.inf  # when the last load ended, if that was at another level
    for span, is_closed in sorted(gaps):
        if not is_closed and (step := _rezeroing(cells, strain, span)):
            found.steps.append(step)
            continue
        goes_on = not is_closed and cells.when[span[0]] - paused < _PAUSE_S
        found.spans.append((found.spans.pop()[0], span[1]) if goes_on else span)
        paused = -np.inf if is_closed else cells.when[span[1]]
    found.spans.extend([(stills[-1][1], len(cells))] * (stills[-1][1] < len(cells)))
    return found


def _unclosed(gaps: list[tuple[Span, bool]]) -> int:
    return sum(not is_closed for _, is_closed in gaps)


def _gaps(cells: Cells, stills: list[Span], seed: int) -> list[tuple[Span, bool]]:
    """What lies between the rests, if this still stretch is one. Each has whether it ends at the level that it left."""
    # The jump over each movement. A load's toe is part of it, and drift while the gauge was still need not be.
    toes = [min((stop - first) // 3, round(APART_S / CELL_S)) for first, stop in stills]
    inner = [(first + toe, stop - 1 - toe) for (first, stop), toe in zip(stills, toes, strict=True)]
    entry, leave = np.array(inner).T
    jumps, took = (values[entry[1:]] - values[leave[:-1]] for values in (cells.level, cells.when))
    unsteady = np.array([np.ptp(cells.level[first : last + 1]) for first, last in inner])
    stays, found = [cells.when[stop - 1] - cells.when[first] for first, stop in stills], []

    def between(low: int, high: int) -> Span:
        return stills[low][1], stills[high][0]

    def misfit(low: int, high: int) -> float:
        return float(min(abs(jumps[low:high].sum()), abs(cells.level[entry[high]] - cells.level[leave[low]])))

    def is_closed(low: int, high: int, first_jump: float) -> bool:
        first, stop = between(low, high)
        size, own = np.ptp(cells.level[first - 1 : stop + 1]), min(unsteady[low], unsteady[high], WANDER)
        allowed = unnoticed(cells) / 2 + SLIP * size + min(DRIFT * took[low:high].sum(), size / 2, own)
        return bool(misfit(low, high) <= (allowed if high - low == 1 else min(allowed, abs(first_jump) / 2)))

    for way, end in ((1, len(stills)), (-1, -1)):
        here = seed
        while here + way != end:
            pairs = [(min(here, other), max(here, other)) for other in range(here + way, end, way)]
            matches = (pair for pair in pairs if is_closed(*pair, jumps[pairs[0][0]]))
            closed = next(matches, None)
            # A short stay near the zero is under light wagons, if the gauge goes right back to it at the next.
            if closed and misfit(*closed) > unnoticed(cells) and (further := next(matches, None)):
                is_next = further[1] - further[0] == closed[1] - closed[0] + 1 and stays[closed[way > 0]] < _PAUSE_S
                closed = further if is_next and misfit(*further) < misfit(*closed) / 3 else closed
            found.append((between(*(closed or pairs[0])), closed is not None))
            here = (closed or pairs[0])[way > 0]
    return found


def _rezeroing(cells: Cells, strain: Floats, span: Span) -> tuple[int, float] | None:
    """A change of level in one jump, with nothing around it. That is no cycle."""
    before, after = cells.level[span[0] - 1], cells.level[span[1]]
    own = strain[(first := cells.edges[span[0] - 1]) : cells.edges[span[1] + 1]]
    at, size = int((np.diff(own) * np.sign(after - before)).argmax()) + 1, abs(after - before)
    unsettled = max(np.abs(own[:at] - before).max(), np.abs(own[at:] - after).max())
    is_step = abs(own[at] - own[at - 1]) > _SUDDEN * size and unsettled < _SIGMAS * cells.noise + _SUDDEN * size
    return (int(first + at), float(after - before)) if is_step else None

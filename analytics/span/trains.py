"""Which of a gauge's passes were trains over its span."""

from collections.abc import Sequence

import numpy as np

from analytics.gauges.dead import FAINT
from railway.arrays import Flags
from railway.intervals import runs_of
from railway.measurements import LOAD
from railway.passes import LIGHT, counterparts, heavy, is_loading, strengths

_BY_CHANCE = 1e-3  # that a gauge which serves one track of several misses so many trains in a row
_ASKED = 6  # other gauges, to bound the work
_SHORTEST_RUN = 3  # of missed trains, that may be an outage


def loading(passes: np.ndarray) -> np.ndarray:
    """Those of trains that loaded this gauge."""
    return _chosen(passes, is_loading(strengths(passes)))


def _chosen(passes: np.ndarray, which: Flags) -> np.ndarray:
    """Mostly that is all of them, and years of passes are slow to copy."""
    return passes if which.all() else passes[which]


def trains_at_each(gauges: Sequence[np.ndarray]) -> list[np.ndarray]:
    """Given the passes of each of a span's gauges: those that loaded it, less what the others show to be no train."""
    found = []
    for number, passes in enumerate(gauges):
        own = loading(passes)
        is_light, is_real = own["size"] < 2 * LIGHT * heavy(own["size"]), np.ones(len(own), bool)
        for other in [*gauges[:number], *gauges[number + 1 :]][:_ASKED] if is_light.any() else ():
            at = counterparts(own, other)
            felt = np.append(strengths(other), np.nan)[at] / own["size"]
            if len(usual := felt[~is_light & (at >= 0)]):
                # It feels at least this share of nearly every heavy train, so it would have felt a light one.
                share = np.quantile(usual, 0.1)
                is_real &= ~(is_light & (share * own["size"] > LOAD / 2) & (felt < LIGHT * share))
        found.append(_chosen(own, is_real))
    return found


def as_trains(passes: np.ndarray, of_the_span: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A row for each train that loaded any of the span's gauges, and those that this one may have missed.

    What else strained it, such as a trolley or the wind, adds its damage to the train before, and so cannot thin the
    mean. A long run of trains that it did not feel is left out for the same reason, as it may have been dead.
    """
    is_train = np.full(len(passes), any(own is passes for own in of_the_span))
    for others in of_the_span:
        if not is_train.all():
            found = counterparts(others, passes)
            is_train[found[found >= 0]] = True
    order = np.lexsort((passes["time"], passes["record"]))
    trains, is_missed = order[is_train[order]], np.zeros(len(passes), bool)
    is_missed[trains] = _in_long_runs(strengths(passes)[trains] <= FAINT * heavy(strengths(passes)))
    if not (kept := is_train & ~is_missed).any():
        return passes[:0], passes[:0]
    if kept.all():
        return passes, passes[:0]
    rows: np.ndarray = passes[kept]
    owner = np.maximum(np.cumsum(kept) - 1, 0)
    for name in ("damage", "cubes"):
        rows[name] = np.bincount(owner, passes[name])
    return rows, passes[is_missed]


def _in_long_runs(is_missed: Flags) -> Flags:
    runs, found = runs_of(is_missed), np.zeros_like(is_missed)
    lengths, chance = runs[:, 1] - runs[:, 0], len(runs) / (np.count_nonzero(~is_missed) + 1)
    for first, stop in runs[(lengths >= _SHORTEST_RUN) & (chance**lengths < _BY_CHANCE)].tolist():
        found[first:stop] = True
    return found

"""A gauge that goes on recording, and misses the trains that another gauge of its asset sees."""

import numpy as np

from analytics.evidence import Measurements
from railway.arrays import Flags
from railway.gauges import ALWAYS, Anomaly
from railway.intervals import merged, touching
from railway.measurements import RECORD_GAP, TRIGGER
from railway.passes import extents
from railway.times import SECOND

_MISSED = 3  # trains in a row: one or two may have been on another track
_COMPARED = 100  # trains that show what it used to see: about a day of a busy line
_MOST_OF_PEER = 5000  # passes to read, which bounds the work where the other gauge sees far more
_APART = 10 * SECOND  # a slow train takes this long between two gauges of one asset
_BY_CHANCE = 1e-6  # so that a year of trains raises no false fault
_PLAIN = 2.5 * TRIGGER  # µε: a train that should give less than this may well be missed


def find_dead(data: Measurements, channel: str, peers: list[str], until: int) -> Anomaly | None:
    own = data.passes(channel, (ALWAYS[0], until), _COMPARED).index
    for peer in peers:
        if dead := _with_a_clock(data, channel, own, peer, until) or _without(data, channel, peer, bool(len(own))):
            return dead
    return None


def _is_beyond_chance(before: Flags, missed: int) -> bool:
    """Given which it saw before. A gauge that serves one track of two misses half, and that is no fault."""
    if missed < _MISSED or len(before) < _MISSED:
        return False
    return bool(before.all() or ((len(before) - before.sum() + 1) / (len(before) + 2)) ** missed < _BY_CHANCE)


def _shared(passes: np.ndarray, others: np.ndarray) -> Flags:
    starts, ends = extents(passes).T
    return touching(starts - _APART, ends + _APART, merged(extents(others), 0))


def _with_a_clock(data: Measurements, channel: str, own: np.ndarray, peer: str, until: int) -> Anomaly | None:
    latest = data.passes(peer, (ALWAYS[0], until), _MISSED).index
    if len(latest) < _MISSED or _shared(latest, own).any():
        return None
    since, ratio, before = ALWAYS[0], np.inf, np.ones(_MISSED, bool)  # as for a gauge that never saw one
    if len(own):
        period = int(own["time"][0]) - _APART, int(extents(own)[-1, 1]) + _APART
        theirs = data.passes(peer, period, _MOST_OF_PEER).index
        if not (is_seen := _shared(theirs, own)).any():
            return None
        # A stray pass of its own that is no train of the other's does not show it to be alive.
        last = int(np.flatnonzero(is_seen)[-1]) + 1
        since, theirs, is_seen = int(theirs["time"][last - 1]), theirs[:last], is_seen[:last]
        ratio = np.median(own["size"][_shared(own, theirs)]) / np.median(theirs["size"][is_seen])
        before = is_seen[is_seen | (ratio * theirs["size"] > _PLAIN)][-_COMPARED:]
    later = data.passes(peer, (since + 1, until), _COMPARED).index
    if not len(missed := later["time"][ratio * later["size"] > _PLAIN]):
        return None
    records = merged(data.records(channel, int(missed[0]), int(missed[-1])), RECORD_GAP)
    missed = missed[touching(missed, missed, records)]
    return Anomaly("dead", since, int(missed[-1])) if _is_beyond_chance(before, len(missed)) else None


def _without(data: Measurements, channel: str, peer: str, has_dated: bool) -> Anomaly | None:
    """By the records that hold both, in their order of arrival."""
    own, theirs = data.undated_records(channel), data.undated_records(peer)
    if not (both := [(*own[name], count) for name, (_, count) in theirs.items() if count and name in own]):
        return None
    arrived, seen, passes = np.array(both, dtype=np.int64).T
    is_seen = seen > 0
    since = int(arrived[is_seen].max(initial=ALWAYS[0]))
    before = is_seen[arrived <= since] if is_seen.any() or has_dated else np.ones(_MISSED, bool)
    is_dead = _is_beyond_chance(before[-_COMPARED:], int(passes[arrived > since].sum()))
    return Anomaly("dead", since, int(arrived[-1])) if is_dead else None

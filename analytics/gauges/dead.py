"""A gauge that goes on recording, and no longer responds to trains that it used to respond to."""

import numpy as np

from analytics.evidence import Evidence
from analytics.gauges.responses import peers_of, responses_of, sizes_beside
from railway.arrays import Flags, Ints
from railway.intervals import merged, touching
from railway.measurements import RECORD_GAP
from railway.passes import heavy
from railway.times import SECOND

FAINT = 0.05  # of its heavy trains' strain: a response under this may be no more than another channel's crosstalk
_MISSED = 3  # trains: one or two may be of a kind that has not run before
_ALIKE = 1.5  # trains whose strains at the neighbour are within this factor are taken to be of one kind
_USED_TO = 0.9  # the share of a kind that it responded to. One that serves either track in turn has half
_COMPARED = 300  # trains, before and since


def find_dead(channel: str, evidence: Evidence, clock: bool, lost: Ints) -> np.ndarray | None:
    """The neighbour's passes since the last train that it responded to. `lost` is when it was otherwise unsound."""
    if not len(own := responses_of(channel, evidence, clock)):
        return None
    for peer in peers_of(channel, evidence):
        theirs = responses_of(peer, evidence, clock)
        sizes = sizes_beside(theirs, own)
        if not len(answered := np.flatnonzero(sizes > FAINT * heavy(sizes))) or len(theirs) - answered[-1] <= _MISSED:
            continue
        is_watched = _was_recording(channel, evidence, theirs) & ~touching(theirs["time"], theirs["time"], lost)
        before = np.flatnonzero(is_watched[: answered[-1] + 1])[-_COMPARED:]
        since = theirs[answered[-1] + 1 :][is_watched[answered[-1] + 1 :]]
        is_alike = np.abs(np.log(since["size"][:_COMPARED, None] / theirs["size"][before])) < np.log(_ALIKE)
        for other in (responses_of(name, evidence, clock) for name in peers_of(channel, evidence) if name != peer):
            # A train that loads a third gauge more than its like did has taken another track.
            then = np.maximum(sizes_beside(theirs[before], other), FAINT * heavy(other["size"]))
            is_alike &= sizes_beside(since[:_COMPARED], other)[:, None] <= _ALIKE**2 * then
        alike, seen = is_alike.sum(axis=1), (is_alike & np.isin(before, answered)).sum(axis=1)
        if np.count_nonzero((alike >= _MISSED) & (seen >= _USED_TO * alike)) >= _MISSED:
            return since
    return None


def _was_recording(channel: str, evidence: Evidence, passes: np.ndarray) -> Flags:
    data, middles = evidence.measurements, passes["time"] + (passes["duration"] * SECOND / 2).astype(np.int64)
    if passes["record"].any():
        return np.isin(passes["record"], list(data.undated_records(channel)))
    return touching(middles, middles, merged(data.records(channel, int(middles[0]), int(middles[-1])), RECORD_GAP))

"""From an episode to its trains. One that any gauge sees opens a window for all."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ingest.signal.axles import NO_AXLES
from ingest.signal.cells import cells_of
from ingest.signal.gauge import Gauge, read_gauge
from ingest.signal.health import examine, noise_faults
from ingest.signal.passes import Response, Window, pass_over, stirring
from ingest.signal.rests import APART_S
from ingest.signal.trace import FEWEST, Episode, Times, Trace
from railway.gauges import ALWAYS, COARSE, SPOILING, Anomaly
from railway.intervals import subtract, union
from railway.measurements import RECORD_GAP, Pass
from railway.times import SECOND

_APART = round(APART_S * SECOND)
_MARGIN = SECOND  # kept on either side of a train
_SHORT = 50 * SECOND  # a record of less is too short to tell drift from load, and is taken whole
_BEYOND_NOISE = 10  # standard deviations, in range
_STEADY = 64  # samples that a coarse gauge holds one value for at rest


@dataclass
class Share:
    """One gauge's share of an episode."""

    passes: list[Pass] = field(default_factory=list)
    anomalies: list[Anomaly] = field(default_factory=list)


def find_trains(episode: Episode, trusted: Collection[str] = ()) -> dict[str, Share]:
    """The gauges in `trusted` are taken as they are, without a look at their health."""
    found, gauges = defaultdict[str, Share](Share), list[tuple[str, Gauge]]()
    for channel, whole in episode.items():
        for trace in _unbroken(whole):
            cells = cells_of(trace)
            parts, anomalies = ([(trace, cells)], []) if channel in trusted else examine(trace, cells)
            for gauge in (read_gauge(*part, channel in trusted) for part in parts):
                noisy = [] if channel in trusted else noise_faults(gauge)
                anomalies += noisy
                gauges += [(channel, gauge)] * all((one.start, one.end) != gauge.trace.ends for one in noisy)
            found[channel].anomalies += anomalies
    spoilt = {name: [one for one in own.anomalies if one.kind in SPOILING] for name, own in found.items()}

    def is_sound(channel: str, times: Times) -> bool:
        return not any(one.start - _APART <= times[1] and times[0] <= one.end + _APART for one in spoilt[channel])

    # A gauge that never rests cannot say where one train ends and the next begins, if any other can.
    resting = [pair for pair in gauges if pair[1].loads and not pair[1].never_rests]
    loads = [times for channel, gauge in resting or gauges for times in gauge.loads if is_sound(channel, times)]
    ends = min(one.ends[0] for one in episode.values()), max(one.ends[1] for one in episode.values()) + 1
    windows = list(_windows(union(loads, _APART), ends))
    for window in windows:
        sound = ((channel, gauge) for channel, gauge in gauges if is_sound(channel, window.load))
        passes = [(channel, *own) for channel, gauge in sound if (own := pass_over(gauge, _for(gauge, window)))]
        is_train = any(response is Response.PLAIN for _, _, response in passes)
        for channel, one, _ in passes:
            if is_train or np.ptp(one.strain) > _BEYOND_NOISE * one.traits.noise:
                found[channel].passes.append(one if is_train else replace(one, axles=NO_AXLES))
    for times in subtract([ends], [window.kept for window in windows]):
        for channel, gauge in gauges:
            if is_sound(channel, times) and not (gauge.never_rests and windows) and (left := stirring(gauge, times)):
                found[channel].passes.append(left)
    for channel, trace in episode.items():
        has_responded = any(len(one.axles.time) for one in found[channel].passes)
        if has_responded and not (np.ptp(trace.strain[:_STEADY]) and np.ptp(trace.strain[-_STEADY:])):
            found[channel].anomalies.append(Anomaly(COARSE, *trace.ends))
    return found


def _unbroken(trace: Trace) -> list[Trace]:
    edges = [0, len(trace)]
    if len(trace) >= FEWEST and trace.time[-1] - trace.time[0] > len(trace) * SECOND / trace.rate + RECORD_GAP / 2:
        edges[1:1] = (np.flatnonzero(np.diff(trace.time) > RECORD_GAP) + 1).tolist()
    parts = [trace[first:stop] for first, stop in itertools.pairwise(edges)] if edges[2:] else [trace]
    return [one for one in parts if len(one) >= FEWEST]


def _windows(loads: list[Times], ends: Times) -> Iterator[Window]:
    is_short = ends[1] - ends[0] < _SHORT
    for index, (start, end) in enumerate(loads):
        before = loads[index - 1][1] if index else ALWAYS[0]
        after = loads[index + 1][0] if index + 1 < len(loads) else ALWAYS[1]
        kept = _halfway((start, end), (before, after)) if is_short else (start - _MARGIN, end + _MARGIN)
        yield Window((start, end), kept, (before, after), may_drift=not is_short)


def _halfway(load: Times, free: Times) -> Times:
    """From halfway since the train before, to halfway to the train after."""
    return (free[0] + load[0]) // 2, (load[1] + free[1]) // 2


def _for(gauge: Gauge, window: Window) -> Window:
    """Of a gauge that never rests nothing may be left out, so the trains share all its samples between them."""
    if not gauge.never_rests:
        return window
    kept = _halfway(window.load, window.free)
    return Window(kept, kept, kept, window.may_drift)

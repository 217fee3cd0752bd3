"""Signals in memory, reduced as ingest would."""

import numpy as np

from analytics.span.fatigue import cycle_damage
from ingest.merge import Samples
from ingest.signal.episodes import Cutter, joined
from ingest.signal.trains import find_trains
from railway.curves import CURVES
from railway.rainflow import carry, join


def passes_in(signals, rate=50, time=None, trusted=False, flagged=(), all_strain=False):
    """Each gauge's passes and anomalies. Unless `all_strain`, only the passes in which it responded."""
    count = len(next(iter(signals.values())))
    time = np.round(np.arange(count) * 1e9 / rate).astype("int64") + 17 * 10**9 if time is None else time
    cutter, found = Cutter(), {name: ([], []) for name in signals}
    step = {name: Samples(time, np.asarray(own, "float32"), time[list(flagged)]) for name, own in signals.items()}
    for episode in (*cutter.push(step), *cutter.flush()):
        for name, share in find_trains(joined(episode), signals if trusted else ()).items():
            found[name][0].extend(one for one in share.passes if all_strain or len(one.axles.time))
            found[name][1].extend(share.anomalies)
    return found


def damage(passes):
    """By AREA-D at 210 GPa, as `simulated.area_d_damage` has it."""
    carried = carry([one.residue for one in passes], [one.complete for one in passes])
    cycles = join([carried, *(one.cycles for one in passes)])
    return cycle_damage(cycles.ranges * 0.21, CURVES["AREA-D"]) @ cycles.counts

"""Years of simulated records, written straight into a store, as ingesting them would take hours."""

from dataclasses import replace

import numpy as np

from ingest.signal.trace import Trace
from ingest.signal.trains import find_trains
from railway.times import SECOND, YEAR_S
from storage.reductions import Replacement
from storage.store import open_store


def store_trains(folder, signals, rate, count, a_year, waveforms=True):
    """Each channel's train is reduced once, and stored over and over as a triggered logger's records up to 2026."""
    starts = np.datetime64("2026", "ns").astype(int) - np.arange(count, 0, -1) * round(YEAR_S / a_year) * SECOND
    rng = np.random.default_rng(0)
    for channel, signal in signals.items():
        time = np.arange(len(signal)) * SECOND // rate
        (one,) = find_trains({channel: Trace(time, signal.astype(np.float32), np.zeros(len(signal), bool))})[
            channel
        ].passes
        one = one if waveforms else replace(one, time=one.time[[0, -1]], strain=one.strain[[0, -1]])
        with open_store(folder) as store, store.change() as change:
            passes = Replacement(change, "", {}, 0)
            for start in starts.tolist():
                end, peaks = start + int(time[-1]), one.axles.strain * rng.normal(1, 0.05, len(one.axles.strain))
                axles = replace(one.axles, time=one.axles.time + start, strain=peaks)
                passes.add(channel, (start, end), [replace(one, time=one.time + start, axles=axles)])
                change.put("records", {"file_id": 0, "channel": channel, "start": start, "end": end})

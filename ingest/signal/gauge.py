"""What one gauge shows by itself, before it is read with the others."""

from dataclasses import dataclass, replace

from ingest.signal.cells import Cells, cells_of, median
from ingest.signal.hum import Hum, without_hum
from ingest.signal.interference import is_a_burst, never_lets_up
from ingest.signal.rests import loads_of
from ingest.signal.trace import Times, Trace
from railway.times import SECOND

_MOSTLY = 0.9  # of a trace: if it moves for more, hum may be why


@dataclass(frozen=True, eq=False)
class Gauge:
    """A sound and unbroken trace, with what it shows by itself."""

    trace: Trace  # less its re-zeroings
    cells: Cells
    loads: list[Times]
    bursts: list[Times]  # of noise, which are no loads
    steps: list[tuple[int, float]]  # the instant and size of each re-zeroing
    hum: Hum  # that has been taken out of the whole trace
    is_trusted: bool  # to be taken as it was read, hum and all

    @property
    def never_rests(self) -> bool:
        return self.loads == [(self.trace.ends[0], self.trace.ends[1] + 1)]


def read_gauge(trace: Trace, cells: Cells, is_trusted: bool) -> Gauge:
    found, hum = loads_of(cells, trace.strain), Hum()
    is_restless = sum(stop - first for first, stop in found.spans) > _MOSTLY * len(cells) or never_lets_up(trace, cells)
    if is_restless and not is_trusted:
        strain, hum = without_hum(trace.strain - (middle := median(cells.level)), trace.rate, slice(None))
        if hum.amplitude:
            found = loads_of(cells := cells_of(trace := replace(trace, strain=strain + middle)), trace.strain)
    gauge = Gauge(trace, cells, [], [], [(int(trace.time[at]), size) for at, size in found.steps], hum, is_trusted)
    for first, stop in found.spans:
        own = trace[cells.edges[first] : cells.edges[stop]]
        wider = trace.strain[trace.within(own.ends[0] - SECOND, own.ends[1] + SECOND)]
        (gauge.bursts if is_a_burst(wider) else gauge.loads).append((own.ends[0], own.ends[1] + 1))
    if not found.steps:
        return gauge
    strain = trace.strain.copy()
    for at, size in found.steps:
        strain[at:] -= size
    return replace(gauge, trace=(trace := replace(trace, strain=strain)), cells=cells_of(trace))

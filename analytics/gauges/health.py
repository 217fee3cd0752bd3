"""Whether a gauge can be believed, and which of its readings count. docs/gauges.md gives the rules."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics.evidence import Evidence, Measurements
from analytics.gauges.dead import find_dead
from railway.arrays import Ints
from railway.gauges import ALWAYS, COARSE, FLAT, SPIKES, SPOILING, Anomaly
from railway.intervals import merged, touching, union
from railway.measurements import RECORD_GAP
from railway.passes import Passes, extents
from railway.site import SiteModel
from railway.times import DAY, MINUTE, SECOND, day_ends
from railway.words.gauges import FAULTS, OfGauge, period_text
from railway.words.notes import Note

_RECOVERED = 10  # sound passes, or one that is a day later: a loose contact can hold for a few trains
_STUCK = 30 * SECOND  # at one value after lively readings, whose noise would have moved it
_FLAT = 60 * MINUTE  # the same after none, as a coarse gauge at rest may hold a value for minutes
_SHORTEST_RECORD = 3 * SECOND  # a shorter one may hold one value by chance
_CREEP = 1000.0  # µε in a week: more than temperature does to a bonded gauge
_WEEK = 7 * DAY
_MOST_IN_A_WEEK = 5000  # passes to read: one every two minutes


@dataclass(frozen=True, eq=False)
class Health:
    fault: Anomaly | None  # unless it has recovered
    notes: list[Note]
    lost: Ints  # stretches of clock time that say nothing of the traffic
    excluded: Ints
    is_excluded_now: bool
    calibrations: list[tuple[int, float]]

    def usable(self, passes: Passes) -> Passes:
        if len(self.excluded):
            starts, ends = extents(passes.index).T
            passes = passes.where(~touching(starts, ends, self.excluded))
        if not self.calibrations:
            return passes
        dates, factors = zip(*self.calibrations, strict=True)
        return replace(passes, gains=np.array([1.0, *factors])[np.searchsorted(dates, passes.index["time"], "right")])


def _array(intervals: list[tuple[int, int]]) -> Ints:
    return np.array(union(intervals), dtype=np.int64).reshape(-1, 2)


def health_of(channel: str, evidence: Evidence) -> Health:
    return evidence.once(("health", channel), lambda: _health(channel, evidence))


def _health(channel: str, evidence: Evidence) -> Health:
    data, until, zone = evidence.measurements, evidence.cutoff, evidence.site.timezone
    said = evidence.site.notes_on(channel)
    excluded, trusted = (_array([one.ends(zone) for one in periods]) for periods in (said.exclude, said.reinstate))
    stored = [(one, clock) for one, clock in data.anomalies(channel) if one.start <= until or not clock]
    found = list(_with_stuck(data, channel, stored))
    spoilt = [(one, clock) for one, clock in found if one.kind in SPOILING]
    calibrations = sorted((day_ends(one.start, zone)[0], one.factor) for one in said.calibrations)
    notes = [
        kind(gauge=channel, period=period_text(*one.ends(zone), zone), why=one.note)
        for kind, periods in ((OfGauge.EXCLUDED, said.exclude), (OfGauge.REINSTATED, said.reinstate))
        for one in periods
    ]
    for start, factor in calibrations:
        notes.append(
            OfGauge.RECALIBRATED(gauge=channel, factor=f"{factor:g}", period=period_text(start, ALWAYS[1], zone))
        )
    if spoilt:
        kinds, length = sorted({one.kind for one, _ in spoilt}), sum(one.end - one.start for one, _ in spoilt)
        notes.append(OfGauge.LEFT_OUT(gauge=channel, seconds=length / SECOND, faults=", ".join(kinds)))
    if any(_meets(one, trusted) for one, _ in found if one.kind in {*SPOILING, SPIKES} - {"missing"}):
        notes.append(OfGauge.TO_REPROCESS(gauge=channel))
    if spikes := [one for one, _ in found if one.kind == SPIKES and one.end > found[-1][0].end - _WEEK]:
        notes.append(OfGauge.SPIKES(gauge=channel, count=len(spikes)))
    faults = [one for one, _ in found if one.kind in FAULTS]
    faults = [one for one in faults if not ((excluded[:, 0] <= one.start) & (one.end <= excluded[:, 1])).any()]
    fault = _unrecovered(data, channel, faults, until)
    if not fault and (seen := _from_passes(channel, evidence)):
        fault = None if _meets(replace(seen, start=seen.end), np.vstack([excluded, trusted])) else seen
    lost = _array([*((one.start, one.end) for one, clock in spoilt if clock), *map(tuple, excluded.tolist())])
    is_excluded_now = bool((excluded[:, 1] == ALWAYS[1]).any() and excluded[-1, 0] <= until)
    return Health(fault, notes, lost, excluded, is_excluded_now, calibrations)


def _meets(one: Anomaly, periods: Ints) -> bool:
    return bool(((periods[:, 0] <= one.end) & (one.start <= periods[:, 1])).any())


def _with_stuck(data: Measurements, channel: str, stored: list[tuple[Anomaly, bool]]) -> Iterator[tuple[Anomaly, bool]]:
    """A coarse gauge may hold one value for minutes, so that is a fault only if it lasts, or fills a record."""
    runs: list[tuple[Anomaly, bool]] = []
    for one, clock in (pair for pair in stored if pair[0].kind in ("stuck", FLAT)):
        if clock and runs and runs[-1][1] and one.start - runs[-1][0].end <= RECORD_GAP:
            runs[-1] = replace(runs[-1][0], end=one.end), clock
        else:
            runs.append((one, clock))
    found = [pair for pair in stored if pair[0].kind not in ("stuck", FLAT)]
    flats = [one for one, clock in runs if clock and one.kind == FLAT]
    records = data.records(channel, flats[0].start, flats[-1].end + RECORD_GAP) if flats else None
    whole = set() if records is None else set(map(tuple, merged(records, RECORD_GAP).tolist()))
    coarse = _array([(one.start - _WEEK, one.end + _WEEK) for one, _ in stored if one.kind == COARSE])
    for one, clock in runs:
        fills_a_record = (not clock or (one.start, one.end) in whole) and not _meets(one, coarse)
        least = _STUCK if one.kind == "stuck" else _SHORTEST_RECORD if fills_a_record else _FLAT
        found += [(replace(one, kind="stuck"), clock)] * (one.end - one.start >= least)
    yield from sorted(found, key=lambda pair: pair[0].end)


def _unrecovered(data: Measurements, channel: str, faults: list[Anomaly], until: int) -> Anomaly | None:
    """The latest that the gauge has not recovered from, dated from the start of its run."""
    for kind in dict.fromkeys(one.kind for one in reversed(faults)):
        own = [one for one in faults if one.kind == kind]
        first = len(own) - 1
        while first and own[first].start - own[first - 1].end < _WEEK:
            first -= 1
        if kind == "overstrained" or not _has_recovered(data, channel, own[first:], until):
            return replace(own[-1], start=own[first].start)
    return None


def _has_recovered(data: Measurements, channel: str, run: list[Anomaly], until: int) -> bool:
    """One that has failed again after sound passes must stay sound for a week, or its alert would come and go."""
    last = run[-1].end
    after = data.passes(channel, (last, until), _RECOVERED).index["time"]
    waited = int(after[-1]) - last if len(after) else 0
    count = len(after) + int((data.passes(channel, None).index["time"] > last + 1).sum())
    needed = 1 if run[-1].kind in ("stuck", "missing") else _RECOVERED
    if len(after) and len(data.passes(channel, (run[0].end, run[-1].start), needed)) == needed:
        return waited > _WEEK
    return count >= needed or waited > DAY


def _peers(site: SiteModel) -> dict[str, set[str]]:
    """For each gauge, all those of the assets that it is on."""
    found = defaultdict[str, set[str]](set)
    for channels in (asset.channels for asset in site.assets):
        for channel in channels:
            found[channel].update(channels)
    return found


def _from_passes(channel: str, evidence: Evidence) -> Anomaly | None:
    data, until = evidence.measurements, evidence.cutoff
    peers = evidence.once("peers", lambda: _peers(evidence.site))[channel] - {channel}
    if dead := find_dead(data, channel, sorted(peers), until):
        return dead
    if len(own := data.passes(channel, (ALWAYS[0], until), 1).index):
        week = data.passes(channel, (int(own["time"][-1]) - _WEEK, until), _MOST_IN_A_WEEK).index
        steps = np.diff(week["baseline"], prepend=week["baseline"][0])
        steps[np.abs(steps).argmax()] = 0  # one step is a re-zeroing
        if np.ptp(np.cumsum(steps)) > _CREEP:
            return Anomaly("creeping", int(week["time"][0]), int(week["time"][-1]))
    return None

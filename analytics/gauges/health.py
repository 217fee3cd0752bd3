"""Whether a gauge can be believed, and which of its readings count. docs/gauges.md gives the rules."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analytics.evidence import Evidence, Measurements
from analytics.gauges.dead import find_dead
from analytics.gauges.gain import Gain, dips_of, gain_of
from analytics.gauges.responses import calibrations_of, gains_at, position, responses_of
from railway.arrays import Ints
from railway.gauges import ALWAYS, COARSE, FLAT, REPORTED, SPIKES, SPOILING, Anomaly
from railway.intervals import as_array, merged
from railway.measurements import RECORD_GAP
from railway.passes import Passes, within
from railway.times import DAY, MINUTE, SECOND
from railway.words.gauges import FAULTS, OfGauge, period_text
from railway.words.notes import Note

_RECOVERED = 10  # sound passes, or one that is a day later: a loose contact can hold for a few trains
_STUCK = 30 * SECOND  # at one value after lively readings, whose noise would have moved it
_FLAT = 60 * MINUTE  # the same after none, as a coarse gauge at rest may hold a value for minutes
_SHORTEST_RECORD = 3 * SECOND  # a shorter one may hold one value by chance
_CREEP = 1000.0  # µε in a week: more than temperature does to a bonded gauge
_WEEK = 7 * DAY
# By whose change it is, and whether it is a rise.
_GAIN_FAULTS = {("alone", False): "reads_low", ("alone", True): "reads_high", ("unchecked", False): "unconfirmed"}
_MOST_IN_A_WEEK = 5000  # passes to read: one every two minutes


@dataclass(frozen=True)
class Spell:
    """Passes in which the gauge read too low to count, by `responses.position`."""

    first: int
    last: int
    clock: bool
    unless_over: float = np.inf  # µε: more than it read when sound is bad news, which counts at once


@dataclass(frozen=True, eq=False)
class Health:
    fault: Anomaly | None  # unless it has recovered
    notes: list[Note]
    lost: Ints  # stretches of clock time that say nothing of the traffic
    excluded: Ints
    is_excluded_now: bool
    calibrations: list[tuple[int, float]]
    low_spells: list[Spell]
    gain: Gain | None

    def usable(self, passes: Passes) -> Passes:
        """Calibrated, and less those that the site excludes or in which the gauge read low."""
        if len(self.excluded):
            passes = passes.where(~within(passes.index, self.excluded))
        if self.calibrations:
            index, gains = passes.index.copy(), gains_at(passes.index["time"], self.calibrations)
            index["size"] *= gains
            passes = replace(passes, index=index, gains=gains)
        for one in self.low_spells:
            at, sizes = position(passes.index), passes.index["size"]
            is_within = (passes.index["clock"] == one.clock) & (one.first <= at) & (at <= one.last)
            passes = passes.where(~is_within | (sizes > one.unless_over))
        return passes


def health_of(channel: str, evidence: Evidence) -> Health:
    return evidence.once(("health", channel), lambda: _health(channel, evidence))


def _health(channel: str, evidence: Evidence) -> Health:
    data, until, zone = evidence.measurements, evidence.cutoff, evidence.site.timezone
    said = evidence.site.notes_on(channel)
    excluded, trusted = (as_array([one.ends(zone) for one in periods]) for periods in (said.exclude, said.reinstate))
    stored = [(one, clock) for one, clock in data.anomalies(channel) if one.start <= until or not clock]
    found = list(_with_stuck(data, channel, stored))
    spoilt = [(one, clock) for one, clock in found if one.kind in SPOILING]
    calibrations = calibrations_of(said, zone)
    notes = [
        kind(gauge=channel, period=period_text(*one.ends(zone), zone), why=one.note)
        for kind, periods in ((OfGauge.EXCLUDED, said.exclude), (OfGauge.REINSTATED, said.reinstate))
        for one in periods
    ]
    for start, factor in calibrations:
        notes.append(
            OfGauge.RECALIBRATED(gauge=channel, factor=f"{factor:g}", period=period_text(start, ALWAYS[1], zone))
        )
    notes += [OfGauge.CONFIRMED(gauge=channel, date=one.date, why=one.note) for one in said.confirmed]
    if spoilt:
        kinds, length = sorted({one.kind for one, _ in spoilt}), sum(one.end - one.start for one, _ in spoilt)
        notes.append(OfGauge.LEFT_OUT(gauge=channel, seconds=length / SECOND, faults=", ".join(kinds)))
    if any(_meets(one, trusted) for one, _ in found if one.kind in {*SPOILING, SPIKES} - {"missing"}):
        notes.append(OfGauge.TO_REPROCESS(gauge=channel))
    lately = Counter(one.kind for one, _ in found if one.end > found[-1][0].end - _WEEK)
    notes += [OfGauge.SPIKES(gauge=channel, count=lately[SPIKES])] * (SPIKES in lately)
    notes += [OfGauge.REPORTED(gauge=channel, count=lately[REPORTED])] * (
        REPORTED in lately and "flagged" not in lately
    )
    faults = [one for one, _ in found if one.kind in FAULTS]
    faults = [one for one in faults if not ((excluded[:, 0] <= one.start) & (one.end <= excluded[:, 1])).any()]
    lost = as_array([*((one.start, one.end) for one, clock in spoilt if clock), *map(tuple, excluded.tolist())])
    seen, spells, gain = _from_trains(channel, evidence, lost, np.vstack([excluded, trusted]))
    fault = _unrecovered(channel, faults, evidence) or seen
    low = [(one.first, one.last) for one in spells if one.clock]
    notes += [OfGauge.READ_LOW(gauge=channel, period=period_text(*ends, zone)) for ends in low if ends[1] != ALWAYS[1]]
    is_excluded_now = bool((excluded[:, 1] == ALWAYS[1]).any() and excluded[-1, 0] <= until)
    lost = as_array([*map(tuple, lost.tolist()), *low])
    return Health(fault, notes, lost, excluded, is_excluded_now, calibrations, spells, gain)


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
    coarse = as_array([(one.start - _WEEK, one.end + _WEEK) for one, _ in stored if one.kind == COARSE])
    for one, clock in runs:
        fills_a_record = (not clock or (one.start, one.end) in whole) and not _meets(one, coarse)
        least = _STUCK if one.kind == "stuck" else _SHORTEST_RECORD if fills_a_record else _FLAT
        found += [(replace(one, kind="stuck"), clock)] * (one.end - one.start >= least)
    yield from sorted(found, key=lambda pair: pair[0].end)


def _unrecovered(channel: str, faults: list[Anomaly], evidence: Evidence) -> Anomaly | None:
    """The latest that the gauge has not recovered from, dated from the start of its run."""
    for kind in dict.fromkeys(one.kind for one in reversed(faults)):
        own = [one for one in faults if one.kind == kind]
        first = len(own) - 1
        while first and own[first].start - own[first - 1].end < _WEEK:
            first -= 1
        if kind == "overstrained" or not _has_recovered(channel, own[first:], evidence):
            return replace(own[-1], start=own[first].start)
    return None


def _has_recovered(channel: str, run: list[Anomaly], evidence: Evidence) -> bool:
    """One that has failed again after sound passes must stay sound for a week, or its alert would come and go."""
    dated, undated = (responses_of(channel, evidence, clock)["time"] for clock in (True, False))
    after = dated[dated >= run[-1].end]
    waited = int(after[-1]) - run[-1].end if len(after) else 0
    needed = 1 if run[-1].kind in ("stuck", "missing") else _RECOVERED
    if len(after) and np.count_nonzero((run[0].end <= dated) & (dated <= run[-1].start)) >= needed:
        return waited > _WEEK
    return len(after) + int((undated > run[-1].end + 1).sum()) >= needed or waited > DAY


def _from_trains(
    channel: str, evidence: Evidence, lost: Ints, overruled: Ints
) -> tuple[Anomaly | None, list[Spell], Gain | None]:
    """The fault that its responses show, the spells in which they were too low, and any change of its gain."""
    faults, spells, gains = [], [], []
    for clock in (True, False):
        spells += [
            Spell(int(position(dip)[0]), int(position(dip)[-1]), clock) for dip in dips_of(channel, evidence, clock)
        ]
        if (missed := find_dead(channel, evidence, clock, lost)) is not None:
            if not _meets(Anomaly("dead", *missed["time"][[-1, -1]].tolist()), overruled):
                faults.append(Anomaly("dead", *missed["time"][[0, -1]].tolist()))
                spells.append(Spell(int(position(missed)[0]) - clock * RECORD_GAP, ALWAYS[1], clock))
        elif gain := gain_of(channel, evidence, clock):
            gains.append(gain)
            if kind := _GAIN_FAULTS.get((gain.whose, gain.factor > 1)):
                faults.append(Anomaly(kind, *gain.since["time"][[0, -1]].tolist()))
                spells += [Spell(int(position(gain.since)[0]), ALWAYS[1], clock, gain.heaviest)] * (gain.factor < 1)
    faults += filter(None, [_creeping(channel, evidence, overruled)])
    # A rise comes last, since on a sleeper it is no fault and would hide one.
    return min(faults, key=lambda one: one.kind == "reads_high", default=None), spells, next(iter(gains), None)


def _creeping(channel: str, evidence: Evidence, overruled: Ints) -> Anomaly | None:
    data, until = evidence.measurements, evidence.cutoff
    if not len(own := data.passes(channel, (ALWAYS[0], until), 1).index):
        return None
    week = data.passes(channel, (int(own["time"][-1]) - _WEEK, until), _MOST_IN_A_WEEK).index
    steps = np.diff(week["baseline"], prepend=week["baseline"][0])
    steps[np.abs(steps).argmax()] = 0  # one step is a re-zeroing
    found = Anomaly("creeping", *week["time"][[0, -1]].tolist())
    return (
        found if np.ptp(np.cumsum(steps)) > _CREEP and not _meets(replace(found, start=found.end), overruled) else None
    )

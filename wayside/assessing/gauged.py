"""A sleeper's moments as one of its gauges measured them."""

from dataclasses import dataclass, field, replace

import numpy as np

from analytics.demand.exposure import observed_seconds
from analytics.demand.refit import Measured, refit
from analytics.demand.sample import ENOUGH, FEWEST
from analytics.demand.shift import find_shift
from analytics.sleeper.moments import Moments, measured_moments
from ingest.readings import RECORD_GAP
from railway.errors import counted
from railway.intervals import merged
from railway.measurements import TRIGGER
from railway.results import Refit, Shift
from railway.sleeper_types import SIGNS
from railway.sleepers import PER_YEAR, Gauge, Sleeper, Work
from railway.times import DAY_S, SECOND, YEAR_S, day_ends, to_datetime
from storage import gauges
from storage.table import Columns
from wayside.assessing.evidence import Watch

_SLOWEST_HZ = 100.0
CENSORED_SHARE = 0.001
_SMALL = 3 * TRIGGER  # µε: a shift among peaks below this is too near the noise to report


@dataclass
class Gauged:
    """For each sign, the moments or else the reason why there are none."""

    axles: int = 0
    moments: dict[str, list[Moments]] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    refits: list[Refit] = field(default_factory=list)
    shifts: list[Shift] = field(default_factory=list)


def gauged(sleeper: Sleeper, gauge: Gauge, signs: list[str], watch: Watch) -> Gauged:
    """Records without a clock are of unknown age, so beside dated ones they count by themselves, and displace none."""
    passes = watch.passes(gauge.channel, sleeper.window)
    dated, undated = passes.where(passes.index["clock"]), passes.where(~passes.index["clock"])
    found = _fitted(sleeper, gauge, signs, _window(dated, sleeper.window) if dated else undated, watch)
    if dated and _axles(undated).sum() >= FEWEST and not _last_work(sleeper, watch):
        aside = Watch(watch.evidence)  # the dated record says whether there is enough data
        counted_as = sleeper.model_copy(
            update={"axles_per_year": _axles_per_year(sleeper, gauge.channel, dated, aside)}
        )
        others = _fitted(counted_as, gauge, signs, undated, aside)
        found.refits += others.refits
        for sign, moments in others.moments.items():
            found.moments.setdefault(sign, []).extend(moments)
    elif undated and (work := _last_work(sleeper, watch)):
        if dated:
            watch.notes.append(
                f"{gauge.channel}'s undated records may be from before it was {work[1].action}, and are left out"
            )
        else:
            watch.doubt(f"{gauge.channel} has no clock, so its records may be from before it was {work[1].action}")
    return found


def _fitted(sleeper: Sleeper, gauge: Gauge, signs: list[str], recent: gauges.Passes, watch: Watch) -> Gauged:
    channel, passes, after = gauge.channel, recent, ""
    if (work := _last_work(sleeper, watch)) and (recent.index["time"] <= work[0]).any():
        passes = recent.where(recent.index["time"] > work[0])
        after = f" since the sleeper was {work[1].action} on {work[1].date:%Y-%m-%d}"
    count = int(_axles(passes).sum())
    if count < FEWEST:
        reason = f"{channel} has seen only {counted(count, 'axle')}{after}, and {FEWEST} are needed"
        watch.missing += [reason] if recent else []
        return Gauged(count, reasons=dict.fromkeys(SIGNS, watch.missing[-1]))
    rate = _axles_per_year(sleeper, channel, recent, watch)
    if sleeper.basis == PER_YEAR and rate is None:
        watch.missing.append(f"{channel} has too little clock time to count a year's axles; give axles_per_year")
        return Gauged(count, reasons=dict.fromkeys(SIGNS, watch.missing[-1]))
    peaks = passes.read("peaks", ["strain", "rebound", "censored"])
    _note_doubts(channel, peaks, passes, after, watch)
    # The gauge is near the top face, so tension there is a negative (hogging) moment.
    tension = np.stack([peaks["strain"], peaks["rebound"]]).astype(float) * (-1 if gauge.invert else 1)
    if gauge.section == "rail_seat" and np.median(tension[0]) > 0:
        watch.notes.append(
            f"{channel} mostly shows hogging, unusual at a rail seat; if it is wired in reverse, set invert"
        )
    found = Gauged(count)
    for sign in signs:
        strain = np.maximum((tension if sign == "negative" else -tension).max(axis=0), 0.0)
        if strain.max() <= TRIGGER:
            found.reasons[sign] = f"{channel} has shown no {sign} moment above {TRIGGER:g} µε"
            continue
        # After a rise the later axles count by themselves. The whole window counts too, as few axles may hold no flat.
        for first in _starts(channel, strain, peaks["pass"], passes, found, watch):
            own = peaks["pass"] >= first
            fitted = refit(strain[own] * 1e-6 * gauge.calibration, peaks["pass"][own], sleeper.demand_model)
            note_fit(sleeper.demand_model, fitted, channel, watch)
            since = to_datetime(passes.index["time"][first:].min())
            found.refits.append(Refit(gauge.section, sign, channel, fitted.count, since, fitted.model, fitted.fits))
            found.moments.setdefault(sign, []).append(replace(measured_moments(fitted, channel), axles_per_year=rate))
    return found


def note_fit(pinned: str, fitted: Measured, channel: str, watch: Watch) -> None:
    if fitted.clipped:
        piled = counted(fitted.clipped, "reading")
        watch.doubt(
            f"{channel} seems to reach the end of its range, as {piled} pile up at its largest; β may be too high"
        )
    if pinned not in ("auto", fitted.model):
        watch.notes.append(f"{pinned} could not be fitted to {channel}, so the tail model is used")
    elif any(fit.family == pinned and fit.tail == "too light" for fit in fitted.fits):
        watch.doubt(f"the pinned {pinned} is lighter than the tail of {channel}, so β may be too high")


def _axles(passes: gauges.Passes) -> np.ndarray:
    return passes.index["peaks_stop"] - passes.index["peaks_start"]


def _window(passes: gauges.Passes, seconds: float) -> gauges.Passes:
    """The passes within the window before the last one, and as many earlier ones as it takes to have enough axles."""
    time = passes.index["time"]
    newest = np.argsort(time, kind="stable")[::-1]
    enough = newest[min(int(np.searchsorted(np.cumsum(_axles(passes)[newest]), ENOUGH)), len(newest) - 1)]
    return passes.where(time >= min(int(time.max()) - round(seconds * SECOND), time[enough]))


def _last_work(sleeper: Sleeper, watch: Watch) -> tuple[int, Work] | None:
    """The last that was finished, with when."""
    ends = [(day_ends(work.date, watch.evidence.site.timezone)[1], work) for work in sleeper.works]
    return max((pair for pair in ends if pair[0] <= watch.evidence.as_of), key=lambda pair: pair[0], default=None)


def _axles_per_year(sleeper: Sleeper, channel: str, passes: gauges.Passes, watch: Watch) -> float | None:
    """As stated, unless a week of record shows more."""
    clocked = passes.where(passes.index["clock"])
    observed = 0.0
    if len(clocked) > 1:
        times = clocked.index["time"]
        end = int(times[-1]) + int(np.diff(times).mean())
        records = merged(
            gauges.recorded(watch.evidence.store, channel, int(times[0]) - RECORD_GAP, end + RECORD_GAP), RECORD_GAP
        )
        records = records[(records[:, 1] >= times[0]) & (records[:, 0] <= times[-1])]
        # From the first pass to one usual wait after the last, so that the window's own ends do not thin the rate.
        records = np.clip(records, times[0] - RECORD_GAP, end)
        observed = observed_seconds(records, times, watch.evidence.health(channel).lost)
    counted_rate = float(_axles(clocked).sum()) * YEAR_S / observed if observed else None
    if observed >= 7 * DAY_S:
        return max(counted_rate or 0.0, sleeper.axles_per_year or 0.0)
    if sleeper.basis == PER_YEAR and counted_rate and not sleeper.axles_per_year:
        watch.doubt(f"{channel} has counted axles for under a week, so a year's count is a guess; give axles_per_year")
    return sleeper.axles_per_year or counted_rate


def _starts(
    channel: str, strain: np.ndarray, numbers: np.ndarray, passes: gauges.Passes, found: Gauged, watch: Watch
) -> list[int]:
    """The window's first pass, and the first after a rise if there was one. Only a clock gives passes an order."""
    shift = (
        find_shift(np.maximum(strain, _SMALL), numbers, passes.index["time"]) if passes.index["clock"].all() else None
    )
    if shift is None or (axles := int((numbers >= shift[0]).sum())) < FEWEST:
        return [0]
    found.shifts.append(Shift(channel, to_datetime(passes.index["time"][shift[0]]), shift[1], len(passes) - shift[0]))
    if axles < ENOUGH:
        watch.doubt(
            f"{channel} has seen {counted(axles, 'axle')} since its moments rose; β is provisional until {ENOUGH:,}"
        )
    return [0, shift[0]]


def _note_doubts(channel: str, peaks: Columns, passes: gauges.Passes, after: str, watch: Watch) -> None:
    size, censored = np.abs(peaks["strain"]), peaks["censored"]
    if len(size) < ENOUGH:
        watch.doubt(f"{channel} has seen {counted(len(size), 'axle')}{after}; β is provisional until {ENOUGH:,}")
    if censored.mean() > CENSORED_SHARE or (size[censored] > np.quantile(size, 0.99)).any():
        watch.doubt(f"{channel} lost samples under {counted(int(censored.sum()), 'axle')}, whose peaks may be higher")
    if (rate := float(np.median(passes.index["rate"]))) < 0.99 * _SLOWEST_HZ:
        watch.doubt(f"{channel} is sampled at {rate:.3g} Hz, which can miss the peak of an axle at line speed")

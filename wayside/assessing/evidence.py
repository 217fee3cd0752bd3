"""The stored data that an assessment may use, and what is lacking from it."""

import difflib
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from analytics.demand.sample import ENOUGH
from railway.errors import counted
from railway.results import Fault
from railway.site import SiteModel
from railway.times import DAY, SECOND, describe_duration
from storage import alerts, gauges, plates
from storage.store import Store
from wayside.assessing.health import Health, health_of
from wayside.assessing.works import with_works

if TYPE_CHECKING:
    from analytics.sleeper.cluster import Member


@dataclass
class Evidence:
    store: Store
    site: SiteModel
    as_of: int
    is_now: bool  # no time was asked for
    left_out: bool = False  # some stored data is later than `as_of`
    detectors: dict[Any, Any] = field(default_factory=dict)  # their fits, which sleepers share
    members: list["Member"] = field(default_factory=list)  # the sleepers assessed so far, for their clusters
    deadlines: list[int] = field(default_factory=list)  # at which a detector's readings become too old
    _healths: dict[str, Health] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.works = alerts.works(self.store)
        self.site = with_works(self.site, self.works)

    def health(self, channel: str) -> Health:
        if channel not in self._healths:
            self._healths[channel] = health_of(self.store, self.site, channel, self.cutoff)
        return self._healths[channel]

    @property
    def cutoff(self) -> int:
        """A logger's clock may run fast or be in another zone, but data from further ahead would never turn stale."""
        return self.as_of + (DAY if self.is_now else 0)

    @cached_property
    def plate_tests(self) -> list[plates.StoredTest]:
        return plates.plate_tests(self.store)

    @cached_property
    def channels(self) -> list[str]:
        return gauges.channels(self.store)


@dataclass
class Watch:
    """Keeps account of one asset's gauges as they are read."""

    evidence: Evidence
    missing: list[str] = field(default_factory=list)
    faults: dict[str, Fault] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    provisional: bool = False
    exported_until: int | None = None
    _last: dict[str, int] = field(default_factory=dict)

    def passes(self, channel: str, window: float) -> gauges.Passes:
        """The gauge's passes up to the assessment's time, for at least this many seconds before the last of them and
        enough axles. A record without a clock counts at any time."""
        store, health, parts = self.evidence.store, self.evidence.health(channel), list[gauges.Passes]()
        last, axles = None, 0
        for block in reversed(gauges.stamps(store, channel)):
            parts.append(gauges.passes_of(store, channel, block))
            own = health.usable(parts[-1]).index
            if len(own := own[own["clock"] & (own["time"] <= self.evidence.cutoff)]):
                last, axles = (
                    last or int(own["time"].max()),
                    axles + int((own["peaks_stop"] - own["peaks_start"]).sum()),
                )
                if axles >= ENOUGH and own["time"].min() < last - window * SECOND:
                    break
        stored = health.usable(gauges.joined(store, parts[::-1]))
        passes = stored.where(~stored.index["clock"] | (stored.index["time"] <= self.evidence.cutoff))
        self.heard(channel, passes.index, len(stored) - len(passes))
        return passes

    def heard(self, channel: str, passes: np.ndarray, later: int) -> None:
        """Take note of a gauge's passes, and of how many more lie after the assessment's time."""
        health = self.evidence.health(channel)
        self.notes += health.notes
        if later:
            self.evidence.left_out = True
            if self.evidence.is_now:
                self.missing.append(f"{channel} has {counted(later, 'pass')} dated in the future, so a clock is wrong")
        if len(passes):
            ends = passes["time"] + (passes["duration"] * SECOND).astype("int64")
            # A record without a clock may be an old one, so it does not speak for a logger that has one.
            self._last[channel] = int((ends[passes["clock"]] if passes["clock"].any() else ends).max())
        if health.fault:
            self.faults[channel] = health.fault
            self.missing.append(health.fault.text)
        elif health.is_excluded_now or (not len(passes) and len(health.excluded)):
            self.missing.append(f"the readings of {channel} are excluded in site.toml")
        elif not (len(passes) or (later and self.evidence.is_now)):
            self.missing.append(self._why_none(channel))

    def exports(self, name: str, until: int, max_age: float) -> None:
        """A detector's exports come by the month or so, and have their own limit of age."""
        self.exported_until = until
        self.evidence.deadlines.append(until + round(max_age * SECOND))
        if (age := (self.evidence.as_of - until) / SECOND) > max_age:
            self.missing.append(f"the last reading of {name} is {describe_duration(age)} old")

    def doubt(self, note: str) -> None:
        self.provisional = True
        self.notes.append(note)

    @property
    def data_until(self) -> int | None:
        """The end of the last pass. Samples alone do not count: a dead gauge goes on delivering them."""
        return max(self._last.values(), default=None)

    def gone_quiet(self) -> list[str]:
        """The gauges that fell silent while the asset's others went on."""
        lags = {channel: (max(self._last.values()) - last) / SECOND for channel, last in self._last.items()}
        return [
            f"{channel} has recorded no pass for {describe_duration(lag)}, though other gauges have"
            for channel, lag in lags.items()
            if lag > self.evidence.site.schedule.max_silence and channel not in self.faults
        ]

    def _why_none(self, channel: str) -> str:
        known = {name.lower(): name for name in self.evidence.channels if name not in self.evidence.site.channels}
        if channel in self.evidence.channels:
            return f"{channel} has recorded no pass (if trains have run, check its unit and wiring)"
        close = difflib.get_close_matches(channel.lower(), known, n=1, cutoff=0.7)
        return f"no file has held a channel named {channel}" + (f' (is it "{known[close[0]]}"?)' if close else "")

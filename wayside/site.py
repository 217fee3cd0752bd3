"""A site: the Python API under every command."""

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railway.alert import Alert, Review, urgency
from railway.errors import FileError, NotFound, SiteError, WaysideError, suggest
from railway.gauges import ALWAYS
from railway.results import Assessment
from railway.site_file import MAX_BYTES, parse_site
from railway.spans import InfluenceLine
from railway.times import DAY, finished, instant, to_ns
from storage import alerts, history
from storage.store import open_store
from wayside.assessing.blank import blank_result
from wayside.cautions import cautions
from wayside.progress import Progress, silent

if TYPE_CHECKING:
    import xarray

    from railway.rainflow import Cycles
    from railway.studies import Calibration, Design, Forecast, Sweep, WhatIf
    from wayside.assessing.evidence import Evidence
    from wayside.intake.incoming import Outcome
    from wayside.plate_register import Registered
    from wayside.upkeep.reprocess import Reprocessed
    from wayside.upkeep.verify import Verified

PathName = str | os.PathLike[str]


def open_site(folder: PathName = ".") -> "Site":
    """Read and check the folder's site.toml. Open the site again to pick up a later edit."""
    return Site(folder)


class Site:
    """Holds no open files between calls, so it needs no closing and may be shared between threads."""

    def __init__(self, folder: PathName) -> None:
        self.folder = Path(folder).expanduser().absolute()
        if self.folder.name == "site.toml":
            self.folder = self.folder.parent
        try:
            with (self.folder / "site.toml").open("rb") as stream:
                self._content = stream.read(MAX_BYTES + 1)
        except (FileNotFoundError, NotADirectoryError):
            raise SiteError(
                f"there is no site.toml in {self.folder}; name the site with --site, or run `wayside init`"
            ) from None
        self._load(self._content)

    def _load(self, text: bytes) -> None:
        self._text = text
        self._files = {self.folder / "site.toml": text}
        self._model = parse_site(text, self._influence_line)
        self._content = b"\0".join(self._files.values())  # an assessment records all that it rests on

    @classmethod
    def _last_good(cls, folder: PathName, for_service: bool) -> "Site":
        """The service goes on under the last sound site.toml, and while it says so, its state can be looked at."""
        try:
            return cls(folder)
        except SiteError:
            site = cls.__new__(cls)
            site.folder = Path(folder).expanduser().absolute()
            if not (site.folder / "store" / "ledger.sqlite").is_file():
                raise
            with open_store(site.folder) as store:
                text, firing = history.last_site_file(store), alerts.unresolved(store)
            if not text or not (for_service or any(one.rule == "site_file" for one in firing)):
                raise
            site._load(text)
            return site

    def _influence_line(self, name: str, detail: str) -> InfluenceLine:
        from ingest import influence_lines

        path = (self.folder / name.replace("\\", "/")).resolve()
        if not path.is_relative_to(self.folder.resolve()) or not path.is_file():
            raise ValueError(f'there is no file "{name}" in the site\'s folder')
        with path.open("rb") as stream:
            self._files[path] = stream.read(influence_lines.MAX_BYTES + 1)
        try:
            return influence_lines.read_line(self._files[path], detail)
        except FileError as error:
            raise ValueError(f"{name}: {error}") from None

    def _is_current(self) -> bool:
        return all(path.is_file() and path.read_bytes() == content for path, content in self._files.items())

    @property
    def name(self) -> str:
        return self._model.name

    def __repr__(self) -> str:
        return f"<wayside.Site {self.name!r} in {self.folder}>"

    def ingest(self, *paths: PathName | Iterable[PathName], progress: Progress = silent) -> list["Outcome"]:
        """Take in files and folders, leaving them as they are.

        A bad file raises nothing and stops no other: its outcome has the status "refused" and a `reason`.
        """
        from wayside.intake.batches import take_in
        from wayside.intake.incoming import found_at

        named = [Path(one) for path in paths for one in ([path] if isinstance(path, str | os.PathLike) else path)]
        own = (self.folder / "store").resolve()
        found = [one for path in named for one in found_at(path, own)]
        with open_store(self.folder) as store:
            done = take_in(store, self._model, found, to_ns(datetime.now(UTC)), progress)
            return [outcome for _, outcome in done]

    def assess(self, as_of: datetime | str | None = None, *, progress: Progress = silent) -> Assessment:
        """Refit, recompute every β, record it and update the alerts. A time without a zone is in the site's."""
        from wayside.assessing.whole_site import assess_site

        moment = None if as_of is None else self._instant(as_of)
        with open_store(self.folder) as store:
            return assess_site(store, self._model, self._content, self._text, moment, progress)

    def status(self) -> Assessment:
        """The last assessment. Before the first, `as_of` is None and every asset has no data."""
        with open_store(self.folder) as store:
            last = history.latest(store)
        blanks = (blank_result(asset, self._model.chainage) for asset in self._model.assets)
        return last or Assessment(site=self.name, as_of=None, assets=tuple(blanks))

    def alerts(self) -> list[Alert]:
        """Every alert, most urgent first and resolved ones last."""
        with open_store(self.folder) as store:
            return sorted((alerts.with_history(store, one) for one in alerts.every(store)), key=urgency)

    def alert(self, number: int) -> Alert:
        """With the whole of its `history`."""
        with open_store(self.folder) as store:
            if (found := alerts.numbered(store, number)) is None:
                raise NotFound(f"there is no alert {number}")
            return found

    def acknowledge(self, alert: int, note: str = "", *, by: str | None = None) -> Alert:
        return self._review(alert, "ack", note, by)

    def shelve(self, alert: int, until: datetime | str, note: str = "", *, by: str | None = None) -> Alert:
        return self._review(alert, "shelve", note, by, until=self._instant(until))

    def assign(self, alert: int, to: str | None, note: str = "", *, by: str | None = None) -> Alert:
        return self._review(alert, "assign", note, by, to=to)

    def close_alert(
        self,
        alert: int,
        action: str = "other",
        note: str = "",
        *,
        date: datetime | str | None = None,
        assets: Iterable[str] = (),
        by: str | None = None,
    ) -> Alert:
        """Record the action taken, and when it was finished: on all of the alert's assets, or on these."""
        done = None if date is None else finished(date, self._model.timezone)
        names = (assets,) if isinstance(assets, str) else tuple(assets)
        return self._review(alert, "close", note, by, action=action.strip().lower(), done=done, assets=names)

    def reopen(self, alert: int, note: str = "", *, by: str | None = None) -> Alert:
        """Take back an acknowledgement, a shelving, or a closing with the works that it recorded."""
        return self._review(alert, "reopen", note, by)

    def _review(self, alert: int, act: Any, note: str, by: str | None, **details: Any) -> Alert:
        from wayside.reviewing import login, review

        with open_store(self.folder) as store:
            return review(store, alert, Review(act=act, by=by or login(), time=datetime.now(UTC), note=note, **details))

    def dataset(self, name: str) -> "xarray.Dataset":
        """One of "passes", "peaks", "cycles", "waveforms", "plate_tests", "impacts" and "beta", in memory."""
        from storage.datasets import dataset

        with open_store(self.folder) as store:
            return dataset(store, name)

    def report(self, target: PathName, *, progress: Progress = silent) -> Path:
        """Write the last assessment as one HTML file."""
        from wayside.outputs.report import write_report

        return write_report(self, Path(target).expanduser(), progress)

    def export(self, target: PathName, table: str | None = None) -> Path:
        """Write a table to a .csv, .xlsx or .nc file."""
        from wayside.outputs.export import write_export

        return write_export(self, Path(target).expanduser(), table)

    def verify(self, *, progress: Progress = silent) -> "Verified":
        """Read back everything in the store."""
        from wayside.upkeep.verify import verify

        with open_store(self.folder) as store:
            return verify(store, progress)

    def backup(self, target: PathName, *, progress: Progress = silent) -> Path:
        """Write the site to a new zip file, or to one in this folder, and return its path."""
        from wayside.upkeep.backup import backup

        path = Path(target).expanduser()
        path = path / f"{self.folder.name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.zip" if path.is_dir() else path
        with open_store(self.folder) as store:
            return backup(store, self._files, path, progress)

    def reprocess(
        self, start: datetime | str | None = None, end: datetime | str | None = None, *, progress: Progress = silent
    ) -> "Reprocessed":
        """Rebuild from the originals under this site file: all, or those with data in a period."""
        from wayside.upkeep.reprocess import reprocess

        first = ALWAYS[0] if start is None else to_ns(self._instant(start))
        last = ALWAYS[1] if end is None else to_ns(self._instant(end)) + DAY * (len(str(end).strip()) <= 10)
        with open_store(self.folder) as store:
            return reprocess(store, self._model, (first, last), to_ns(datetime.now(UTC)), progress)

    def plate_tests(self) -> list["Registered"]:
        """Every stored test by chainage, with its number and what was done to it."""
        from wayside.plate_register import register

        with open_store(self.folder) as store:
            return register(store)

    def correct_test(
        self,
        test: str,
        note: str,
        *,
        ev1: str | None = None,
        ev2: str | None = None,
        chainage: str | None = None,
        date: str | None = None,
        line: str | None = None,
        track: str | None = None,
        by: str | None = None,
    ) -> "Registered":
        """`test` is its name, its chainage or its number like "no12". Values are written as in site.toml."""
        typed = {"ev1": ev1, "ev2": ev2, "chainage": chainage, "time": date, "line": line, "track": track}
        return self._amend(test, "corrected", note, by, typed)

    def withdraw_test(self, test: str, note: str, *, by: str | None = None) -> "Registered":
        return self._amend(test, "withdrawn", note, by, {})

    def restore_test(self, test: str, note: str, *, by: str | None = None) -> "Registered":
        """Count it again, as it was sent."""
        return self._amend(test, "restored", note, by, {})

    def _amend(self, test: str, action: str, note: str, by: str | None, typed: dict[str, str | None]) -> "Registered":
        from wayside.plate_register import amend

        with open_store(self.folder) as store:
            return amend(store, self._model, test, action, note, by, typed)

    def rainflow(self, channel: str) -> "Cycles":
        """Every cycle of a gauge's passes [µε], as `wayside.rainflow` gives them, and so with its matrices."""
        from ingest.signal.passes import GATE
        from storage import gauges

        with open_store(self.folder) as store:
            if not (passes := gauges.passes_of(store, channel)):
                raise WaysideError(f'there is no pass over "{channel}"; {suggest(channel, gauges.channels(store))}')
            return passes.recount(GATE)

    def whatif(
        self,
        *assets: str,
        trains: Mapping[str, float | str] | float | str | None = None,
        passenger_only: bool = False,
        car_weight: str | None = None,
        curve: str | None = None,
        length: str | None = None,
        growth: float | str | None = None,
        line_class: str | None = None,
        safety_cost: str | None = None,
        target: float | None = None,
        min_ev2: str | None = None,
        tests: int = 5,
        progress: Progress = silent,
    ) -> "WhatIf":
        """For spans, each detail's life before and after a change. For segments, what to improve and where to test.

        `trains` is a count a year, or counts by name. A count with a sign, such as "+1000", is a change.
        """
        from wayside.studies.ground_plans import upgrade_of
        from wayside.studies.span_changes import scenario_of
        from wayside.studies.whatif import whatif

        scenario = scenario_of(self._model, trains, passenger_only, car_weight, curve, length, growth)
        with self._evidence() as evidence:
            return whatif(
                evidence, assets, scenario, upgrade_of(line_class, safety_cost, target, min_ev2), tests, progress
            )

    def forecast(self, *assets: str, years: int = 50, progress: Progress = silent) -> "Forecast":
        """β by year for these sleepers and spans, or all, with the shortest life first."""
        from wayside.studies.forecast import forecast

        with self._evidence() as evidence:
            return forecast(evidence, assets, years, progress)

    def design(
        self,
        sleeper: str | None = None,
        *,
        target: float | None = None,
        age: float | None = None,
        top: int = 5,
        scheduler: str | None = None,
        progress: Progress = silent,
    ) -> "Design":
        """The lightest sections that meet the target with this sleeper's materials and demand, at an age in years."""
        from wayside.farm import farm_at
        from wayside.studies.design import design

        with farm_at(scheduler) as farm, self._evidence() as evidence:
            return design(evidence, sleeper, target, age, top, farm, progress)

    def sweep(
        self,
        *parameters: str,
        sleeper: str | None = None,
        values: Iterable[str | float] = (),
        target: float | None = None,
        age: float | None = None,
        progress: Progress = silent,
    ) -> "Sweep":
        """β of each check as each parameter varies by itself. `values` are written as in site.toml."""
        from wayside.studies.sweep import sweep

        listed = [values] if isinstance(values, str) else [v if isinstance(v, str) else float(v) for v in values]
        with self._evidence() as evidence:
            return sweep(evidence, parameters, sleeper, listed, target, age, progress)

    def calibrate(
        self, *sleepers: str, target: float | None = None, load_factor: float | None = None, progress: Progress = silent
    ) -> "Calibration":
        """The partial factors that bring the family of these sleepers, or all, closest to the target."""
        from wayside.studies.calibration import calibrate

        with self._evidence() as evidence:
            return calibrate(evidence, sleepers, target, load_factor, progress)

    @contextlib.contextmanager
    def _evidence(self) -> Iterator["Evidence"]:
        from wayside.assessing.evidence import Evidence

        with open_store(self.folder) as store:
            yield Evidence(store, self._model, to_ns(datetime.now(UTC)), is_now=True)

    def _cautions(self, last: Assessment) -> list[str]:
        with open_store(self.folder) as store:
            return cautions(store, last, self._model.schedule.overdue, self._content)

    def _instant(self, given: datetime | str) -> datetime:
        return instant(given, self._model.timezone)

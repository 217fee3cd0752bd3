"""The desk of the site on this computer."""

import functools
import logging
import math
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import urlencode

from railway.alert import STOPPING, Alert, Review, Work
from railway.errors import WaysideError
from railway.results import Assessment, AssetResult, SegmentResult, SleeperResult, TrendPoint
from railway.site import channels_of
from railway.times import to_ns
from storage import alerts, history, trend
from storage.store import open_store
from wayside import reviewing
from wayside.assessing.blank import blank_result
from wayside.assessing.works import works_on
from wayside.cautions import NEWER_DATA
from wayside.desk.charts.chart import Chart
from wayside.desk.desk import Desk
from wayside.site import Site

log = logging.getLogger(__name__)

_CATCHING_UP_S = 600.0


@functools.lru_cache(maxsize=1)
def _status(site: Site, edition: tuple[int, int]) -> Assessment:
    """An asset that site.toml has gained since the last assessment is listed as unknown."""
    last = site.status()
    known = {one.id for one in last.assets}
    new = [blank_result(one, site._model.chainage) for one in site._model.assets if one.id not in known]
    return replace(
        last, assets=(*last.assets, *(replace(one, missing=("it has not been assessed yet",)) for one in new))
    )


@functools.lru_cache(maxsize=32)
def _measured(site: Site, edition: tuple[int, int], name: str, view: tuple[float, float] | None) -> list[Chart]:
    from wayside.assessing.evidence import Evidence
    from wayside.desk.charts import plates, sleepers

    last = _status(site, edition)
    asset = next(one for one in last.assets if one.id == name)
    if last.as_of is None or name not in {one.id for one in site._model.assets}:
        return []
    with open_store(site.folder) as store:
        evidence = Evidence(store, site._model, to_ns(last.as_of), is_now=last.as_of == last.assessed_at)
        if isinstance(asset, SleeperResult):
            return sleepers.charts(asset, evidence)
        return plates.charts(asset, evidence, view) if isinstance(asset, SegmentResult) else []


class LocalDesk(Desk):
    def __init__(self, site: Site) -> None:
        model, self.site = site._model, site
        super().__init__(model.name, model.timezone, model.units, model.chainage)

    @functools.cached_property
    def _edition(self) -> tuple[int, int]:
        with open_store(self.site.folder) as store:
            return store.identity, history.count(store)

    @property
    def last(self) -> Assessment:
        return _status(self.site, self._edition)

    @functools.cached_property
    def is_outdated(self) -> bool:
        if any(one.state == "firing" and one.rule in STOPPING for one in self.alerts):
            return True
        as_of = self.last.as_of
        return as_of is not None and (datetime.now(UTC) - as_of).total_seconds() > self.site._model.schedule.overdue

    @functools.cached_property
    def alerts(self) -> list[Alert]:
        with open_store(self.site.folder) as store:
            return alerts.every(store, f"where {alerts.OPEN}")

    def every_alert(self) -> list[Alert]:
        return self.site.alerts()

    def links(self, asset: AssetResult) -> list[tuple[str, str]]:
        stated = [one for one in self.site._model.assets if one.id == asset.id]
        found = [
            (f"Recent passes: {name}", f"/pass?{urlencode({'channel': name})}")
            for one in stated
            for name in channels_of(one)
        ]
        return found + [("What if", f"/whatif?{urlencode({str(asset.kind): asset.id})}")] * (asset.kind != "sleeper")

    def alert(self, number: int) -> Alert:
        return self.site.alert(number)

    def review(self, number: int, review: Review) -> Alert:
        with open_store(self.site.folder) as store:
            return reviewing.review(store, number, review)

    def cautions(self) -> list[str]:
        return self._cautions

    @functools.cached_property
    def _cautions(self) -> list[str]:
        listed = {one.summary for one in self.alerts}
        has_refusals = any(one.rule == "refused_file" and one.state == "firing" for one in self.alerts)
        found = (one for one in self.site._cautions(self.last) if one not in listed)
        return [one for one in found if not (has_refusals and "efused" in one)]

    @property
    def is_behind(self) -> bool:
        """Under a steady stream some data are always newer, and the service takes them in within minutes."""
        age = (datetime.now(UTC) - self.last.assessed_at).total_seconds() if self.last.assessed_at else math.inf
        return any(one != NEWER_DATA or age > _CATCHING_UP_S for one in self.cautions())

    def trend(self, asset: str) -> list[TrendPoint]:
        with open_store(self.site.folder) as store:
            return trend.of(store, asset)

    def works(self, asset: str) -> list[Work]:
        with open_store(self.site.folder) as store:
            stated = (one for one in self.site._model.assets if one.id == asset)
            return [work for one in stated for work in works_on(one, alerts.works(store), self.timezone)]

    def charts(self, asset: AssetResult, view: tuple[float, float] | None) -> list[Chart]:
        try:
            return _measured(self.site, self._edition, asset.id, view)
        except (WaysideError, ValueError, LookupError, ArithmeticError) as error:  # the finding must still be shown
            log.debug("plotting %s failed", asset.id, exc_info=True)
            return [Chart("Measurements", f"They cannot be plotted: {error}.", [], {})]

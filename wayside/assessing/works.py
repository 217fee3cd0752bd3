"""Works that were recorded by closing an alert count as if site.toml listed them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from railway import sleepers
from railway.alert import Work
from railway.segments import Improvement, Segment
from railway.site import SiteModel
from railway.spans import Span
from railway.times import day_ends, to_datetime, zone


def with_works(site: SiteModel, works: Sequence[Work]) -> SiteModel:
    done = defaultdict(list)
    for work in works:
        done[work.asset].append(work)
    changed = {
        key: tuple(
            one.model_copy(update=_changes(one, done[one.id], site.timezone)) if one.id in done else one
            for one in getattr(site, key)
        )
        for key in ("sleepers", "spans", "segments")
    }
    return site.model_copy(update=changed)


def _changes(asset: sleepers.Sleeper | Span | Segment, works: list[Work], timezone: str) -> dict[str, Any]:
    def local(work: Work) -> date:
        return work.time.astimezone(zone(timezone))

    if isinstance(asset, Span):
        dates = [local(work) for work in works if work.action in ("inspected", "repaired", "replaced")]
        return {
            "inspected": max(
                filter(None, [asset.inspected, *dates]), key=lambda day: day_ends(day, timezone)[0], default=None
            )
        }
    if isinstance(asset, Segment):
        # From the start of that day, since a retest often has a date and no time.
        improved = [
            Improvement.model_construct(
                start=one.from_m - asset.step / 2,
                end=one.to_m + asset.step / 2,
                date=one.time.astimezone(zone(timezone)).date(),
            )
            for one in works
            if one.action == "improved" and one.from_m is not None and one.to_m is not None
        ]
        return {"works": (*asset.works, *improved)}
    own = [one for one in works if one.action in ("tamped", "replaced")]
    return {
        "works": (*asset.works, *(sleepers.Work.model_construct(date=local(one), action=one.action) for one in own))
    }


def works_on(asset: sleepers.Sleeper | Span | Segment, recorded: Sequence[Work], timezone: str) -> list[Work]:
    """Those of site.toml and the recorded ones, oldest first."""

    def listed(action: str, day: date, *ends: float) -> Work:
        return Work(asset.id, action, to_datetime(day_ends(day, timezone)[0]), *ends)

    found = [one for one in recorded if one.asset == asset.id]
    if isinstance(asset, Span):
        found += [listed("inspected", asset.inspected)] if asset.inspected else []
    elif isinstance(asset, Segment):
        found += [listed("improved", one.date, one.start, one.end) for one in asset.works]
    else:
        found += [listed(one.action, one.date) for one in asset.works]
    return sorted(found, key=lambda one: one.time)

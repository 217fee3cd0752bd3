"""The state of the gauges, the disk and the quarantine."""

import shutil
from dataclasses import dataclass
from datetime import UTC, datetime

from railway.results import Assessment
from railway.site import SiteModel
from railway.times import DAY, to_datetime, to_ns
from storage import gauges, quarantine, retention
from storage.store import open_store
from wayside.site import Site


@dataclass(frozen=True)
class Gauge:
    channel: str
    asset: str | None
    shape: str
    word: str
    last_pass: datetime | None
    fault: str = ""


@dataclass(frozen=True)
class Disk:
    total: int
    free: int
    raw: int
    budget: int
    dropped: int


def gauges_of(site: Site, last: Assessment) -> list[Gauge]:
    """Those with something wrong first, and those that no asset uses last."""
    owners = site._model.owners
    faults = {fault.channel: fault for asset in last.assets for fault in asset.faults}
    found, now = [], datetime.now(UTC)
    with open_store(site.folder) as store:
        for name in dict.fromkeys([*owners, *gauges.channels(store)]):
            when = None if (time := gauges.last_pass(store, name)) is None else to_datetime(time)
            if name not in owners:
                state = "", "no asset uses it"
            elif name in faults:
                state = "bad", f"faulty: {faults[name].kind}"
            elif when is None:
                state = "unknown", "no pass yet"
            elif _is_excluded(site._model, name, to_ns(now)):
                state = "unknown", "excluded"
            elif to_ns(when) > to_ns(now) + DAY:
                state = "unknown", "dated in the future"
            elif (now - when).total_seconds() > site._model.schedule.max_silence:
                state = "stale", "silent"
            else:
                state = "ok", "ok"
            found.append(Gauge(name, owners.get(name), *state, when, faults[name].text if name in faults else ""))
    return sorted(found, key=lambda one: ["bad", "unknown", "stale", "ok", ""].index(one.shape))


def _is_excluded(site: SiteModel, channel: str, now: int) -> bool:
    periods = (one.ends(site.timezone) for one in site.notes_on(channel).exclude)
    return any(start <= now <= end for start, end in periods)


def disk_of(site: Site) -> Disk:
    with open_store(site.folder) as store:
        usage = shutil.disk_usage(store.folder)
        raw = retention.raw_bytes(store) + retention.size_of(site.folder / "inbox")
        return Disk(usage.total, usage.free, raw, site._model.disk.budget_on(usage.total), retention.dropped(store)[0])


def refusals_of(site: Site) -> list[quarantine.Refusal]:
    with open_store(site.folder) as store:
        return quarantine.held(store)

"""Run a hub until SIGTERM or Ctrl-C: serve it, and raise an alert on each site that falls silent."""

import logging
import math
import threading
import time
from pathlib import Path

from alerts import service as rules
from railway.errors import WaysideError
from railway.times import SECOND, local_time
from storage import alerts, hub
from storage.store import STORE_FAILURES, open_store
from wayside.hub.app import make_hub
from wayside.hub.desks import desks
from wayside.reviewing import report
from wayside.service import systemd
from wayside.service.courier import Courier
from wayside.service.process import DEFAULT_PORT, alone, stop_on_signals
from wayside.site import Site
from wayside.web.server import listening

log = logging.getLogger(__name__)

_TEMPLATE = """# A hub. It takes name, timezone, [web], [[notify]], and schedule.max_silence for its sites.
name = "All sites"
"""


def open_hub(folder: Path) -> Site:
    if not (folder / "site.toml").exists() and not (folder / "store").exists():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "site.toml").write_text(_TEMPLATE, "utf-8")
    if (site := Site(folder))._model.assets or site._model.hub:
        raise WaysideError(f"{site.folder} is a site; give the hub a folder of its own with --site")
    return site


class Watchman:
    def __init__(self, site: Site) -> None:
        self.site, self._courier = site, Courier(lambda: self.site)
        self._known_since: dict[str, float] = {}
        self._thinned = -math.inf

    def run(self, stop: threading.Event) -> None:
        complaint = None
        while not stop.wait(min(self.site._model.schedule.scan, 5.0)):
            systemd.tell("WATCHDOG=1")
            try:
                self.look(time.time())
                self._courier.tick()
                complaint = None
            except (WaysideError, *STORE_FAILURES) as error:
                if complaint != (complaint := str(error)):
                    log.error("watching the sites failed, and will be tried again: %s", error)
        self._courier.finish(2)

    def look(self, now: float) -> None:
        """The hub's own time down is not a site's silence, so each gets its full patience after a start."""
        with open_store(self.site.folder) as store:
            try:
                self.site = self.site if self.site._is_current() else open_hub(self.site.folder)
                report(store, "site_file", None)
            except WaysideError as error:
                report(store, "site_file", rules.site_file(" ".join(str(error).split())))
            firing = {one.asset for one in alerts.unresolved(store) if one.rule == "site_silent"}
            for desk in (every := desks(self.site)):
                known_since = self._known_since.setdefault(desk.key, now)
                if not desk.is_silent:
                    continue
                if desk.key not in firing and now - known_since >= desk.patience:
                    since = local_time(desk.heard, self.site._model.timezone) if desk.heard else None
                    report(store, "site_silent", rules.site_silent(desk.name, since), desk.key)
                firing.discard(desk.key)
            for name in firing:
                note = "It has reported." if any(one.key == name for one in every) else "Its account was removed."
                report(store, "site_silent", None, name, note)
            if now - self._thinned > 3600:
                self._thinned = now
                with store.ledger_change() as change:
                    hub.thin(change, round(now * SECOND))


def serve_hub(folder: Path, host: str, port: int | None) -> None:
    stop, watchman = stop_on_signals(), Watchman(open_hub(folder))
    wanted = DEFAULT_PORT if port is None else port
    try:
        with alone(watchman.site), listening(lambda: watchman.site, host, wanted, make_hub) as address:
            log.info("the hub is at %s", address)
            systemd.tell("READY=1")
            watchman.run(stop)
    except OSError as error:
        raise WaysideError(f"port {wanted} cannot be used ({error.strerror}); choose another with --port") from None
    log.info("stopped")

"""The service: follow site.toml, take data in, keep within the disk, reassess, and stop cleanly when told to."""

import contextlib
import functools
import hashlib
import logging
import math
import threading
import time
from collections import Counter
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from apscheduler.schedulers.background import BackgroundScheduler

from alerts.rules import service as rules
from ingest.sources.folders import Inbox
from ingest.sources.mqtt import Refused, Subscriber
from railway.errors import DiskFull, WaysideError, counted
from railway.progress import Abandoned
from railway.times import describe_duration, now_ns
from storage import alerts, quarantine, retention, space
from storage.store import STORE_FAILURES, Store, only_service, open_store
from wayside.daemon.dispatcher import Dispatcher
from wayside.daemon.memory import give_back
from wayside.daemon.process import tell_systemd
from wayside.pipeline.assessment import assess_site
from wayside.pipeline.config import SiteConfig, load_config
from wayside.pipeline.intake.inbox import retry, take_ready
from wayside.pipeline.reviews import report
from wayside.pipeline.secrets import secret
from wayside.pipeline.upkeep.budget import keep_within
from wayside.web.server import DEFAULT_PORT, listening

log = logging.getLogger(__name__)

_TICK_S, _TIDY_S, _BROKER_GRACE_S = 2.0, 60.0, 20.0  # the last lets a broker restart unreported
_STUCK_S = 3600.0  # a job that shows no progress for this long has systemd restart the service
_BURST, _REFILL_S = 30, 300.0  # assessments on new data: so many in a row, and then one in this long


class Daemon:
    def __init__(self, config: SiteConfig, stop: threading.Event) -> None:
        self.config, self._stop = config, stop
        self._started = now_ns()
        self._inbox = Inbox(config.folder / "inbox")
        self._subscriber: Subscriber | None = None
        self._assessed: tuple[int | None, object] | None = None  # the data and the rest that the last one rested on
        self._retried: bytes | None = None  # the site file under which the refused files were last tried
        self._next = dict.fromkeys(("tidy", "intake", "assess"), -math.inf)  # on the steady clock
        self._identity: int | None = None  # of the ledger that those are about
        self._errors: dict[str, str] = {}
        self._dispatcher = Dispatcher(lambda: self.config)
        self._assessed_at = self._progressed = time.monotonic()  # the second is when a job last showed progress
        self._main = threading.current_thread()
        self._one_job = threading.Lock()
        # A late job must still run, once: the default is to drop it after a second.
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})

    def run(self) -> None:
        """Until `stop` is set. Work in progress is then abandoned before its commit, and redone at the next start."""
        self._main = threading.current_thread()
        self._inbox.folder.mkdir(exist_ok=True)
        self._guarded("start", self._sweep)
        schedule = self.config.model.schedule
        for name, job, seconds in (("scan", self.scan, schedule.scan), ("assess", self._assess, schedule.assess)):
            self._scheduler.add_job(self._guarded, "interval", [name, job], id=name, seconds=seconds)
        self._scheduler.modify_job("scan", next_run_time=datetime.now(UTC))
        self._scheduler.start()
        tell_systemd("READY=1")
        log.info("watching %s every %g s, and assessing every %g s", self._inbox.folder, schedule.scan, schedule.assess)
        while not self._stop.wait(min(self.config.model.schedule.scan, _TICK_S)):
            self._attempt("notifying", self._dispatcher.tick)
            self._attempt("watching the schedule", self._watch)
            if not self._one_job.locked() or time.monotonic() - self._progressed < _STUCK_S:
                tell_systemd("WATCHDOG=1")
        log.info("stopping")
        self._scheduler.shutdown()
        self._dispatcher.finish(_TICK_S)
        if self._subscriber:
            self._subscriber.stop()

    def _watch(self) -> None:
        """Apart from the jobs, so that one which hangs is reported too."""
        overdue = self.config.model.schedule.overdue
        if time.monotonic() - self._assessed_at > overdue and "assessment" not in self._errors:
            with open_store(self.config.folder) as store:
                cause = f"none has finished for over {describe_duration(overdue)}"
                report(store, "assessment_stopped", rules.assessment_stopped(cause))

    def _guarded(self, name: str, job: Callable[[], None]) -> None:
        with self._one_job:
            self._attempt(name, job)

    def _attempt(self, name: str, job: Callable[[], None]) -> Exception | None:
        """A failure is logged once, not at every scan."""
        try:
            self._check_stop()
            job()
            self._errors.pop(name, None)
        except Abandoned:
            pass
        except Exception as error:
            message = "the disk is full" if space.is_full(error) else str(error)
            if self._errors.get(name) != message:
                foreseen = isinstance(error, (WaysideError, *STORE_FAILURES))
                log.error("%s failed, and will be tried again: %s", name, error, exc_info=None if foreseen else error)
            self._errors[name] = message
            if space.is_full(error):
                space.drop_ballast(self.config.folder / "store")
            return error
        return None

    def _check_stop(self, what: str = "", share: float = 0.0) -> None:
        if threading.current_thread() is not self._main:
            self._progressed = time.monotonic()
        if self._stop.is_set():
            raise Abandoned

    def _sweep(self) -> None:
        with open_store(self.config.folder) as store, store.change() as change:
            retention.sweep(change, self._started)

    def scan(self) -> None:
        """Each step is tried whatever became of those before it."""
        with open_store(self.config.folder) as store:
            if store.identity != self._identity:
                self._identity, self._assessed, self._retried = store.identity, None, None
                self._next = dict.fromkeys(self._next, -math.inf)
            for name, step in (
                ("reading site.toml", self._reload),
                ("retention", self._tidy),
                ("subscribing", self._subscribe),
                ("recording the state of intake", self._take_in),
            ):
                self._attempt(name, functools.partial(step, store))
            revision, stated = store.revision, (self.config.content, alerts.works(store))
        # A stream never stops arriving, and each assessment adds to the history.
        now, is_edited = time.monotonic(), not self._assessed or self._assessed[1] != stated
        is_due = now >= self._next["assess"] or (is_edited and "assessment" not in self._errors)
        if is_due and self._assessed != (revision, stated):
            self._assess()
            self._next["assess"] = max(self._next["assess"], now - _BURST * _REFILL_S) + _REFILL_S
            if "assessment" in self._errors:  # tried again soon, without taking all the time
                self._next["assess"] = now + 10 * (time.monotonic() - now)

    def _reload(self, store: Store) -> None:
        try:
            if not self.config.is_current():
                edited = load_config(self.config.folder)
                if self._stop.wait(0.3) or not edited.is_current():  # an editor may be half way through saving it
                    return
                before, self.config = self.config.model.schedule, edited
                log.info("site.toml has changed, and is now in force")
                for name in ("scan", "assess"):
                    if (seconds := getattr(edited.model.schedule, name)) != getattr(before, name):
                        self._scheduler.reschedule_job(name, trigger="interval", seconds=seconds)
                self._next["tidy"] = 0.0
        except (WaysideError, OSError) as error:
            report(store, "site_file", rules.site_file(" ".join(str(error).split())))
        else:
            report(store, "site_file", None)

    def _tidy(self, store: Store) -> None:
        if time.monotonic() >= self._next["tidy"]:
            self._next["tidy"] = time.monotonic() + _TIDY_S
            keep_within(store, self.config.model.disk, self._inbox.folder, now_ns())

    def _subscribe(self, store: Store) -> None:
        broker, folder, own = self.config.model.mqtt, self.config.folder, self._subscriber
        if broker != (own and own.broker):
            if own:
                own.stop()
            own = self._subscriber = None
            if broker:
                # A restored copy in another folder must not take the session, and with it the messages.
                client = hashlib.sha256(store.client_id().encode() + bytes(folder.resolve())).hexdigest()
                own = self._subscriber = Subscriber(
                    broker,
                    folder,
                    f"wayside{client[:16]}",
                    lambda: secret(folder, broker.password_file, "WAYSIDE_MQTT_PASSWORD"),
                    lambda: space.check(folder / "inbox", self.config.model.disk.reserve),
                )
        if own and own.keeps_dropping:
            cause = "it keeps dropping the connection; does a copy of this site run?"
            report(store, "broker", rules.broker(own.name, cause))
        elif not own or own.is_subscribed:
            report(store, "broker", None)
        elif own.failure:
            since, error = own.failure
            is_lasting = time.monotonic() - since > _BROKER_GRACE_S and not isinstance(error, DiskFull)
            if is_lasting or isinstance(error, Refused):
                report(store, "broker", rules.broker(own.name, str(error) or repr(error)))

    def _take_in(self, store: Store) -> None:
        if (started := time.monotonic()) < self._next["intake"]:
            return
        error = self._attempt("intake", lambda: self._intake(store))
        self._check_stop()
        if error:
            self._next["intake"] = started + min(10 * (time.monotonic() - started), 600)
        else:
            space.hold_ballast(store.folder)
        is_full = space.is_full(error)
        report(store, "disk_full", rules.disk_full("the disk has no room") if is_full else None)
        report(store, "intake_error", rules.intake_error(str(error)) if error and not is_full else None)
        held = [one for one in quarantine.held(store, settled_too=False) if one.unattended]
        names = [Path(one.path).name for one in held]
        report(store, "refused_file", rules.refused_file(names, held[0].reason) if held else None)

    def _intake(self, store: Store) -> None:
        model = self.config.model
        for folder in (store.folder, self._inbox.folder):
            folder.mkdir(exist_ok=True)
            space.check(folder, model.disk.reserve)
        if self._retried != self.config.content:
            retry(store, model, self.config.content, self._check_stop)
            self._retried = self.config.content
        take_ready(store, model, self._inbox, self._check_stop)

    def _assess(self) -> None:
        error = self._attempt("assessment", self._assess_once)
        give_back()
        self._check_stop()
        with open_store(self.config.folder) as store:
            cause = "the disk is full" if space.is_full(error) else str(error)
            report(store, "assessment_stopped", rules.assessment_stopped(cause) if error else None)

    def _assess_once(self) -> None:
        with open_store(self.config.folder) as store:
            stated = self.config.content, alerts.works(store)
            result = assess_site(store, self.config, None, self._check_stop)
        self._assessed, self._assessed_at = (result.data_revision, stated), time.monotonic()
        statuses = ", ".join(
            f"{count} {status}" for status, count in Counter(one.status for one in result.assets).items()
        )
        log.info("assessed %s: %s", counted(len(result.assets), "asset"), statuses)


def serve(config: SiteConfig, host: str, port: int | None, stop: threading.Event) -> None:
    """The daemon and the web page together, until `stop` is set."""
    with only_service(config.folder), contextlib.ExitStack() as stack:
        daemon, wanted = Daemon(config, stop), DEFAULT_PORT if port is None else port
        try:
            address = stack.enter_context(listening(lambda: daemon.config, host, wanted))
            log.info("the page is at %s", address)
        except OSError as error:
            cause = f"port {wanted} of {host} cannot be used ({error.strerror}); choose another with --port"
            if port is not None:
                raise WaysideError(cause) from None
            log.error("monitoring goes on without a page: %s", cause)
        daemon.run()
    log.info("stopped")

"""Serve each way out from a thread of its own, so that one which hangs holds up neither the others nor intake."""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

import filelock

from alerts import service as rules
from railway.errors import WaysideError
from storage import deliveries
from storage.store import STORE_FAILURES, Store, open_store
from wayside.hub import link
from wayside.reviewing import report, wake
from wayside.service import delivery
from wayside.service.delivery import State
from wayside.site import Site

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 300.0
PATIENCE_S = 900.0  # after which a failing channel is an alert
Job = Callable[[Store, State, datetime], Iterator[State]]


@dataclass(frozen=True)
class Way:
    key: str
    name: str
    job: Job


def ways(site: Site, at_once: bool = False) -> list[Way]:
    """With `at_once`, the hub is called whether or not a report is due."""

    def job(channel: delivery.Channel, store: Store, state: State, now: datetime) -> Iterator[State]:
        return delivery.deliver(site, store, channel, state, now)

    found = [Way(one.key, one.name, functools.partial(job, one)) for one in delivery.channels(site)]
    return found + [Way("hub", "the hub", functools.partial(link.exchange, site, at_once))] * bool(site._model.hub)


@dataclass(frozen=True)
class Standing:
    name: str
    sent_at: datetime | None
    waiting: int
    error: str | None


def standings(site: Site) -> list[Standing]:
    found, channels = [], {one.key: one for one in delivery.channels(site)}
    with open_store(site.folder) as store:
        for way in ways(site):
            state = deliveries.load(store, way.key)
            sent = datetime.fromtimestamp(state["sent"], UTC) if state.get("sent") else None
            waiting = delivery.waiting(store, channels[way.key], state) if way.key in channels else 0
            found.append(Standing(way.name, sent, waiting, state.get("error")))
    return found


@dataclass
class _Progress:
    thread: threading.Thread | None = None
    failures: int = 0
    next_try: float = 0.0
    unsaved: State = field(default_factory=dict)  # a full disk must not have the same message sent again and again


class Courier:
    def __init__(self, site: Callable[[], Site]) -> None:
        self._site = site
        self._progress: dict[str, _Progress] = {}

    def tick(self) -> None:
        site, now, failing = self._site(), datetime.now(UTC), {}
        for way in (every := ways(site)):
            own = self._progress.setdefault(way.key, _Progress())
            if time.monotonic() >= own.next_try and not (own.thread and own.thread.is_alive()):
                own.thread = threading.Thread(target=self.serve, args=(site, way), name="courier", daemon=True)
                own.thread.start()
        with open_store(site.folder) as store:
            wake(store, now)
            for way in every:
                state = deliveries.load(store, way.key)
                if state.get("error") and now.timestamp() - state["failing_since"] >= PATIENCE_S:
                    failing[way.name] = state["error"]
            report(store, "delivery", rules.delivery(failing) if failing else None)

    def serve(self, site: Site, way: Way, now: datetime | None = None) -> str | None:
        """Returns why it failed, if it did."""
        own, now = self._progress.setdefault(way.key, _Progress()), now or datetime.now(UTC)
        try:
            with open_store(site.folder) as store, store.lock(f"way-{way.key}").acquire(timeout=120):
                cause = self._attempt(store, way, own, now)
        except (*STORE_FAILURES, filelock.Timeout) as error:
            cause = str(error)
        own.failures = own.failures + 1 if cause else 0
        own.next_try = time.monotonic() + (
            min(_FIRST_RETRY_S * 1.5 ** min(own.failures, 30), _LONGEST_RETRY_S) if cause else 0
        )
        return cause

    def _attempt(self, store: Store, way: Way, own: _Progress, now: datetime) -> str | None:
        state, cause = own.unsaved or deliveries.load(store, way.key), None
        before = state.get("error")
        try:
            for state in way.job(store, dict(state), now):  # noqa: B020 (the last state reached is the one kept)
                _keep(store, way, own, state)
        except Exception as error:  # a library's own message could hold the address
            cause = str(error) if isinstance(error, WaysideError) else f"sending failed with {type(error).__name__}"
        if cause != before or own.unsaved:
            since = state.get("failing_since") or now.timestamp()
            _keep(store, way, own, state | {"error": cause, "failing_since": cause and since})
        if cause and cause != before:
            log.error("%s failed, and will be tried again: %s", way.name, cause)
        elif before and not cause:
            log.info("%s works again", way.name)
        return cause

    def finish(self, seconds: float) -> None:
        """A message that is cut off stays in the outbox."""
        deadline = time.monotonic() + seconds
        for thread in filter(None, (one.thread for one in self._progress.values())):
            thread.join(max(deadline - time.monotonic(), 0))


def _keep(store: Store, way: Way, own: _Progress, state: State) -> None:
    own.unsaved = state
    with contextlib.suppress(*STORE_FAILURES):
        deliveries.save(store, way.key, state)
        own.unsaved = {}

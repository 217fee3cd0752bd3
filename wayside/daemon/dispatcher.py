"""Serve each channel from a thread of its own, so that one which hangs holds up neither the others nor intake."""

import contextlib
import functools
import logging
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime

import filelock

from alerts.rules import service as rules
from railway.errors import WaysideError
from storage import deliveries
from storage.store import STORE_FAILURES, Store, open_store
from wayside.hub import link
from wayside.pipeline import delivery
from wayside.pipeline.config import SiteConfig
from wayside.pipeline.delivery import State
from wayside.pipeline.reviews import report, wake

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _LONGEST_RETRY_S = 1.0, 300.0  # soon after a blip, and within minutes after an outage
PATIENCE_S = 900.0  # after which a failing channel is an alert
Job = Callable[[Store, State, datetime], Iterator[State]]


@dataclass(frozen=True)
class Destination:
    key: str
    name: str
    job: Job


def destinations(config: SiteConfig, at_once: bool = False) -> list[Destination]:
    """With `at_once`, the hub is called whether or not a report is due."""

    channels = delivery.channels(config.model)
    found = [Destination(one.key, one.name, functools.partial(delivery.deliver, config, one)) for one in channels]
    hub = Destination(delivery.HUB, "the hub", functools.partial(link.exchange, config, at_once))
    return [*found, hub] if config.model.hub else found


@dataclass
class _Attempts:
    thread: threading.Thread | None = None
    failures: int = 0
    next_try: float = 0.0
    unsaved: State = field(default_factory=dict)  # a full disk must not have the same message sent again and again


class Dispatcher:
    def __init__(self, config: Callable[[], SiteConfig]) -> None:
        self._config = config
        self._attempts: dict[str, _Attempts] = {}

    def tick(self) -> None:
        config, now, failing = self._config(), datetime.now(UTC), {}
        for to in (every := destinations(config)):
            own = self._attempts.setdefault(to.key, _Attempts())
            if time.monotonic() >= own.next_try and not (own.thread and own.thread.is_alive()):
                own.thread = threading.Thread(target=self.serve, args=(config, to), name="dispatcher", daemon=True)
                own.thread.start()
        with open_store(config.folder) as store:
            wake(store, now)
            for to in every:
                state = deliveries.load(store, to.key)
                if state.get("error") and now.timestamp() - state["failing_since"] >= PATIENCE_S:
                    failing[to.name] = state["error"]
            report(store, "delivery", rules.delivery(failing) if failing else None)

    def serve(self, config: SiteConfig, to: Destination, now: datetime | None = None) -> str | None:
        """Returns why it failed, if it did."""
        own, now = self._attempts.setdefault(to.key, _Attempts()), now or datetime.now(UTC)
        try:
            with open_store(config.folder) as store, store.lock(f"way-{to.key}").acquire(timeout=120):
                cause = self._attempt(store, to, own, now)
        except (*STORE_FAILURES, filelock.Timeout) as error:
            cause = str(error)
        own.failures = own.failures + 1 if cause else 0
        wait = min(_FIRST_RETRY_S * 1.5 ** min(own.failures, 30), _LONGEST_RETRY_S)
        own.next_try = time.monotonic() + (wait if cause else 0)
        return cause

    def _attempt(self, store: Store, to: Destination, own: _Attempts, now: datetime) -> str | None:
        state, cause = own.unsaved or deliveries.load(store, to.key), None
        before = state.get("error")
        try:
            for state in to.job(store, dict(state), now):  # noqa: B020 (the last state reached is the one kept)
                _keep(store, to, own, state)
        except Exception as error:  # a library's own message could hold the address
            cause = str(error) if isinstance(error, WaysideError) else f"sending failed with {type(error).__name__}"
        if cause != before or own.unsaved:
            since = state.get("failing_since") or now.timestamp()
            _keep(store, to, own, state | {"error": cause, "failing_since": cause and since})
        if cause and cause != before:
            log.error("%s failed, and will be tried again: %s", to.name, cause)
        elif before and not cause:
            log.info("%s works again", to.name)
        return cause

    def finish(self, seconds: float) -> None:
        """A message that is cut off stays in the outbox."""
        deadline = time.monotonic() + seconds
        for thread in filter(None, (one.thread for one in self._attempts.values())):
            thread.join(max(deadline - time.monotonic(), 0))


def _keep(store: Store, to: Destination, own: _Attempts, state: State) -> None:
    own.unsaved = state
    with contextlib.suppress(*STORE_FAILURES):
        deliveries.save(store, to.key, state)
        own.unsaved = {}

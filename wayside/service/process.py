"""Run the daemon and the web page together in this process, until SIGTERM or Ctrl-C."""

import contextlib
import logging
import signal
import threading
from collections.abc import Iterator

import filelock

from railway.errors import WaysideError
from storage.store import open_store
from wayside.site import Site

log = logging.getLogger(__name__)

DEFAULT_PORT = 8750


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    return stop


@contextlib.contextmanager
def alone(site: Site) -> Iterator[None]:
    with open_store(site.folder) as store:
        lock = store.lock("daemon")
    try:
        held = lock.acquire(blocking=False)
    except filelock.Timeout:
        raise WaysideError(f"Wayside is already running on {site.folder}") from None
    with held:
        yield


def serve(site: Site, host: str, port: int | None) -> None:
    stop = stop_on_signals()

    from wayside.service.daemon import Daemon
    from wayside.web.server import listening

    with alone(site), contextlib.ExitStack() as stack:
        daemon, wanted = Daemon(site, stop), DEFAULT_PORT if port is None else port
        try:
            address = stack.enter_context(listening(lambda: daemon.site, host, wanted))
            log.info("the page is at %s", address)
        except OSError as error:
            cause = f"port {wanted} of {host} cannot be used ({error.strerror}); choose another with --port"
            if port is not None:
                raise WaysideError(cause) from None
            log.error("monitoring goes on without a page: %s", cause)
        daemon.run()
    log.info("stopped")

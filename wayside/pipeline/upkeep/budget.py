"""Keep raw data within its budget, oldest first, and log whatever is dropped."""

import contextlib
import logging
import re
import shutil
from pathlib import Path

from ingest.sources.folders import signature
from railway.gauges import ALWAYS
from railway.service import Disk
from railway.times import DAY, SECOND
from storage import files, retention
from storage.store import Store

log = logging.getLogger(__name__)

_COUNTED = re.compile(r"[0-9a-f-]{6,}|\d+")  # what differs between the names of one logger's files
_HEADROOM = 2_000_000_000  # or a tenth of a smaller disk
_SPARED = 7 * DAY  # never dropped merely because something else is filling the disk
_IN_USE = 3600 * SECOND  # a logger may still be appending, or its next file adjoin


def keep_within(store: Store, settings: Disk, inbox: Path, now: int) -> None:
    """A copy in the inbox goes before anything that the store holds, since dropping it loses nothing."""
    _clear_inbox(store, inbox, now - round(settings.keep_inbox * SECOND), None)
    disk, waiting = shutil.disk_usage(store.folder), retention.size_of(inbox)
    budget = settings.budget_on(disk.total)
    over = retention.raw_bytes(store) + waiting - budget
    short = min(_HEADROOM, disk.total // 10) + (settings.reserve or 0) - disk.free
    if max(over, short) <= 0:
        return
    freed = _clear_inbox(store, inbox, now - _IN_USE, max(over, short))
    over = min(over - freed, retention.raw_bytes(store) - budget // 2)  # what is stuck in the inbox must not empty it
    with store.change() as change:
        dropped = []
        for raw in retention.oldest(store):
            if raw.time > now - (_IN_USE if over > 0 else _SPARED) or max(over, short - freed) <= 0:
                break
            raw.drop(change)
            dropped.append(raw)
            over, freed = over - raw.size, freed + raw.size
    for raw in dropped:
        log.warning("dropped %s (%.1f MB) to keep within the disk", raw.what, raw.size / 1e6)


def _clear_inbox(store: Store, inbox: Path, before: int, wanted: int | None) -> int:
    """Delete files that have not changed since they were stored. Returns the bytes freed."""
    freed, gone, old = 0, [], files.inbox_stored(store, before)
    # A logger may hold its newest file open through a long quiet spell. Wayside's own bundles of messages are safe.
    series = {_COUNTED.sub("", name): name for name in files.inbox_stored(store, ALWAYS[1])} if old else {}
    live = {name for name in series.values() if not name.startswith("mqtt/") and (inbox / name).exists()}
    for name, stored in (pair for pair in old.items() if pair[0] not in live):
        if wanted is not None and freed >= wanted:
            break
        gone.append(name)
        with contextlib.suppress(FileNotFoundError):
            if signature(status := (inbox / name).stat()) != stored:
                gone.pop()
                continue
            (inbox / name).unlink()
            freed += status.st_size
            log.info("cleared %s from the inbox, as the store has a copy", name)
    if gone:
        files.forget_seen(store, gone)
    return freed

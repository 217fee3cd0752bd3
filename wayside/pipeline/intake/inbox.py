"""Take in what is ready in the inbox."""

import hashlib
import logging
import time
from dataclasses import replace
from pathlib import Path

from ingest.sources.folders import Inbox
from railway.errors import counted
from railway.progress import Progress
from railway.site import SiteModel
from railway.times import now_ns
from storage import files, quarantine, space
from storage.store import STORE_FAILURES, Store
from wayside.pipeline.intake.batches import take_in
from wayside.pipeline.intake.incoming import Outcome, from_path, from_quarantine

log = logging.getLogger(__name__)

_PATIENCE = 20  # a refused file that keeps changing takes no more than one part in this of the time


def take_ready(store: Store, site: SiteModel, inbox: Inbox, progress: Progress) -> None:
    """If the disk cannot hold them all, the small files go in before that is reported."""
    ready = inbox.ready(files.inbox_seen(store), time.monotonic())
    try:
        _take(store, site, inbox, ready, progress)
    except STORE_FAILURES as error:
        if len(ready) < 2 or not space.is_full(error):
            raise
        for path in sorted(ready, key=lambda one: from_path(one).size):
            _take(store, site, inbox, {path: ready[path]}, progress)


def _take(store: Store, site: SiteModel, inbox: Inbox, ready: dict[Path, str], progress: Progress) -> None:
    started, now = time.monotonic(), now_ns()
    sources, refused = [replace(from_path(path, unattended=True), is_watched=True) for path in ready], set()
    for source, outcome in take_in(store, site, sources, now, progress):
        log_outcome(outcome, outcome.path.removeprefix(f"{inbox.folder}/"))
        if outcome.status == "refused":
            refused.add(source.path)
            inbox.rest(source.path, started + min(_PATIENCE * (time.monotonic() - started) / len(sources), 3600))
    copied = {Path(one.path) for one in quarantine.held(store) if one.copy} if refused else set()
    kept_out = {path for path in ready if path in refused - copied or site.settings_for(path).ignore}
    for paths, is_stored in ((ready.keys() - kept_out, True), (kept_out, False)):
        if paths:
            files.note_seen(store, {inbox.key(path): ready[path] for path in paths}, now, is_stored)


def retry(store: Store, site: SiteModel, site_file: bytes, progress: Progress) -> None:
    """Try again what was refused or ignored. What raises no alert is tried only under another site file."""
    mark = hashlib.sha256(site_file).hexdigest()
    refusals = quarantine.held(store, settled_too=store.state("retried under") != mark)
    files.forget_unstored(store)
    for _, outcome in take_in(store, site, from_quarantine(refusals), now_ns(), progress):
        log_outcome(outcome, Path(outcome.path).name)
    store.db.execute("insert or replace into state values ('retried under', ?)", [mark])


def log_outcome(outcome: Outcome, name: str) -> None:
    if outcome.status == "refused":
        log.error("refused %s: %s", name, outcome.reason)
    else:
        log.info("%s %s%s", outcome.status, name, f" ({counted(outcome.rows, 'row')})" if outcome.format else "")
    for warning in outcome.warnings:
        log.warning("%s: %s", name, warning)

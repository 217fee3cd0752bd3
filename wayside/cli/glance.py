"""`wayside status` without reading site.toml afresh, which takes several times as long as all the rest."""

import contextlib
import hashlib
import sqlite3
from dataclasses import dataclass
from pathlib import Path

from railway.results import Assessment
from storage import history
from storage.store import Glance
from wayside.cautions import cautions


@dataclass(frozen=True)
class Status:
    last: Assessment
    timezone: str
    units: str
    cautions: list[str]


def glance(folder: Path) -> Status | None:
    """None unless site.toml is, byte for byte, all that the last assessment rested on."""
    with contextlib.suppress(OSError, sqlite3.Error), contextlib.closing((store := Glance(folder / "store")).db):
        if store.is_current and (last := history.latest(store)) and (shown := history.display(store)):
            content = (folder / "site.toml").read_bytes()
            if hashlib.sha256(content).hexdigest() == last.site_sha256:
                return Status(last, shown["timezone"], shown["units"], cautions(store, last, shown["overdue"], content))
    return None

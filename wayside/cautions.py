"""Why the last assessment may not be the whole truth today."""

import hashlib
from datetime import UTC, datetime
from pathlib import Path

from railway.alert import STOPPING
from railway.results import Assessment
from railway.times import describe_duration
from storage import alerts, quarantine
from storage.store import Store

NEWER_DATA = "Data has arrived since this assessment."
_HOLDING_UP = (*STOPPING, "site_file", "broker")


def cautions(store: Store, last: Assessment, overdue: float, site_file: bytes) -> list[str]:
    if last.as_of is None:
        return ["Nothing has been assessed yet. Run `wayside assess`, or start `wayside run`."]
    standing = (one for one in quarantine.held(store, False) if one.unattended or Path(one.path).exists())
    found = [f"Refused: {one.path}: {one.reason}" for one in standing]
    found = [*found[:5], f"{len(found) - 5} more files were refused."] if len(found) > 6 else found
    found += [one.summary for one in alerts.unresolved(store) if one.rule in _HOLDING_UP]
    if (age := (datetime.now(UTC) - last.as_of).total_seconds()) > overdue:
        found.append(f"This assessment is of {describe_duration(age)} ago.")
    if store.revision != last.data_revision:
        found.append(NEWER_DATA)
    if hashlib.sha256(site_file).hexdigest() != last.site_sha256:
        found.append("site.toml has changed since this assessment.")
    return found

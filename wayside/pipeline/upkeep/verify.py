"""Read back all that a store holds."""

from dataclasses import dataclass
from datetime import datetime

from railway.progress import Progress
from railway.times import to_datetime
from storage import integrity, quarantine, retention
from storage.store import Store


@dataclass(frozen=True)
class Verified:
    ok: bool
    problems: tuple[str, ...]
    raw_bytes: int = 0
    quarantined: int = 0
    dropped_originals: int = 0
    dropped_until: datetime | None = None  # the end of the data that they held
    dropped_samples: int = 0  # of waveforms


def verify(store: Store, progress: Progress) -> Verified:
    if damage := integrity.ledger_damage(store):
        return Verified(False, (f"{damage}; restore a backup",))
    problems = tuple(integrity.problems(store, progress))
    count, until = retention.dropped(store)
    held, samples = len(quarantine.held(store)), retention.first_waveform(store)
    return Verified(
        not problems, problems, retention.raw_bytes(store), held, count, to_datetime(until) if until else None, samples
    )

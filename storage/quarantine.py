"""Refused files: for each a folder with a copy and its reason. Deleting the folder dismisses it."""

import re
import shutil
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING

from railway import durable
from railway.errors import FileError
from railway.times import rfc3339, to_datetime
from storage.ledger import Ledger

if TYPE_CHECKING:
    from storage.store import Change

MOST_BYTES = 256 << 20  # a larger file leaves only its reason
_REASON = "REASON.txt"
_Opener = Callable[[], AbstractContextManager[IO[bytes]]]


@dataclass(frozen=True)
class Refusal:
    folder: Path
    path: str  # where it came from
    reason: str
    time: int
    copy: Path | None
    unattended: bool  # nobody saw it being refused
    settled: bool  # a file from the same place has gone in since, or it is of no gauge that the site names


def _refusals(store: Ledger, where: str = "", *parameters: object) -> list[Refusal]:
    found = []
    for row in store.rows(f"select * from refusals {where} order by time desc, rowid desc", *parameters):
        folder = store.folder / "quarantine" / row["folder"]
        copy = folder / row["copy"] if row["copy"] else None
        flags = bool(row["unattended"]), bool(row["settled"])
        found.append(Refusal(folder, row["path"], row["reason"], row["time"], copy, *flags))
    return found


def held(store: Ledger, settled_too: bool = True) -> list[Refusal]:
    """Newest first."""
    found = _refusals(store, "" if settled_too else "where not settled")
    return [one for one in found if (one.copy or one.folder / _REASON).exists()]


def put(
    change: "Change", path: str, opener: _Opener, size: int, reason: str, now: int, unattended: bool, settled: bool
) -> None:
    earlier = [one for one in _refusals(change.store, "where path = ?", path) if one.copy and one.copy.exists()]
    if same := next((one for one in earlier if one.copy and _is_same(opener, size, one.copy)), None):
        sql = "update refusals set reason = ?, settled = max(settled, ?) where folder = ?"
        change.execute(sql, reason, settled, same.folder.name)
        durable.write(same.folder / _REASON, _note(reason, path, same.time))
        return
    settle(change, path, opener, went_in=False)
    name = re.sub(r"[^\w .()+-]", "_", Path(path).name, flags=re.ASCII)[-100:].lstrip(".")
    folder = change.store.folder / "quarantine" / f"{to_datetime(now):%Y%m%d-%H%M%S}-{uuid.uuid4().hex[:6]}-{name}"
    draft = change.draft()
    copy = f"_{name}" if name.upper() in ("", _REASON.upper()) else name
    if size <= MOST_BYTES and _copied(opener, draft):
        durable.publish(draft, folder / copy)
    else:
        copy = ""
    durable.write(folder / _REASON, _note(reason, path, now))
    row = {"folder": folder.name, "path": path, "reason": reason, "time": now, "copy": copy}
    change.put("refusals", row | {"unattended": unattended, "settled": settled})


def _note(reason: str, path: str, time: int) -> bytes:
    return f"{reason}\n\nFrom {path}\nRefused at {rfc3339(to_datetime(time))}\n".encode()


def _is_same(opener: _Opener, size: int, old: Path) -> bool:
    return old.stat().st_size == size and _begins(opener, old)


def _copied(opener: _Opener, draft: Path) -> bool:
    try:
        with opener() as stream, draft.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
    except (FileError, FileNotFoundError, PermissionError):
        return False
    return True


def settle(change: "Change", path: str, opener: _Opener, went_in: bool) -> None:
    """Another file has come from this place. A copy goes if the new file begins with it, as when it was unfinished."""
    for one in _refusals(change.store, "where path = ?", path):
        if not (one.copy and one.copy.exists()) or _begins(opener, one.copy) or (went_in and not one.unattended):
            remove(change, one)
        elif went_in:
            change.execute("update refusals set settled = 1 where folder = ?", one.folder.name)


def has_grown(store: Ledger, path: str, opener: _Opener, size: int) -> bool:
    """Whether an earlier and shorter state of this file was refused."""
    copies = (one.copy for one in _refusals(store, "where path = ?", path) if one.copy and one.copy.exists())
    return any(0 < copy.stat().st_size < size and _begins(opener, copy) for copy in copies)


def remove(change: "Change", one: Refusal) -> None:
    change.execute("delete from refusals where folder = ?", one.folder.name)
    change.discard(one.folder)


def _begins(opener: _Opener, old: Path) -> bool:
    try:
        with opener() as new, old.open("rb") as stream:
            return all(new.read(len(piece)) == piece for piece in iter(lambda: stream.read(1 << 20), b""))
    except (FileError, OSError):
        return False

"""The data files in a folder, and which of an inbox's are ready to be read."""

import os
from collections.abc import Mapping
from pathlib import Path

from ingest.containers import is_data

SETTLED_S = 2.0  # unchanged, after which a copy into the inbox has ended
PATIENCE_S, GROWING_S = 600.0, 20.0  # before one that never settles is read: if new, and if known to grow


def data_files(folder: Path, leave_out: Path | None = None) -> list[Path]:
    """Every file below the folder, less hidden and temporary ones."""
    found = []
    for root, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if name[0] != "." and Path(root, name).resolve() != leave_out]
        found += [Path(root, name) for name in names if is_data(name)]
    return sorted(path for path in found if path.is_file())


def signature(status: os.stat_result) -> str:
    """The time of its last change is in it too, since a copy may bring the old size and date of modification."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


class Inbox:
    """Files are left where they are, since a logger may still be appending to them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._resting: dict[Path, float] = {}
        self._watched: dict[Path, tuple[str, float, float]] = {}  # signature, when it last changed, when first noticed

    def ready(self, done: Mapping[str, str], now: float) -> dict[Path, str]:
        """The files that differ from `done`, each with its signature, once they stop changing.

        One that never stops is taken as it stands after ten minutes, as it may be a slow copy. Once it has been
        read, or if it holds messages, that is every twenty seconds. `now` is in seconds on a steady clock.
        """
        watched, ready = {}, {}
        self._resting = {path: until for path, until in self._resting.items() if until > now}
        for path in data_files(self.folder):
            try:
                status = path.stat()
            except OSError:  # removed since it was listed
                continue
            mark, key = signature(status), self.key(path)
            if done.get(key) == mark:
                continue
            before, changed, noticed = self._watched.get(path, ("", now, now))
            changed = changed if before == mark else now
            patience = GROWING_S if key in done or key.startswith("mqtt/") else PATIENCE_S
            if (now - changed >= SETTLED_S or now - noticed >= patience) and path not in self._resting:
                ready[path], noticed = mark, now
            watched[path] = mark, changed, noticed
        self._watched = watched
        return ready

    def rest(self, path: Path, until: float) -> None:
        self._resting[path] = until

    def key(self, path: Path) -> str:
        return printable(path.relative_to(self.folder).as_posix())


def printable(name: str) -> str:
    """A file's name as valid text, whatever encoding the system that sent it used."""
    return os.fsencode(name).decode(errors="backslashreplace")

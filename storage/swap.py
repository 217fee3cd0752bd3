"""Put a restored store in the place of the present one, in steps that are finished after a kill."""

from datetime import UTC, datetime
from pathlib import Path

from railway import durable

UNPACKED, _CLEARING, _ARRIVING, _LEAVING = "restore-1", "restore-2", "restore-3", "restore-old"
ASIDE = "before-restore-"


def is_under_way(folder: Path) -> bool:
    return any((folder / name).exists() for name in (_CLEARING, _ARRIVING, _LEAVING))


def is_content(path: Path) -> bool:
    return path.suffix != ".lock" and not path.name.startswith(("restore-", ASIDE, "lost+found", "access"))


def begin(folder: Path) -> None:
    """From here on the restore will happen. Like `finish`, it is only for the holder of the write lock."""
    (folder / UNPACKED).rename(folder / _CLEARING)
    durable.sync_folder(folder)


def finish(folder: Path) -> Path | None:
    """Returns where the earlier content was put, if there was any."""
    if (folder / _CLEARING).exists():
        (folder / _LEAVING).mkdir(exist_ok=True)
        _move(folder, folder / _LEAVING)
        (folder / _CLEARING).rename(folder / _ARRIVING)
        durable.sync_folder(folder)
    if (folder / _ARRIVING).exists():
        _move(folder / _ARRIVING, folder)
        for lock in (folder / _ARRIVING).glob("*.lock"):
            lock.unlink()
        (folder / _ARRIVING).rmdir()
    aside = None
    if any((folder / _LEAVING).glob("*")):
        aside = (folder / _LEAVING).rename(folder / f"{ASIDE}{datetime.now(UTC):%Y%m%d-%H%M%S-%f}")
    elif (folder / _LEAVING).exists():
        (folder / _LEAVING).rmdir()
    durable.sync_folder(folder)
    return aside


def _move(source: Path, target: Path) -> None:
    for path in filter(is_content, list(source.iterdir())):
        path.rename(target / path.name)
    durable.sync_folder(target)
    durable.sync_folder(source)

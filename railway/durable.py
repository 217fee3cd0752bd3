"""Writes that survive a power cut: a file is either wholly old or wholly new."""

import os
from collections.abc import Mapping
from pathlib import Path


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def publish(draft: Path, path: Path) -> None:
    """Flush a finished file and give it its name."""
    make_folder(path.parent)
    with draft.open("r+b") as stream:
        os.fsync(stream.fileno())
    draft.replace(path)
    sync_folder(path.parent)


def write(path: Path, content: bytes) -> None:
    """Only for a folder's one writer, since the draft's name is fixed."""
    make_folder(path.parent)
    draft = path.with_name(".draft")
    draft.write_bytes(content)
    publish(draft, path)


def write_all(folder: Path, files: Mapping[str, bytes]) -> None:
    """Into a new folder, of which a power cut may leave any part."""
    paths = [folder / name for name in files]
    for path, content in zip(paths, files.values(), strict=True):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    for path in paths:
        with path.open("r+b") as stream:
            os.fsync(stream.fileno())
    for own in {folder.parent, *(path.parent for path in paths)}:
        sync_folder(own)

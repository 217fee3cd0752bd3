"""Every file taken in, byte for byte, compressed with Zstandard and named by its SHA-256."""

import contextlib
import hashlib
import sqlite3
import zlib
from collections import deque
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import pyarrow as pa

from railway import durable
from railway.errors import StoreError
from storage import space
from storage.store import Change, Store

_ENDS = 1 << 20  # bytes kept of each end, by which a growing file is known again


@dataclass(frozen=True)
class Snapshot:
    """A private copy of a file, so that what is read is what is kept even if the logger is still writing."""

    path: Path
    sha256: str
    size: int
    prefixes: frozenset[str]  # SHA-256 of its first bytes, for each length that was asked for
    crc: int
    first: bytes  # a megabyte from each end
    last: bytes


def path_of(store: Store, sha256: str) -> Path:
    return store.folder / "originals" / sha256[:2] / f"{sha256}.zst"


def listed(folder: Path) -> list[tuple[str, int, Path]]:
    """For a store that is not in use: where each original came from, its size, and where it is kept."""
    try:
        with contextlib.closing(
            sqlite3.connect(f"{(folder / 'ledger.sqlite').absolute().as_uri()}?mode=ro", uri=True)
        ) as db:
            rows = db.execute("select path, size, sha256 from files where packed > 0 order by received, id").fetchall()
    except sqlite3.Error as error:
        raise StoreError(
            f"the ledger in {folder} cannot be read ({error}); ingest its originals/ by themselves"
        ) from None
    return [(path, size, folder / "originals" / name[:2] / f"{name}.zst") for path, size, name in rows]


def unpack(path: Path) -> IO[bytes]:
    if not path.is_file():
        raise StoreError(f"the store is damaged: {path} is missing; restore it from a backup")
    return pa.CompressedInputStream(path.open("rb"), "zstd")


def snapshot(
    change: Change, stream: IO[bytes], lengths: Collection[int], reserve: int | None, lead: bytes = b"", crc: int = 0
) -> Snapshot:
    """Of `lead` and then the stream. The CRC carries on from `crc`, over the stream alone."""
    draft, digest, size, prefixes = change.draft(), hashlib.sha256(lead), len(lead), set()
    first, last = lead[:_ENDS], lead[-_ENDS:]
    with draft.open("wb") as file, ThreadPoolExecutor(2) as helpers:
        # Each piece is a frame of its own, so two are compressed while the next is read and summed.
        packing = deque([helpers.submit(pa.compress, lead, "zstd")])
        while piece := stream.read(min([4 << 20, *(length - size for length in lengths if length > size)])):
            space.check(draft.parent, reserve)
            packing.append(helpers.submit(pa.compress, piece, "zstd"))
            if len(packing) > 2:
                file.write(packing.popleft().result())
            digest.update(piece)
            crc, size = zlib.crc32(piece, crc), size + len(piece)
            first, last = first + piece[: _ENDS - len(first)], (last + piece[-_ENDS:])[-_ENDS:]
            if size in lengths:
                prefixes.add(digest.hexdigest())
        file.writelines(one.result() for one in packing)
    return Snapshot(draft, digest.hexdigest(), size, frozenset(prefixes), crc, first, last)


def begins_with(store: Store, sha256: str, copy: Snapshot) -> bool:
    """Whether a stored original is readable and starts with every byte of the copy."""
    try:
        with unpack(path_of(store, sha256)) as stored, unpack(copy.path) as new:
            while piece := new.read(1 << 20):
                if stored.read(len(piece)) != piece:
                    return False
    except (OSError, StoreError):
        return False
    return True


def is_sound(store: Store, sha256: str) -> bool:
    digest = hashlib.sha256()
    try:
        with unpack(path_of(store, sha256)) as stream:
            while piece := stream.read(4 << 20):
                digest.update(piece)
    except (OSError, StoreError):
        return False
    return digest.hexdigest() == sha256


def keep(change: Change, draft: Path, sha256: str) -> None:
    if draft != (path := path_of(change.store, sha256)):
        durable.publish(draft, path)

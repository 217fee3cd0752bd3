"""Know a large file again by its content, so that only what was appended to it is read."""

import hashlib
import zlib
from typing import IO

from ingest.readings import Growth
from storage import originals, tails
from storage.originals import Snapshot
from storage.store import Change, Store
from storage.tails import Tail

PIECE_BYTES = 4 << 20  # less than this is simply read again as it grows, which keeps the count of files down
_MARK = 1 << 16  # bytes at each end that are compared: well past any header


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def find(store: Store, stream: IO[bytes], size: int, is_thorough: bool) -> Tail | None:
    """The file that this one begins with, whatever its name. Unless `is_thorough`, only its two ends are compared."""
    if size < PIECE_BYTES or not stream.seekable():
        return None
    for tail in tails.with_head(store, _digest(stream.read(_MARK))):
        stream.seek(tail.size - _MARK)
        if _digest(stream.read(_MARK)) == tail.last and (not is_thorough or _crc(stream, tail.size) == tail.crc):
            return tail
    return None


def _crc(stream: IO[bytes], size: int) -> int:
    stream.seek(crc := 0)
    while piece := stream.read(min(4 << 20, size - stream.tell())):
        crc = zlib.crc32(piece, crc)
    return crc


def piece(change: Change, stream: IO[bytes], tail: Tail, lengths: set[int], reserve: int | None) -> Snapshot:
    """The header, and all after the last whole row that was read."""
    stream.seek(0)
    header = stream.read(tail.header)
    stream.seek(tail.offset)
    return originals.snapshot(change, stream, lengths, reserve, header + stream.read(tail.size - tail.offset), tail.crc)


def tail_after(chain: int, copy: Snapshot, growth: Growth | None, before: Tail | None) -> Tail | None:
    """Where the next reading starts. `before` is given if the copy is a piece. None while it is too small to close."""
    if copy.size < PIECE_BYTES or not (growth and growth.resume):
        return None
    *lines, rest = copy.first.split(b"\n", growth.header_lines)
    header = len(copy.first) - len(rest)
    if len(lines) < growth.header_lines or (before and before.header != header):
        return None
    size = before.offset + copy.size - header if before else copy.size
    over = len(copy.last.rpartition(b"\n")[2]) if growth.over is None else growth.over
    head, last = before.head if before else _digest(copy.first[:_MARK]), _digest(copy.last[-_MARK:])
    return Tail(chain, head, last, size, crc=copy.crc, header=header, offset=size - over, resume=growth.resume)

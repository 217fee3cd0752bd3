"""Messages as files in a folder of the inbox, from where they go in like any other."""

import contextlib
import hashlib
import json
import os
import re
import uuid
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from ingest import limits
from ingest.formats import campbell_json
from ingest.text.stamps import Clock
from railway import durable
from railway.errors import FileError
from railway.site import ReadSettings

_BUNDLE_BYTES, _OPEN_BUNDLES = 1 << 20, 100  # a bundle is read again as it grows; and topics remembered


class Spool:
    """A logger's JSON tables are bundled by topic, a message to a line. Anything else gets a file of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._bundles: dict[object, Path] = {}
        self._open: dict[Path, IO[bytes]] = {}

    def add(self, topic: str, payload: bytes) -> bool:
        """It is safe only after `flush`. False if it is no data, such as a logger's word that it is online."""
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", topic)[-120:].strip("_") or "topic"
        try:
            message = None
            if len(payload) <= limits.JSON_BYTES and payload.lstrip().startswith(b"{"):
                if not ((message := campbell_json.message_of(json.loads(payload))) and message.rows):
                    return False
                campbell_json.chunk_of(message, Clock(ReadSettings(), "YMD", []))
        except (FileError, ValueError, RecursionError):  # by itself it goes to quarantine, and spoils no bundle
            message = None
        if message:
            self._append((topic, message.fields), name, re.sub(rb"[\r\n]", b" ", payload) + b"\n")
        elif b"\n" in payload.strip() or len(payload) > 100 or payload.startswith(b"{"):
            self._whole(f"{name}-{hashlib.sha256(payload).hexdigest()[:16]}.dat", payload)
        else:
            return False
        return True

    def _append(self, key: object, name: str, line: bytes) -> None:
        path = self._bundles.get(key)
        if not (path and path.exists() and path.stat().st_size + len(line) <= _BUNDLE_BYTES):
            durable.make_folder(self._folder)
            if len(self._bundles) >= _OPEN_BUNDLES:
                self._bundles.clear()
            path = self._folder / f"{name}-{datetime.now(UTC):%Y%m%dT%H%M%S}-{uuid.uuid4().hex[:6]}.json"
            self._bundles[key] = path
        if path not in self._open:
            self._open[path] = path.open("ab")
        self._open[path].write(line)
        self._open[path].flush()

    def _whole(self, name: str, payload: bytes) -> None:
        durable.write(self._folder / name, payload)

    def flush(self) -> None:
        while self._open:
            with self._open.popitem()[1] as stream:
                os.fsync(stream.fileno())
        if self._folder.is_dir():
            durable.sync_folder(self._folder)

    def abandon(self) -> None:
        """After a failed write, which may have left half a line. Nothing is appended to that."""
        self._bundles.clear()
        while self._open:
            with contextlib.suppress(OSError):
                self._open.popitem()[1].close()

"""Tell one build of Wayside from another, which its version does not between releases."""

import functools
import hashlib
import importlib.metadata
from pathlib import Path

_PACKAGES = ("alerts", "analytics", "ingest", "railway", "storage", "wayside")


@functools.cache
def version() -> str:
    return importlib.metadata.version("wayside")


@functools.cache
def build_digest() -> str:
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for path in sorted(one for name in _PACKAGES for one in (root / name).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:12]

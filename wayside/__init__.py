"""Wayside tells a railway which sleepers, bridge spans and stretches of subgrade are no longer reliable enough.

The names listed here are the public API. Each is imported on first use, so that quick commands stay quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analytics.reliability.solve import solve
    from railway.errors import WaysideError
    from railway.rainflow import rainflow
    from wayside.pipeline.reading import read
    from wayside.site import Site, open_site

__all__ = ["Site", "WaysideError", "open_site", "rainflow", "read", "solve"]

_HOMES = {
    "Site": "wayside.site",
    "WaysideError": "railway.errors",
    "open_site": "wayside.site",
    "rainflow": "railway.rainflow",
    "read": "wayside.pipeline.reading",
    "solve": "analytics.reliability.solve",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("wayside")
    if name not in _HOMES:
        raise AttributeError(f"module 'wayside' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

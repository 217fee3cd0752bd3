"""Run a command over several sites, or on a cluster."""

import functools
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from railway.errors import WaysideError
from wayside.cli.output import progress_bar, say
from wayside.progress import Progress

if TYPE_CHECKING:
    from wayside.site import Site


def over_sites(folders: Sequence[Path], scheduler: str | None, method: str, *arguments: object) -> dict[Path, Any]:
    """Each one's result, or its error, which has then been told."""
    from wayside.farm import farm_at, on_site

    places = list({one.expanduser().resolve(): one for one in folders}.items())
    with farm_at(scheduler) as farm, progress_bar("Sites") as progress:
        results = farm([functools.partial(on_site, whole, method, *arguments) for whole, _ in places], progress)
    found = {given: result for (_, given), result in zip(places, results, strict=True)}
    for folder, result in found.items():
        if isinstance(result, WaysideError):
            say(f"Error: {folder}: {result}", "red", stderr=True)
    return found


def on_one(site: "Site", scheduler: str | None, method: str, *arguments: object, progress: Progress) -> Any:
    from wayside.farm import farm_at, on_site

    if scheduler is None:
        return getattr(site, method)(*arguments, progress=progress)
    with farm_at(scheduler) as farm:
        (result,) = farm([functools.partial(on_site, site.folder, method, *arguments)], progress)
    if isinstance(result, WaysideError):
        raise result
    return result


def document(results: dict[Path, Any], as_json: Any) -> dict[str, Any]:
    return {
        "sites": [
            {"path": str(folder), "error": str(one) if (failed := isinstance(one, WaysideError)) else None}
            | {"result": None if failed else as_json(one)}
            for folder, one in results.items()
        ]
    }

"""Run a command over several sites, or on a cluster."""

import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import wayside
from railway.errors import WaysideError
from wayside.cli.options import names_a_site
from wayside.cli.output import print_json, progress_bar, say

if TYPE_CHECKING:
    from wayside.farm import Done


def over_sites(
    context: typer.Context, folders: Sequence[Path], scheduler: str | None, method: str, *arguments: object
) -> dict[Path, "Done"]:
    """What became of each. Errors and cautions have then been told."""
    from wayside.farm import farm_at, on_site

    if names_a_site(context):
        raise typer.BadParameter("give either folders or --site")
    places = {one.expanduser().resolve(): one for one in folders}
    with farm_at(scheduler) as farm, progress_bar("Sites") as progress:
        results = farm([functools.partial(on_site, whole, method, *arguments) for whole in places], progress)
    found = dict(zip(places.values(), results, strict=True))
    for folder, done in found.items():
        if done.error:
            say(f"{folder}: Error: {done.error}", "red", stderr=True)
        for caution in done.cautions:
            say(f"{folder}: {caution}", "yellow", stderr=True)
    return found


def on_one(site: "wayside.Site", scheduler: str | None, title: str, method: str, *arguments: object) -> Any:
    from wayside.farm import farm_at, on_site

    with farm_at(scheduler) as farm, progress_bar(title) as progress:
        if scheduler is None:
            return getattr(site, method)(*arguments, progress=progress)
        (done,) = farm([functools.partial(on_site, site.folder, method, *arguments)], progress)
    if done.error:
        raise WaysideError(done.error)
    return done.result


def print_all(results: dict[Path, "Done"], as_json: Callable[[Any], object]) -> None:
    sites = [
        {
            "path": str(folder),
            "error": one.error,
            "cautions": one.cautions,
            "result": one.result and as_json(one.result),
        }
        for folder, one in results.items()
    ]
    print_json({"sites": sites})

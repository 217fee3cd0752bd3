"""Run a command over several sites, or on a cluster."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

import wayside
from railway.errors import WaysideError
from wayside.cli.options import names_a_site
from wayside.cli.output import print_json, progress_bar, say
from wayside.cli.sites import config_of, status_of

if TYPE_CHECKING:
    from wayside.pipeline.config import SiteConfig


@dataclass(frozen=True)
class Done:
    error: str | None = None
    cautions: tuple[str, ...] = ()  # that go with an assessment
    result: Any = None


def on_site(folder: Path, method: str, *arguments: object) -> Done:
    try:
        result = getattr(wayside.Site(config := config_of(folder)), method)(*arguments)
        cautions = status_of(config, result)[1] if method == "assess" else []
        return Done(cautions=tuple(one.text() for one in cautions), result=result)
    except Exception as error:  # one site's failure does not stop the others
        is_foreseen = isinstance(error, WaysideError | OSError)
        return Done(error=str(error) if is_foreseen else f"it failed unexpectedly: {error!r}")


def over_sites(
    context: typer.Context, folders: Sequence[Path], scheduler: str | None, method: str, *arguments: object
) -> dict[Path, Done]:
    """What became of each. Errors and cautions have then been told."""
    from wayside.pipeline.executor import executor_at

    if names_a_site(context):
        raise typer.BadParameter("give either folders or --site")
    places = {one.expanduser().resolve(): one for one in folders}
    with executor_at(scheduler) as executor, progress_bar("Sites") as progress:
        results = executor([functools.partial(on_site, whole, method, *arguments) for whole in places], progress)
    found = dict(zip(places.values(), results, strict=True))
    for folder, done in found.items():
        if done.error:
            say(f"{folder}: Error: {done.error}", "red", stderr=True)
        for caution in done.cautions:
            say(f"{folder}: {caution}", "yellow", stderr=True)
    return found


def on_one(config: "SiteConfig", scheduler: str | None, title: str, method: str, *arguments: object) -> Any:
    from wayside.pipeline.executor import executor_at

    with executor_at(scheduler) as executor, progress_bar(title) as progress:
        if scheduler is None:
            return getattr(wayside.Site(config), method)(*arguments, progress=progress)
        (done,) = executor([functools.partial(on_site, config.folder, method, *arguments)], progress)
    if done.error:
        raise WaysideError(done.error)
    return done.result


def print_all(results: dict[Path, Done], as_json: Callable[[Any], object]) -> None:
    sites = [
        {"path": str(folder), **vars(one), "result": one.result and as_json(one.result)}
        for folder, one in results.items()
    ]
    print_json({"sites": sites})

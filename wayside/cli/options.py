"""The options that commands share."""

from pathlib import Path
from typing import Annotated

import typer

SiteFolder = Annotated[Path, typer.Option("--site", envvar="WAYSIDE_SITE", metavar="DIR", help="The site's folder.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
HERE = Path()
Sites = Annotated[
    list[Path] | None, typer.Argument(metavar="[DIR]...", help="Many sites' folders, in place of --site.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Do the work on this Dask cluster.")]
By = Annotated[str | None, typer.Option(metavar="NAME", help="Who. [default: your login]")]


def names_a_site(context: typer.Context) -> bool:
    """With --site, and not merely through the environment."""
    return context.get_parameter_source("folder").name == "COMMANDLINE"  # type: ignore[union-attr]


def refuse_options_before(context: typer.Context, json: bool) -> None:
    """Given before a subcommand they would be lost, and another site changed."""
    if json or names_a_site(context):
        raise typer.BadParameter(f"put the options after `{context.invoked_subcommand}`")

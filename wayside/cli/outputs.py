"""The commands that write the last assessment to a file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import wayside
from wayside.cli.options import HERE, Json, SiteFolder
from wayside.cli.output import print_json, progress_bar, say, warn
from wayside.cli.sites import config_of, status_of

if TYPE_CHECKING:
    from wayside.pipeline.config import SiteConfig


def report(
    target: Annotated[Path, typer.Argument(metavar="[FILE.html]")] = Path("report.html"),
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Write the last assessment as one page, to print and sign."""
    config = config_of(folder)
    with progress_bar("Writing") as progress:
        path = wayside.Site(config).report(target, progress=progress)
    _tell(config, path, json)


def export(
    target: Annotated[Path, typer.Argument(metavar="[FILE]", help="Ending in .csv, .xlsx or .nc.")] = Path(
        "results.xlsx"
    ),
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="assets, checks, weak_stretches, profile, alerts, alert_history, beta, plate_tests, passes, peaks, "
            "cycles or impacts. [default: assets for CSV, the first six for xlsx, beta for NetCDF]",
        ),
    ] = None,
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Write results or measurements as CSV, xlsx or NetCDF."""
    _tell(config := config_of(folder), wayside.Site(config).export(target, table), json)


def _tell(config: "SiteConfig", path: Path, json: bool) -> None:
    if json:
        print_json({"path": str(path), "bytes": path.stat().st_size})
    else:
        say(f"Wrote {path}")
    warn(status_of(config)[1], stderr=True)

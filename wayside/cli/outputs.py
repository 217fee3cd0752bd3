"""The commands that write the last assessment to a file."""

from pathlib import Path
from typing import Annotated

import typer

import wayside
from wayside.cli.options import HERE, Json, SiteFolder
from wayside.cli.output import print_json, progress_bar, say


def report(
    target: Annotated[Path, typer.Argument(metavar="[FILE.html]")] = Path("report.html"),
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Write the last assessment as one page, to print and sign."""
    site = wayside.open_site(folder)
    with progress_bar("Writing") as progress:
        path = site.report(target, progress=progress)
    _tell(site, path, json)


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
    _tell(site := wayside.open_site(folder), site.export(target, table), json)


def _tell(site: "wayside.Site", path: Path, json: bool) -> None:
    if json:
        print_json({"path": str(path), "bytes": path.stat().st_size})
    else:
        say(f"Wrote {path}")
    for caution in site._cautions(site.status()):
        say(caution, "yellow", stderr=True)

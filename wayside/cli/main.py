"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import os
import sys
from collections import Counter
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import wayside
from railway.errors import FileError, WaysideError, counted, suggest
from wayside.cli import alerts, many, notify, outputs, plate_tests, studies, upkeep, users
from wayside.cli.options import HERE, Json, Scheduler, SiteFolder, Sites
from wayside.cli.output import print_json, progress_bar, say, start_log
from wayside.memory import share_one_heap

if TYPE_CHECKING:
    from railway.results import Assessment

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


Port = Annotated[int | None, typer.Option(min=0, max=65535, metavar="N", help="Port of the page. [default: 8750]")]
Host = Annotated[str, typer.Option(metavar="H", help="The address of the page. Any but loopback needs sign-in.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"wayside {wayside.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Find the sleepers, bridge spans and stretches of subgrade that are no longer reliable enough."""
    start_log(as_service=False)


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new folder, or an earlier demo's.")] = Path(
        "demo-site"
    ),
    no_serve: Annotated[bool, typer.Option("--no-serve", help="Stop after printing the result.")] = False,
    port: Port = None,
    json: Json = False,
) -> None:
    """Simulate a line, assess it, and serve the result."""
    from wayside.demo.site import PLANTED, add_history, write_demo

    with progress_bar("Simulating") as progress:
        write_demo(folder, progress)
    site = wayside.open_site(folder)
    with progress_bar("Ingesting") as progress:
        outcomes = site.ingest(folder / "inbox", progress=progress)
    with progress_bar("Assessing") as progress:
        result = site.assess(progress=progress)
    with progress_bar("Looking back") as progress:
        add_history(site, progress)
    _show(site, result, json)
    if not json:
        say("")
        alerts.show_alerts(site.alerts(), site._model.timezone)
        say(f"\nAll of this is simulated: {counted(len(outcomes), 'file')} in {folder / 'inbox'}.\n{PLANTED}")
    if not no_serve:
        run(folder, port=port)


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The new site's folder.")] = HERE,
    sample: Annotated[Path | None, typer.Option("--from", metavar="FILE", help="Draft it from this data file.")] = None,
) -> None:
    """Start a site with a commented site.toml."""
    from wayside.scaffold import write_site

    guesses = write_site(folder, sample)
    step = "Confirm what it guesses" if sample else "Describe your assets in it"
    say(f"Wrote {folder / 'site.toml'}. {step}, then run `wayside check`.")
    for guess in guesses:
        say(f"It guesses {guess}.", "yellow")


@app.command()
def check(folder: SiteFolder = HERE, json: Json = False) -> None:
    """Validate site.toml."""
    model = wayside.open_site(folder)._model
    counts = {kind: len(getattr(model, kind)) for kind in ("sleepers", "spans", "segments")}
    if json:
        print_json({"site": model.name} | counts)
        return
    say(
        f"site.toml is valid: {model.name}, with "
        + ", ".join(counted(n, kind[:-1]) for kind, n in counts.items())
        + "."
    )
    if not model.assets:
        say("Nothing is monitored yet: add a sleeper, a span or a segment.", "yellow")


@app.command()
def inspect(
    file: Annotated[Path, typer.Argument(metavar="FILE")], folder: SiteFolder = HERE, json: Json = False
) -> None:
    """Show what the reader sees in a file.

    It needs no site, but follows site.toml where there is one.
    """
    from railway.site import ReadSettings
    from wayside import reading
    from wayside.cli.tables import show_inspection

    has_site = folder != HERE or Path("site.toml").exists()
    try:
        settings = wayside.open_site(folder)._model.settings_for if has_site else lambda _: ReadSettings()
        facts = reading.inspect(file.absolute(), settings)
    except FileError as error:
        raise WaysideError(f"{file}: {error}") from None
    if json:
        print_json(facts)
    else:
        for one in facts.get("members", [facts]):
            show_inspection(one.get("name", file.name), one)


@app.command()
def ingest(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...")], folder: SiteFolder = HERE, json: Json = False
) -> None:
    """Take in files or folders, leaving them as they are.

    Exits with 1 if any file is refused; the others still go in.
    """
    from wayside.cli.tables import show_outcomes

    site = wayside.open_site(folder)
    with progress_bar("Ingesting") as progress:
        outcomes = site.ingest(paths, progress=progress)
    if json:
        print_json({"files": [asdict(outcome) for outcome in outcomes]})
    elif outcomes:
        show_outcomes(outcomes)
    else:
        say("There are no files there.", "yellow")
    for outcome in (refused := [one for one in outcomes if one.status == "refused"]):
        say(f"Refused {outcome.path}: {outcome.reason}", "red", stderr=True)
    raise typer.Exit(1 if refused else 0)


@app.command()
def assess(
    context: typer.Context,
    sites: Sites = None,
    folder: SiteFolder = HERE,
    as_of: Annotated[str | None, typer.Option(metavar="TIME", help="Use only data up to this ISO 8601 time.")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 3 if an asset is below target or in error.")
    ] = False,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Recompute every β that may have changed, record it and update the alerts."""
    if sites:
        results = _assess_many(context, sites, scheduler, as_of, json)
    else:
        results = [many.on_one(site := wayside.open_site(folder), scheduler, "Assessing", "assess", as_of)]
        _show(site, results[0], json)
    if None in results:
        raise typer.Exit(1)
    if check and any(asset.status in ("below_target", "error") for one in results for asset in one.assets):
        raise typer.Exit(3)


def _assess_many(
    context: typer.Context, sites: list[Path], scheduler: str | None, as_of: str | None, json: bool
) -> list[Any]:
    from wayside.wording import status_word

    results = many.over_sites(context, sites, scheduler, "assess", as_of)
    if json:
        many.print_all(results, lambda one: one.to_dict())
    for folder, one in results.items():
        if one.result and not json:
            counts = ", ".join(
                f"{count} {word}" for word, count in Counter(map(status_word, one.result.assets)).items()
            )
            say(
                f"{folder}: {counts or 'no assets'}"
                + f", with {counted(len(one.cautions), 'caution')}" * bool(one.cautions)
            )
    return [one.result for one in results.values()]


@app.command()
def status(
    asset: Annotated[str | None, typer.Argument(metavar="[ASSET]", help="Show this one's checks and fits.")] = None,
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Show the last assessment, without recomputing."""
    from wayside.cli.glance import glance

    if asset is None and (quick := glance(folder.expanduser())):
        _print(quick.last, quick.timezone, quick.units, quick.cautions, json)
        return
    site = wayside.Site._last_good(folder, for_service=False)
    result = site.status()
    if asset is not None:
        if not (own := tuple(one for one in result.assets if one.id == asset)):
            raise WaysideError(f'"{asset}" has not been assessed; {suggest(asset, [one.id for one in result.assets])}')
        result = replace(result, assets=own)
    _show(site, result, json, in_full=asset is not None)


@app.command()
def run(folder: SiteFolder = HERE, host: Host = "127.0.0.1", port: Port = None) -> None:
    """Watch the inbox and reassess, until stopped."""
    from wayside.service.process import serve

    start_log(as_service=True)
    serve(wayside.Site._last_good(folder, for_service=True), host, port)


@app.command()
def hub(folder: SiteFolder = HERE, host: Host = "127.0.0.1", port: Port = None) -> None:
    """Show many sites on one page, until stopped. It needs a folder of its own."""
    from wayside.hub.process import serve_hub

    start_log(as_service=True)
    serve_hub(folder.expanduser(), host, port)


app.add_typer(alerts.app, name="alerts")
app.add_typer(notify.app, name="notify")
app.add_typer(users.app, name="user")
app.add_typer(plate_tests.app, name="tests")
for _study in (studies.forecast, studies.whatif, studies.design, studies.calibrate):
    app.command()(_study)
for _chore in (outputs.report, outputs.export, upkeep.verify, upkeep.backup, upkeep.restore, upkeep.reprocess):
    app.command()(_chore)


def _show(site: "wayside.Site", result: "Assessment", json: bool, in_full: bool = False) -> None:
    from wayside.cli.details import show_asset

    if json or not in_full:
        _print(result, site._model.timezone, site._model.units, site._cautions(result), json)
        return
    show_asset(result.assets[0], site._model)
    for caution in site._cautions(result):
        say("\n" + caution, "yellow")


def _print(result: "Assessment", timezone: str, units: str, cautions: list[str], json: bool) -> None:
    from wayside.cli.tables import show_assessment

    if not json:
        show_assessment(result, timezone, units, cautions)
        return
    print_json(result.to_dict())
    for caution in cautions:
        say(caution, "yellow", stderr=True)


def main() -> None:
    share_one_heap()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are small, and more threads only spin
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace", line_buffering=True)  # type: ignore[union-attr]
    try:
        app(prog_name="wayside")
    except Exception as error:
        if os.environ.get("WAYSIDE_DEBUG"):
            raise
        foreseen = isinstance(error, WaysideError | OSError)
        say(
            f"Error: {error}" if foreseen else f"Unexpected error: {error!r}. Set WAYSIDE_DEBUG=1 to see where.",
            "red",
            stderr=True,
        )
        sys.exit(1)

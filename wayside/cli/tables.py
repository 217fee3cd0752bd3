"""Results as a person reads them in a terminal."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from rich.text import Text

from railway.errors import counted
from railway.results import Assessment
from railway.times import local_time
from wayside import wording
from wayside.cli.output import console, figure, hanging, plain, say, table

if TYPE_CHECKING:
    from wayside.intake.incoming import Outcome

_MOST_ROWS = 40


def show_assessment(result: Assessment, timezone: str, units: str, cautions: Sequence[str]) -> None:
    say(result.site + (f", as of {local_time(result.as_of, timezone)}" if result.as_of else ""), "bold")
    if not result.assets:
        say("site.toml lists no sleepers, spans or segments, so nothing is being monitored.", "yellow")
    else:
        wide = console().width >= 110
        rows = table("Asset", "Where", "Status", ">β", ">Target", ">Margin", "Basis", *["Governed by"] * wide)
        for asset in result.assets:
            figures = figure(asset.beta, ".2f"), f"{asset.target_beta:.2f}", figure(asset.margin, "+.2f")
            status = Text(wording.status_text(asset), style=wording.tone(asset))
            rows.add_row(
                f"{asset.kind} {asset.id}",
                asset.location,
                status,
                *figures,
                asset.basis + wording.other_basis(asset),
                *[asset.governing] * wide,
            )
        say("")
        console().print(rows)
    if remarks := [
        (asset.id, "\n".join(lines)) for asset in result.assets if (lines := wording.remarks(asset, timezone, units))
    ]:
        say("")
        hanging(remarks)
    for caution in cautions:
        say("\n" + caution, "yellow")


def show_outcomes(outcomes: Sequence["Outcome"]) -> None:
    for outcome in outcomes:
        if outcome.status == "ingested":
            say(f"ingested   {outcome.path} ({outcome.format}, {counted(outcome.rows, 'row')})")
        elif outcome.status == "duplicate":
            say(f"duplicate  {outcome.path} (nothing new)", "dim")
        elif outcome.status == "ignored":
            say(f"ignored    {outcome.path} (as site.toml says)", "dim")
        for warning in outcome.warnings:
            say(f"           {warning}", "yellow")
    say(", ".join(f"{count} {status}" for status, count in Counter(one.status for one in outcomes).items()), "bold")


def show_inspection(name: str, facts: dict[str, Any]) -> None:
    if "error" in facts:
        say(f"{name}: {facts['error']}\n", "red")
        return
    say(
        f"{name}: {facts['format']}, {counted(facts['rows'], 'test' if facts['kind'] == 'plate_load' else 'row')}"
        + (f" at {facts['rate_hz']:g} Hz" if facts["rate_hz"] else ""),
        "bold",
    )
    say(f"From {facts['start']} to {facts['end']}\n" if facts["start"] else "No clock time\n")
    if facts["kind"] == "plate_load":
        rows = table("Test", ">Chainage [m]", ">Ev1 [MPa]", ">Ev2 [MPa]", ">I0", "Method")
        for test in facts["tests"][:_MOST_ROWS]:
            rows.add_row(
                plain(test["id"] or ""),
                *(figure(test[key], ".1f") for key in ("chainage_m", "ev1_mpa", "ev2_mpa")),
                figure(test["i0"], ".2f"),
                test["method"],
            )
        rows.caption = (
            f"and {facts['rows'] - _MOST_ROWS} more; --json lists all" if facts["rows"] > _MOST_ROWS else None
        )
    else:
        rows = table("Channel", "Unit", ">Min", ">Max", ">Mean", ">Missing")
        for channel in facts["channels"]:
            figures = (figure(channel[key], ".6g") for key in ("min", "max", "mean"))
            rows.add_row(plain(channel["name"]), plain(channel["unit"] or "–"), *figures, f"{channel['missing']:,}")
    console().print(rows)
    for title, role in facts.get("columns", {}).items():
        say(f"{title}: {role}")
    for warning in facts["warnings"]:
        say(f"\nWarning: {warning}", "yellow")

"""`wayside alerts`, and the commands under it that review one."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import wayside
from wayside.cli.options import HERE, By, Json, SiteFolder, refuse_options_before
from wayside.cli.output import hanging, print_json, say

if TYPE_CHECKING:
    from railway.alert import Alert

app = typer.Typer(rich_markup_mode=None)

Number = Annotated[
    int, typer.Argument(metavar="ID", parser=lambda text: int(text.removeprefix("#")), help="The alert's.")
]
Note = Annotated[str, typer.Option(metavar="TEXT", help="It is kept with the alert.")]


def _open(folder: Path) -> "wayside.Site":
    return wayside.Site._last_good(folder, for_service=False)


@app.callback(invoke_without_command=True)
def alerts(
    context: typer.Context,
    folder: SiteFolder = HERE,
    everything: Annotated[bool, typer.Option("--all", help="Show resolved alerts too, as --json always does.")] = False,
    json: Json = False,
) -> None:
    """List the alerts, most urgent first, or review one."""
    if context.invoked_subcommand:
        return refuse_options_before(context, json)
    site = _open(folder)
    found, last = site.alerts(), site.status()
    if json:
        print_json([alert.to_dict() for alert in found])
    elif shown := [alert for alert in found if everything or alert.is_open]:
        show_alerts(shown, site._model.timezone)
    elif last.as_of:
        say("No alert is firing." + (f" {len(found)} resolved; see them with --all." if found else ""))
    for caution in (one for one in site._cautions(last) if one not in {alert.summary for alert in found}):
        say(caution, "yellow", stderr=json)
    return None


@app.command()
def show(number: Number, folder: SiteFolder = HERE, json: Json = False) -> None:
    """Show an alert with all that has happened to it."""
    _show(site := _open(folder), site.alert(number), json)


@app.command()
def ack(number: Number, note: Note = "", by: By = None, folder: SiteFolder = HERE, json: Json = False) -> None:
    """Say that it has been seen. It stays open, and notifies again if it worsens."""
    _show(site := _open(folder), site.acknowledge(number, note, by=by), json)


@app.command()
def shelve(
    number: Number,
    until: Annotated[str, typer.Option(metavar="TIME", help="A date within a year, like 2027-03-01.")],
    note: Note = "",
    by: By = None,
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Put it aside until a date, unless it worsens."""
    _show(site := _open(folder), site.shelve(number, until, note, by=by), json)


@app.command()
def assign(
    number: Number,
    to: Annotated[str, typer.Option(metavar="NAME", help='A person or a crew, or "" for nobody.')],
    note: Note = "",
    by: By = None,
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Say who is to deal with it."""
    _show(site := _open(folder), site.assign(number, to, note, by=by), json)


@app.command()
def close(
    number: Number,
    action: Annotated[
        str,
        typer.Option(
            "--action", metavar="ACTION", help="tamped, replaced, retested, improved, repaired, inspected or other."
        ),
    ] = "other",
    date: Annotated[str | None, typer.Option(metavar="TIME", help="When that was finished. [default: now]")] = None,
    assets: Annotated[
        list[str] | None, typer.Option("--asset", metavar="ID", help="Done to this one only. May be repeated.")
    ] = None,
    note: Note = "",
    by: By = None,
    folder: SiteFolder = HERE,
    json: Json = False,
) -> None:
    """Record the action taken. The alert comes back unless the data bear that out."""
    _show(site := _open(folder), site.close_alert(number, action, note, date=date, assets=assets or (), by=by), json)


@app.command()
def reopen(number: Number, note: Note = "", by: By = None, folder: SiteFolder = HERE, json: Json = False) -> None:
    """Take back an acknowledgement, a shelving, or a closing with the works that it recorded."""
    _show(site := _open(folder), site.reopen(number, note, by=by), json)


def _show(site: "wayside.Site", alert: "Alert", json: bool) -> None:
    from railway.sentences import event_text
    from railway.times import local_time

    if json:
        print_json(alert.to_dict())
        return
    show_alerts([alert], zone := site._model.timezone)
    say("")
    hanging([(local_time(one.time, zone), event_text(one, zone)) for one in alert.history])


def show_alerts(shown: Sequence["Alert"], timezone: str) -> None:
    from wayside.wording import alert_state

    for index, alert in enumerate(shown):
        is_loud = alert.state == "firing" and not alert.shelved_until
        style = ("bold red" if alert.severity == "critical" else "bold yellow") if is_loud else "dim"
        say("\n" * bool(index) + f"#{alert.id} {alert.asset} {alert.rule}: {alert_state(alert, timezone)}", style)
        hanging([(" ", alert.summary)])

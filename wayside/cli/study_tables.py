"""Studies as a person reads them in a terminal."""

import statistics

from rich.text import Text

from railway.chainage import format_chainage, format_stretch
from railway.errors import counted, listed
from railway.studies import Calibration, Design, Forecast, Outlook, Plan, SizedSection, Sweep, WhatIf
from wayside.cli.output import console, figure, plain, say, table
from wayside.studies.sheets import checks_of, ranked, scale
from wayside.wording import percent_needed, plan_text, whatif_title, years_lost, years_text

_MOST_DETAILED, _MOST_STRETCHES = 3, 30


def _beta(beta: float | None, target: float) -> Text:
    """Starred as well as red, so that it shows without colour."""
    short = beta is not None and beta < target
    return Text(figure(beta, ".2f") + ("*" if short else " "), style="red" if short else "")


def _crossing(one: Outlook) -> str:
    if one.years_to_target is None:
        return "not in 1,000 years" if one.kind == "span" else f"not by {one.years[-1].year}"
    return f"{one.crossing_year}, in {one.years_to_target:.1f} years" if one.years_to_target else "already below"


def show_forecast(study: Forecast, units: str) -> None:
    say(f"{study.site}: forecast, shortest life first\n", "bold")
    made = [one for one in study.assets if one.years]
    if made:
        summary = table("Asset", ">β now", ">Target", "Crosses the target", "Governed by")
        for one in made:
            figures = _beta(one.years[0].beta, one.target_beta), f"{one.target_beta:.2f}"
            crossing = _crossing(one) + " (provisional)" * one.provisional
            summary.add_row(plain(f"{one.kind} {one.id}"), *figures, crossing, plain(one.governing))
        console().print(summary)
    for one in made if len(made) <= _MOST_DETAILED else ():
        _show_years(one)
    if len(made) > _MOST_DETAILED:
        say("\nName an asset to see it year by year.")
    if any(one.years_to_target == 0 or (one.years_to_target and len(made) <= _MOST_DETAILED) for one in made):
        say("* below the target")
    for reason in dict.fromkeys(one.reason for one in study.assets if one.reason):
        say(f"No forecast for {listed([one.id for one in study.assets if one.reason == reason])}: {reason}.", "yellow")
    for one in made:
        for note in one.notes:
            say(f"{one.id}: {note}.", "yellow")


def _show_years(one: Outlook) -> None:
    say(f"\n{one.id}: β {one.basis}", "bold")
    if one.initiation_years:
        say(f"Half such sleepers start to corrode by the age of {one.initiation_years:.1f} years.")
    rows = table(
        ">Year", ">β ", *([">Damage"] if one.kind == "span" else [">Age", ">Corroding", ">Wire left"]), "Governed by"
    )
    for ahead, year in enumerate(one.years):
        near = one.years_to_target and abs(ahead - one.years_to_target) < 1
        if near or ahead % 5 == 0 or len(one.years) <= 21 or year is one.years[-1]:
            shares = (f"{100 * (share or 0):.0f} %" for share in (year.corroding, year.wire_area_left))
            cells = [f"{year.damage:.3g}"] if one.kind == "span" else [f"{year.age_years:.1f}", *shares]
            rows.add_row(str(year.year), _beta(year.beta, one.target_beta), *cells, plain(year.governing))
    console().print(rows)


def show_whatif(study: WhatIf, units: str) -> None:
    say(f"{study.site}: {whatif_title(study)}", "bold")
    if study.details:
        _show_lives(study)
    for one in study.segments:
        say(f"\nSegment {one.segment}, {format_stretch(one.from_m, one.to_m, study.chainage)}", "bold")
        if one.reason:
            say(f"No plan: {one.reason}.", "yellow")
        for label, plan in (("Now", one.before), ("Then", one.after)):
            if plan:
                _show_plan(
                    label, plan, one.to_m - one.from_m, study.chainage, units, in_full=plan is (one.after or one.before)
                )
        if one.next_tests:
            rows = table("Test next at", ">Doubt settled")
            for test in one.next_tests:
                share = "–" if test.doubt_settled is None else f"{100 * test.doubt_settled:.1f} %"
                rows.add_row(format_chainage(test.chainage_m, study.chainage), share)
            say("")
            console().print(rows)


def _show_plan(label: str, plan: Plan, whole: float, notation: str, units: str, in_full: bool) -> None:
    say("\n  ".join(plan_text(label, plan, whole, units)))
    if in_full and plan.stretches:
        rows = table("Stretch", ">Lowest β", ">Stiffen by")
        for one in plan.stretches[:_MOST_STRETCHES]:
            rows.add_row(
                format_stretch(one.from_m, one.to_m, notation), f"{one.beta:.2f}", percent_needed(one.stiffening)
            )
        say("")
        console().print(rows)
        if plan.stretches[_MOST_STRETCHES:]:
            say(f"and {len(plan.stretches) - _MOST_STRETCHES} more; --csv has them all.")


def _show_lives(study: WhatIf) -> None:
    say("Life is the years until β falls to the span's target. β is at its horizon.\n")
    rows = table("Span", "Detail", ">Life now", ">Life then", ">Years lost", ">β now ", ">β then ")
    for one in study.details:
        if one.before and one.after:
            lives = [own.years_to_target for own in (one.before, one.after)]
            betas = (_beta(own.beta, one.target_beta) for own in (one.before, one.after))
            rows.add_row(plain(one.span), plain(one.detail), *map(years_text, lives), years_lost(one), *betas)
    console().print(rows)
    say("* below the target")
    for one in study.details:
        if one.reason:
            say(f"Not for {one.span} {one.detail}: {one.reason}.", "yellow")


def show_design(study: Design, units: str) -> None:
    length = scale("m", units)
    say(f"{study.site}: lightest sections for {study.sleeper}, at β {study.target_beta:g} {study.basis}", "bold")
    say(f"{study.sections:,} sections searched, of which {study.feasible:,} are feasible.")
    say(f"Sizes are bottom width × top width × height, in {'inches' if units == 'US' else 'mm'}.\n")

    def size(value: float) -> str:
        return f"{value / length.size:.4g}" if units == "US" else f"{value / length.size:.0f}"

    def cells(own: SizedSection, now: SizedSection) -> tuple[str, str, Text]:
        shape = "as stated"
        if own.bottom_width_m and own.top_width_m:
            shape = "×".join(map(size, (own.bottom_width_m, own.top_width_m, own.height_m)))
        return (
            shape,
            "" if own is now else f"{100 * (own.area_m2 / now.area_m2 - 1):+.0f}%",
            _beta(own.beta, study.target_beta),
        )

    rows = table("", ">Wires", ">At", "Centre", ">Area", ">β ", "Rail seat", ">Area", ">β ")
    for name, one in [("now", study.current), *ranked(study)]:
        both = (*cells(one.centre, study.current.centre), *cells(one.rail_seat, study.current.rail_seat))
        rows.add_row(name, str(one.wires), size(one.steel_height_m), *both)
    console().print(rows)
    say("\nAt: the height of the wires' centroid. Area: against the present section. *: below the target.")
    if study.loaded_only:
        say("unsound: the lightest that meets the target under the given moments, but not under its own prestress.")
    if not study.designs:
        say("No sound design in the range searched meets the target. --sweep all shows what would help.", "yellow")


def show_sweep(study: Sweep, units: str) -> None:
    say(f"{study.site}: β {study.basis} of {study.sleeper}, against a target of {study.target_beta:g}", "bold")
    for series in study.sweeps:
        shown, names = scale(series.unit, units), checks_of([series])
        now = "" if series.current is None else f", now {series.current / shown.size:.4g} {shown.name}".rstrip()
        say(f"\n{series.parameter}{now}", "bold")
        # A narrow terminal has room only for the checks that come lowest.
        lowest = sorted(names, key=lambda name: min(step.checks[name] for step in series.steps))
        names = [name for name in names if name in lowest[: (console().width - 18) // 13]]
        headings = (">" + name.replace("rail_seat", "rail seat").replace("_", "\n") for name in names)
        rows = table(">" + (shown.name or "value"), ">Lowest", *headings)
        for step in series.steps:
            betas = (step.beta, *(step.checks[name] for name in names))
            rows.add_row(f"{step.value / shown.size:.4g}", *(_beta(beta, study.target_beta) for beta in betas))
        console().print(rows)
    say("* below the target. --csv has every check.")


def show_calibration(study: Calibration, units: str) -> None:
    say(f"{study.site}: calibration of γ · Sk ≤ φ · Rk on {counted(len(study.members), 'design')}", "bold")
    say("Sk is the 95th percentile of the moment. Rk is the capacity at the 5th percentile of strength.")

    def spread(key: str) -> None:
        rows = table("Limit", ">Designs", ">Lowest β", ">Mean", ">Highest")
        for limit in study.capacity_factors:
            own = (getattr(one, key) for one in study.members if one.check.endswith(limit))
            if betas := [beta for beta in own if beta is not None]:
                rows.add_row(limit, str(len(betas)), *(f"{of(betas):.2f}" for of in (min, statistics.mean, max)))
        console().print(rows)

    say("\n1. Statistical models", "bold")
    for name, model in study.variables.items():
        say(f"{name}: {model}")
    say("\n2. Designs sized to AS 1085.14's permissible stresses", "bold")
    spread("beta_present")
    say(f"\n3. Target: β {study.target_beta:g} {study.basis}", "bold")
    factors = ", ".join(f"{phi:.2f} ({limit})" for limit, phi in study.capacity_factors.items())
    say(f"\n4. Designs sized to γ = {study.load_factor:.2f} and φ = {factors}", "bold")
    spread("beta")
    say(f"β is {study.rms_error:.2f} from the target, as a root mean square.")

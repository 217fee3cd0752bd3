"""Words that the terminal and the web page share."""

import math
from typing import TYPE_CHECKING

from railway.alert import Alert
from railway.results import AssetResult, SleeperResult, SpanResult
from railway.sentences import overload_text, rise_text
from railway.times import YEAR_S, describe_duration, local_time
from railway.units import FOOT, show_modulus

if TYPE_CHECKING:
    from railway.studies import Change, Plan, WhatIf


def status_text(asset: AssetResult) -> str:
    flags = [word for word, holds in (("provisional", asset.provisional), ("stale", asset.stale)) if holds]
    return ", ".join([asset.status.replace("_", " "), *flags])


def status_word(asset: AssetResult) -> str:
    """For counting. What was sound in the past is not counted as ok."""
    return "stale" if asset.stale and asset.status in ("ok", "watch") else asset.status.replace("_", " ")


def tone(asset: AssetResult) -> str:
    """Green is only for what is known to be sound today."""
    if asset.status in ("below_target", "error"):
        return "red"
    return "green" if asset.status == "ok" and not asset.stale else "yellow"


def remarks(asset: AssetResult, timezone: str, units: str) -> list[str]:
    """Why the asset is not plainly ok, and anything else that an engineer should know."""
    sentences = [f"{text}." for text in (*filter(None, [asset.error]), *asset.missing, *asset.notes)]
    if isinstance(asset, SleeperResult):
        sentences = [*(rise_text(shift, timezone) for shift in asset.shifts), *sentences]
        if asset.years_to_target:
            sentences.append(
                f"Ageing takes β to its target in about {describe_duration(asset.years_to_target * YEAR_S)}."
            )
        if (run := asset.cluster) and run.beta < run.target_beta:
            sentences.append(
                f"{run.size} adjacent sleepers could fail together: β {run.beta:.2f} against {run.target_beta:g}."
            )
    if isinstance(asset, SpanResult):
        sentences = [*(overload_text(event, timezone, units) for event in asset.overloads), *sentences]
    return [asset.finding, *sentences] if asset.finding and asset.status != "ok" else sentences


def other_basis(asset: AssetResult) -> str:
    """A sleeper's β on the basis that it is not judged on."""
    if not isinstance(asset, SleeperResult):
        return ""
    beta, basis = (asset.beta_per_axle, "per axle") if asset.basis == "per year" else (asset.beta_per_year, "per year")
    return "" if beta is None else f" ({beta:.2f} {basis})"


def years_text(years: float | None) -> str:
    return "over 1,000" if years is None else f"{years:.1f}"


def whatif_title(study: "WhatIf") -> str:
    return f"what if there were {study.scenario}?" if study.scenario else "what it takes to meet the target"


def alert_state(alert: Alert, timezone: str) -> str:
    if alert.closed_as:
        return f"closed as {alert.closed_as}".removesuffix(" as other") + ", and not yet borne out by data"
    if alert.state == "resolved":
        return f"resolved {local_time(alert.resolved_at or alert.raised_at, timezone)}"
    words = [f"{alert.severity}, {alert.state} since {local_time(alert.raised_at, timezone)}"]
    words += [f"shelved until {local_time(alert.shelved_until, timezone)}"] if alert.shelved_until else []
    return ", ".join(words + ["acknowledged"] * alert.acknowledged + [f"for {alert.assignee}"] * bool(alert.assignee))


def percent_needed(share: float | None) -> str:
    """Rounded up, so that it is enough."""
    return "–" if share is None else f"{math.ceil(round(100 * share, 6))} %"


def plan_text(label: str, plan: "Plan", whole: float, units: str) -> list[str]:
    betas = f"the lowest β is {plan.beta:.2f} and the overall {plan.overall_beta:.2f}"
    state = f"{label}: at {show_modulus(plan.min_ev2_mpa, units)}, {betas}. The target is {plan.target_beta:g}."
    if not plan.stretches:
        return [state, "Nothing needs improving."]
    length = f"{plan.length_m / FOOT:,.0f} ft" if units == "US" else f"{plan.length_m:,.0f} m"
    places = f"{len(plan.stretches)} stretch{'es' * (len(plan.stretches) > 1)}"
    instead = "Stiffening alone cannot do it everywhere: the ground also needs to be more even, or better compacted."
    if plan.stiffening is not None:
        instead = f"Or stiffen all of it by {percent_needed(plan.stiffening)}."
        instead += f" The overall β alone needs {percent_needed(plan.overall_stiffening)}." * bool(
            plan.overall_stiffening
        )
    return [
        state,
        f"Improve {length} in {places}, which is {100 * plan.length_m / whole:.1f} % of the segment.",
        instead,
    ]


def years_lost(change: "Change") -> str:
    if change.years_lost is None or not (change.before and change.after):
        return "–"
    is_open_ended = None in (change.before.years_to_target, change.after.years_to_target)
    return "gains " * (change.years_lost <= -0.05) + "over " * is_open_ended + f"{abs(change.years_lost):.1f}"

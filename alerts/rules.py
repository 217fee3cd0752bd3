"""What is wrong with an asset, as a sentence that says where, how badly, why, and what to do next."""

from collections.abc import Callable

from alerts.verdicts import LITTLE_DATA, WHEN, Breach, Context, Easing, Verdict, by_shortfall, level, may_wait, subject
from railway.alert import Severity
from railway.chainage import format_chainage
from railway.errors import counted, listed
from railway.results import AssetResult, SegmentResult, SleeperResult, SpanResult, failure_probability
from railway.sentences import odds, overload_text, reading_text, rise_text
from railway.times import YEAR_S, describe_duration, local_time

_HEADROOM = 1.5  # β further above the target than this rests on the far tail, and its falls mean little


def life_to_clear(lead_years: float) -> float:
    return lead_years + min(0.1 * lead_years, 0.5)


def demand_shift(asset: AssetResult, context: Context) -> Verdict:
    """An early warning. Once the sleeper is below target, that alert tells of the rise and sends the crew."""
    if not isinstance(asset, SleeperResult) or asset.beta is None:
        return "unknown"
    if asset.status == "below_target" or not asset.shifts:
        return "unknown" if asset.missing or asset.status == "below_target" else "clear"
    state = f"{subject(asset)} is bending more, though β is still {asset.beta:.2f} against {asset.target_beta:g}."
    return Breach(
        "warning",
        " ".join([state, *(rise_text(shift, context.site.timezone) for shift in asset.shifts)]),
        f"Unless the traffic has changed, it may be losing support: check its ballast {WHEN['warning']}.",
        asset.beta,
        asset.target_beta,
        causes=tuple(shift.channel for shift in asset.shifts),
        is_event=True,
    )


def sharp_drop(asset: AssetResult, context: Context) -> Verdict:
    """Likewise, unless another rule already says why. A fall that came with an edit of site.toml raises nothing."""
    if asset.beta is None or asset.status == "below_target" or (isinstance(asset, SleeperResult) and asset.shifts):
        return "unknown"
    policy, peaks = context.site.alerts, context.peaks.get((asset.id, asset.basis), ())
    falls = {peak: min(peak.beta, asset.target_beta + _HEADROOM) - asset.beta for peak in peaks}
    highest = asset.beta_interval[1] if asset.beta_interval else asset.beta
    sharp = [
        peak for peak, fall in falls.items() if fall >= policy.drop and peak.same_site_file and peak.beta > highest
    ]
    if asset.provisional or not sharp:
        is_unsure = asset.provisional or asset.missing or asset.stale
        return "unknown" if is_unsure or max(falls.values(), default=0) >= policy.drop / 2 else "clear"
    peak = max(sharp, key=lambda one: one.beta)
    step = {"sleeper": "Check its ballast support", "span": "Find out what has run over it", "segment": "Retest there"}
    return Breach(
        "warning",
        f"{subject(asset)} has fallen from β {peak.beta:.2f} to {asset.beta:.2f} since "
        f"{local_time(peak.time, context.site.timezone)}, against a target of {asset.target_beta:g}. {asset.finding}",
        f"{step[asset.kind]} {WHEN['warning']}.",
        asset.beta,
        asset.target_beta,
        is_event=True,
    )


def forecast(asset: AssetResult, context: Context) -> Verdict:
    """A sleeper's ageing. A span's β already looks ahead to its horizon, and `short_life` watches its lead time."""
    if not isinstance(asset, SleeperResult) or asset.beta is None or asset.status == "below_target":
        return "unknown"
    if (years := asset.years_to_target) is None:
        return "unknown" if asset.missing else "clear"
    if years >= context.site.alerts.lead_time:
        return Easing(
            f"{subject(asset)} is now forecast to keep to its target for {years:.1f} years.",
            asset.beta,
            not asset.provisional,
        )
    return Breach(
        "warning",
        f"{subject(asset)} is forecast to fall below its target of {asset.target_beta:g} in about "
        f"{describe_duration(years * YEAR_S)}, as its wires corrode. β is now {asset.beta:.2f}."
        + LITTLE_DATA
        * asset.provisional,
        "Plan its replacement before then.",
        asset.beta,
        asset.target_beta,
        may_wait=may_wait(asset, context),
    )


def cluster(asset: AssetResult, context: Context) -> Verdict:
    """One alert for a run of sleepers, on the one that was weakest when it was raised."""
    if isinstance(asset, SegmentResult):
        return _weak_run(asset, context)
    if context.site.cluster is None:
        return "clear"
    if not isinstance(asset, SleeperResult) or (run := asset.cluster) is None:
        return "unknown"
    if run.beta >= run.target_beta:
        return level(f"The run of sleepers at {asset.location}", run.beta, run.target_beta, asset, context)
    if min(set(run.members).intersection(context.clusters), default=run.members[0]) != asset.id:
        return "superseded"
    severity = by_shortfall(run.beta, run.target_beta)
    others = f" (with {listed(list(run.members[1:]))})" if run.members[1:] else ""
    return Breach(
        severity,
        f"{subject(asset)} is in a run of {run.size} adjacent sleepers{others} that could fail together: "
        f"β {run.beta:.2f} against {run.target_beta:g}, a {odds(run.pf)} chance {run.basis}. "
        "That would restrict traffic.",
        f"Inspect them and check their ballast support {WHEN[severity]}.",
        run.beta,
        run.target_beta,
        may_wait=may_wait(asset, context),
    )


def _weak_run(asset: SegmentResult, context: Context) -> Verdict:
    segment = next(one for one in context.site.segments if one.id == asset.id)
    if (rule := segment.series_alert) is None:
        return "clear"
    beta = next((one.beta for one in asset.series if one.points == rule.points), None)
    if beta is None:
        return "unknown"
    if beta >= rule.target_beta:
        return level(subject(asset), beta, rule.target_beta, asset, context)
    return Breach(
        "warning",
        f"{subject(asset)} has a {odds(failure_probability(beta) or 1.0)} chance of "
        f"{rule.points * segment.step:g} m in a row under the limit: β {beta:.2f} against {rule.target_beta:g}.",
        "Retest or improve the ground where its local β is lowest.",
        beta,
        rule.target_beta,
    )


def short_life(asset: AssetResult, context: Context) -> Verdict:
    """Only for a span that states how long it takes to plan its repair."""
    if not isinstance(asset, SpanResult) or asset.beta is None:
        return "unknown"
    years, lead = asset.years_to_target, asset.lead_time_years
    if lead is None or years is None or years >= life_to_clear(lead):
        return "unknown" if lead and asset.missing else "clear"
    detail = min((check.years_to_target, check.id) for check in asset.checks if check.years_to_target is not None)[1]
    left = f"about {describe_duration(years * YEAR_S)} of" if years else "no"
    text = (
        f"{subject(asset)} has {left} fatigue life left at detail {detail}, and its repair takes "
        f"{describe_duration(lead * YEAR_S)} to plan.{LITTLE_DATA * asset.provisional}"
    )
    if years >= lead:
        return Easing(text)
    return Breach("critical" if years < lead / 2 else "warning", text, "Start on its strengthening or replacement now.")


def overload(asset: AssetResult, context: Context) -> Verdict:
    if not isinstance(asset, SpanResult) or asset.error:
        return "unknown"
    if not asset.overloads:
        return "unknown" if asset.missing else "clear"
    events = " ".join(overload_text(event, context.site.timezone, context.site.units) for event in asset.overloads)
    step = (
        "Find out what ran then and have the span inspected. Then close this alert as inspected, or raise the "
        "detail's `overload` if such loads are allowed."
    )
    largest = tuple(f"{event.detail} {event.time}" for event in asset.overloads)
    return Breach("warning", f"{subject(asset)} was overloaded. {events}", step, causes=largest)


def failed_test(asset: AssetResult, context: Context) -> Verdict:
    """A test under the limit is flagged whatever β says, unless a weak stretch already sends the crew there."""
    if not isinstance(asset, SegmentResult) or asset.error:
        return "unknown"
    alone = [
        test
        for test in asset.failed_tests
        if not any(one.from_m <= test.chainage_m <= one.to_m for one in asset.weak_stretches)
    ]
    if not alone:
        return "superseded" if asset.failed_tests else "clear"
    site = context.site
    places = [f"{format_chainage(test.chainage_m, site.chainage)} ({reading_text(test, site.units)})" for test in alone]
    return Breach(
        "warning",
        f"{subject(asset)} has {counted(len(alone), 'plate test')} that failed, at {listed(places)}.",
        "Improve the ground there or retest it; a later dated test replaces a failed one.",
        causes=tuple(f"{test.chainage_m:.0f}" for test in alone),
    )


def sensor_fault(asset: AssetResult, context: Context) -> Verdict:
    if asset.error:
        return "unknown"
    if not asset.faults:
        return "clear"
    kinds, step = {fault.kind for fault in asset.faults}, "Check the gauge, its cable and its logger's channel."
    if "overstrained" in kinds:
        step = (
            "Unless its unit or gain is wrong, have the structure inspected at once. This stands until an engineer "
            "excludes or reinstates that period in site.toml."
        )
    elif "implausible" in kinds:
        step += " Check its unit too, and if the gauge is sound, inspect the structure at once."
    elif "saturated" in kinds:
        step = "Widen the logger's range, as the heaviest loads are being cut off."
    state = "; ".join(fault.text for fault in asset.faults)
    severity: Severity = "critical" if "overstrained" in kinds else "warning"
    return Breach(
        severity,
        f"{subject(asset)} has a faulty gauge, so its state is not fully known: {state}.",
        step,
        causes=(*(fault.channel for fault in asset.faults), *(kinds & {"implausible", "saturated"})),
        mark=" ".join(str(fault.until or asset.data_until) for fault in asset.faults),
    )


def no_data(asset: AssetResult, context: Context) -> Verdict:
    if asset.error:
        return "unknown"
    causes = [cause for cause in asset.missing if cause not in {fault.text for fault in asset.faults}]
    if asset.stale and asset.data_until:
        causes.append(f"no pass has been recorded since {local_time(asset.data_until, context.site.timezone)}")
    if not causes:
        return "clear"
    step = "Send in plate tests for it." if asset.kind == "segment" else "Check the gauges, the logger and its link."
    if all("detector" in cause for cause in causes):
        step = "Send in the detector's exports, and check its loads in site.toml."
    after_work = all("since the sleeper was" in cause for cause in causes)
    return Breach(
        "warning",
        f"{subject(asset)} lacks data, so its present state is unknown: {'; '.join(causes)}.",
        "The next trains should settle this; if they do not, check its gauges." if after_work else step,
        causes=(*["stale"] * asset.stale, *["no β"] * (asset.beta is None), *(one.split()[0] for one in asset.missing)),
        may_wait=after_work,
    )


def assessment_error(asset: AssetResult, context: Context) -> Verdict:
    if not asset.error:
        return "clear"
    text = f"{subject(asset)} could not be assessed, so its state is unknown: {asset.error.rstrip('.')}."
    return Breach("critical", text, "Have an engineer check its entry in site.toml, and run `wayside verify`.")


# These give way to an alert that the asset is below target.
EARLY_WARNINGS = ("demand_shift", "sharp_drop", "forecast")
# `below_target` is in sections.py, since it speaks of several assets at once.
RULES: dict[str, Callable[[AssetResult, Context], Verdict]] = {
    rule.__name__: rule
    for rule in (
        demand_shift,
        sharp_drop,
        forecast,
        cluster,
        short_life,
        overload,
        failed_test,
        sensor_fault,
        no_data,
        assessment_error,
    )
}

"""The rule `below_target`. Neighbouring weak sleepers or points make one section, which has one alert.

A section keeps the alert that stood on or beside it. It never splits, and what was in it leaves only once it is clear.
"""

import bisect
import hashlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from alerts.verdicts import (
    CRITICAL_SHORTFALL,
    LITTLE_DATA,
    WHEN,
    Breach,
    Concern,
    Context,
    Easing,
    Verdict,
    by_shortfall,
    level,
    may_wait,
    subject,
)
from railway.alert import Alert, Severity
from railway.chainage import format_chainage, format_stretch
from railway.errors import counted, listed
from railway.results import AssetResult, SegmentResult, SleeperResult, SpanResult, Stretch, failure_probability
from railway.sentences import odds, reading_text, rise_text

RULE = "below_target"
_CRITICAL_YEARS = 2.0
_MOST_SECTIONS = 12  # on a segment; beyond that the nearest are joined


@dataclass
class _Group:
    start: float
    end: float
    sleepers: dict[str, SleeperResult] = field(default_factory=dict)
    stretches: list[Stretch] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)


def concerns(assets: Sequence[AssetResult], alerts: Sequence[Alert], context: Context) -> Iterator[Concern]:
    own = [alert for alert in alerts if alert.rule == RULE]
    sleepers = {asset.id: asset for asset in assets if isinstance(asset, SleeperResult)}
    for asset in assets:
        if isinstance(asset, SegmentResult):
            yield from _of_ground(asset, [alert for alert in own if alert.asset == asset.id], context)
        elif isinstance(asset, SpanResult):
            yield Concern(RULE, _span(asset, context), [asset], [alert for alert in own if alert.asset == asset.id])
    yield from _of_sleepers(sleepers, [alert for alert in own if sleepers.keys() & alert.assets], context)


def unproven(verdict: Verdict, asset: AssetResult, alert: Alert | None) -> Verdict:
    """Too little data cannot overturn what enough data showed."""
    if verdict == "clear" and asset.provisional and alert and not alert.provisional:
        return Easing(f"{subject(asset)} now looks sound, but more data is needed to clear this.")
    return verdict


def _figures(beta: float, target: float, basis: str) -> str:
    return f"β {beta:.2f} against {target:g}, a {odds(failure_probability(beta) or 1e-300)} chance of failing {basis}"


def _span(span: SpanResult, context: Context) -> Verdict:
    if span.beta is None:
        return "unknown"
    if span.beta >= span.target_beta:
        return level(subject(span), span.beta, span.target_beta, span, context)
    years = min(check.years_to_target or 0.0 for check in span.checks if check.id == span.governing)
    severity: Severity = "critical" if years < _CRITICAL_YEARS else "warning"
    figures = _figures(span.beta, span.target_beta, f"over {span.basis}s")
    return Breach(
        severity,
        f"{subject(span)} is below target: {figures}. {span.finding}{LITTLE_DATA * span.provisional}",
        f"Have that detail inspected for fatigue cracks {WHEN[severity]}.",
        span.beta,
        span.target_beta,
        may_wait=may_wait(span, context) and by_shortfall(span.beta, span.target_beta) == "warning",
    )


def _joined(parts: list[_Group], gap: float, alerts: Sequence[Alert]) -> list[_Group]:
    """Each with its open alerts, the oldest firing one first. A group that has none takes back a resolved one."""
    groups: list[_Group] = []
    for part in sorted(parts, key=lambda one: one.start):
        if groups and part.start - (last := groups[-1]).end <= gap + 1e-6:
            last.end = max(last.end, part.end)
            last.sleepers |= part.sleepers
            last.stretches += part.stretches
            last.alerts += part.alerts
        else:
            groups.append(part)
    spare = [one for one in alerts if not one.is_open]
    for group in groups:
        group.alerts.sort(key=lambda alert: (alert.state != "firing", alert.id))
        for alert in spare if not group.alerts else ():
            start, end = _ends(alert, group.start, group.end)
            if group.sleepers.keys() & alert.assets if group.sleepers else start <= group.end and group.start <= end:
                group.alerts.append(alert)
                spare.remove(alert)
                break
    return groups


def _ends(alert: Alert, start: float, end: float) -> tuple[float, float]:
    return (start, end) if alert.from_m is None or alert.to_m is None else (alert.from_m, alert.to_m)


def _of_sleepers(sleepers: dict[str, SleeperResult], alerts: Sequence[Alert], context: Context) -> Iterator[Concern]:
    def group(names: Sequence[str], alerts: list[Alert]) -> _Group:
        members = {name: sleepers[name] for name in names if name in sleepers}
        places = [one.chainage_m for one in members.values()]
        return _Group(min(places), max(places), members, alerts=alerts)

    parts = [group([name], []) for name, one in sleepers.items() if one.status == RULE]
    parts += [group(alert.assets, [alert]) for alert in alerts if alert.is_open]
    groups = _joined(parts, context.site.alerts.sleeper_gap, alerts)
    for one in groups:
        firmest = min(one.alerts, key=lambda alert: alert.provisional, default=None)
        ranked = sorted(one.sleepers.values(), key=lambda own: (own.margin is None, own.margin, own.id))
        weak = [own for own in ranked if own.status == RULE]
        others = {own.id: _recovery(own, firmest, context) for own in ranked if own.status != RULE}
        held = [sleepers[name] for name, verdict in others.items() if verdict != "clear"]
        members = [*weak, *held] or ranked
        verdict = _weak_sleepers(weak, held, context) if weak else _least(list(others.values()))
        places = [own.chainage_m for own in members]
        yield Concern(RULE, verdict, members, one.alerts, (min(places), max(places)))


def _least(verdicts: list[Verdict]) -> Verdict:
    """A section has recovered only as far as all of it has."""
    if "unknown" in verdicts:
        return "unknown"
    return min((one for one in verdicts if isinstance(one, Easing)), key=lambda one: one.is_firm, default="clear")


def _recovery(sleeper: SleeperResult, alert: Alert | None, context: Context) -> Verdict:
    if sleeper.beta is None:
        return "unknown"
    return unproven(level(subject(sleeper), sleeper.beta, sleeper.target_beta, sleeper, context), sleeper, alert)


def _weak_sleepers(weak: list[SleeperResult], held: list[SleeperResult], context: Context) -> Breach:
    worst, site = weak[0], context.site
    assert worst.beta is not None
    severity, lead = by_shortfall(worst.beta, worst.target_beta), f"{subject(worst)} is below target"
    step = f"Inspect it for cracks and check its ballast support {WHEN[severity]}."
    if weak[1:]:
        along = sorted(weak, key=lambda one: one.chainage_m)
        place = format_stretch(along[0].chainage_m, along[-1].chainage_m, site.chainage)
        lead = f"Sleepers {listed([one.id for one in along])} at {place} are below target, {worst.id} furthest"
        step = f"Inspect them for cracks and check their ballast support {WHEN[severity]}."
    sentences = [
        f"{lead}: {_figures(worst.beta, worst.target_beta, worst.basis)}. {worst.finding}",
        *(rise_text(shift, site.timezone) for shift in worst.shifts),
        *([f"Not yet shown to have recovered: {listed([one.id for one in held])}."] if held else []),
    ]
    return Breach(
        severity,
        " ".join(sentences) + LITTLE_DATA * worst.provisional,
        "Have an engineer review this type of sleeper." if worst.basis == "per sleeper" else step,
        worst.beta,
        worst.target_beta,
        causes=(
            *(one.id for one in weak),
            *(f"{one.id}\tcritical" for one in weak if (one.margin or 0) < -CRITICAL_SHORTFALL),
        ),
        may_wait=all(may_wait(one, context) for one in weak),
    )


def _of_ground(segment: SegmentResult, alerts: Sequence[Alert], context: Context) -> Iterator[Concern]:
    def group(alert: Alert) -> _Group:
        start, end = _ends(alert, segment.from_m, segment.to_m)
        return _Group(max(start, segment.from_m), min(end, segment.to_m), alerts=[alert])

    alerts = [alert for alert in alerts if group(alert).start <= group(alert).end + 1e-6]  # the rest lie beyond it now

    weak, places = segment.weak_stretches, [point.chainage_m for point in segment.profile]
    parts = [_Group(one.from_m, one.to_m, stretches=[one]) for one in weak]
    parts += [group(alert) for alert in alerts if alert.is_open]
    gaps = sorted((after.from_m - before.to_m for before, after in itertools.pairwise(weak)), reverse=True)
    groups = _joined(parts, max([context.site.alerts.ground_gap, *gaps[_MOST_SECTIONS - 1 : _MOST_SECTIONS]]), alerts)
    for one in groups:
        firmest = min(one.alerts, key=lambda alert: alert.provisional, default=None)
        ends = one.start, one.end
        if one.stretches:
            is_sure = not segment.missing and unproven("clear", segment, firmest) == "clear"
            within = segment.profile[bisect.bisect_left(places, one.start) : bisect.bisect_right(places, one.end)]
            short = [
                point.chainage_m
                for point in within
                if point.beta < segment.target_beta + context.site.alerts.clear_margin
            ]
            ends = (short[0], short[-1]) if is_sure and short else ends
            yield Concern(RULE, _weak_ground(segment, one.stretches, context), [segment], one.alerts, ends)
        elif not places:
            yield Concern(RULE, "unknown", [segment], one.alerts, ends)
        else:
            # With the grid point on either side, in case the grid has been changed.
            first, last = max(bisect.bisect_right(places, one.start) - 1, 0), bisect.bisect_left(places, one.end)
            beta = min(point.beta for point in segment.profile[first : last + 1])
            what = f"Segment {segment.id} at {format_stretch(*ends, context.site.chainage)}"
            verdict = unproven(level(what, beta, segment.target_beta, segment, context), segment, firmest)
            yield Concern(RULE, verdict, [segment], one.alerts, ends)


def _weak_ground(segment: SegmentResult, stretches: list[Stretch], context: Context) -> Breach:
    site, beta = context.site, min(one.beta for one in stretches)
    severity = by_shortfall(beta, segment.target_beta)
    places = listed([format_stretch(one.from_m, one.to_m, site.chainage) for one in stretches])
    start, end = stretches[0].from_m, stretches[-1].to_m
    failed, cause = [test for test in segment.failed_tests if start <= test.chainage_m <= end], segment.finding
    if len(stretches) < len(segment.weak_stretches):
        lowest = min((one for one in segment.profile if start <= one.chainage_m <= end), key=lambda one: one.beta)
        cause = f"Its weakest point is at {format_chainage(lowest.chainage_m, site.chainage)}."
        if failed:
            worst = min(failed, key=lambda test: ("ev2" not in test.failed, test.ev2_mpa or 0.0))
            example = f"{reading_text(worst, site.units)} at {format_chainage(worst.chainage_m, site.chainage)}"
            cause += f" So far {counted(len(failed), 'test')} failed there, such as {example}."
    figures = _figures(beta, segment.target_beta, segment.basis)
    return Breach(
        severity,
        f"{subject(segment)} is below target at {places}: {figures}. {cause}{LITTLE_DATA * segment.provisional}",
        f"Retest there {WHEN[severity]}, and improve the ground if it is confirmed. A what-if says by how much.",
        beta,
        segment.target_beta,
        length=sum(one.to_m - one.from_m for one in stretches),
        mark=hashlib.sha256(repr(failed).encode()).hexdigest(),  # a test elsewhere on the segment is no news of this
    )

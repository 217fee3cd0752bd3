"""Assess a span."""

import math
from dataclasses import replace

import numpy as np

from analytics.span.fatigue import Life
from analytics.span.history import EDGES
from analytics.span.measured import overloads
from railway.results import Band, Overload, SpanCheck, SpanResult, YearBeta, failure_probability
from railway.spans import ASSUMED, Span
from railway.times import YEAR_S, day_ends, describe_duration, to_datetime
from wayside.assessing.evidence import Watch
from wayside.assessing.span_lives import Worked, work_out
from wayside.assessing.verdict import conclude


def assess(span: Span, result: SpanResult, watch: Watch) -> SpanResult:
    worked = work_out(span, watch)
    checks = tuple(_check(span, one) for one in worked)
    events = tuple(event for one in worked if (event := _overload(span, one, watch)))
    lives = [
        max(check.years_to_target - one.years_since(watch.evidence.as_of), 0.0)
        for one, check in zip(worked, checks, strict=True)
        if check.years_to_target is not None
    ]
    result = replace(
        result,
        checks=checks,
        years_to_target=min(lives, default=None),
        lead_time_years=span.lead_time,
        overloads=events,
        assumed=assumed(span),
    )
    is_short = bool(lives and span.lead_time and min(lives) < span.lead_time)
    result = conclude(result, watch, flagged=bool(events) or is_short)
    governing = next((check for check in checks if check.id == result.governing), None)
    return replace(result, finding=_finding(governing)) if governing else result


def assumed(span: Span) -> tuple[str, ...]:
    """The keys of its model that the site has left at an assumed default."""
    is_modelled = any(detail.is_modelled for detail in span.details)
    return tuple(key for key in ASSUMED if is_modelled and key not in span.model_fields_set)


def by_year(life: Life, until: int, years: int) -> tuple[YearBeta, ...]:
    return tuple(
        YearBeta(to_datetime(until).year + ahead, life.beta(ahead), life.damage(ahead)) for ahead in range(years + 1)
    )


def _check(span: Span, one: Worked) -> SpanCheck:
    detail, life = one.detail, one.life
    check = SpanCheck(id=detail.id, channel=detail.channel, curve=detail.curve, reason=one.reason, model=one.fit)
    if one.whole and one.history:
        check = replace(
            check,
            passes=len(one.whole.damage),
            damage_measured=float(one.whole.damage.sum()),
            observed_s=one.whole.observed_s or None,
            largest_range_mpa=float(one.history.passes["largest"].max()),
        )
    if life is None:
        return check
    assert one.until is not None and one.spectrum is not None
    if one.whole and one.present:
        # What was measured is known. What fills the outages is as doubtful as what is projected.
        known = float(one.whole.damage.sum())
        low, high = (
            replace(life, accrued=known + (life.accrued - known) * doubt, yearly=life.yearly * doubt).beta(span.horizon)
            for doubt in (one.present.doubt, 1 / one.present.doubt)
        )
        expected = (one.whole.per_year or 0.0) * one.period_s / YEAR_S
        coverage = min(one.whole.timed_trains / expected, 1.0) if one.whole.timed_trains and expected else None
        check = replace(check, beta_interval=(low, high), coverage=coverage)
    beta = life.beta(span.horizon)
    return replace(
        check,
        beta=beta,
        pf=failure_probability(beta),
        method="closed form" if life.limit.family == "lognormal" or life.limit.sd == 0 else "exact",
        damage_now=life.damage(0),
        damage_per_year=life.yearly,
        damage_at_horizon=life.damage(span.horizon),
        years_to_target=life.years_to(span.target_beta),
        years_to_beta_3_5=life.years_to(3.5),
        years_to_beta_2_5=life.years_to(2.5),
        projected_from=to_datetime(one.until),
        by_year=by_year(life, one.until, math.ceil(span.horizon)),
        trains_per_year=one.trains_per_year,
        model_scale=None if detail.channel else one.stress_scale / detail.stress_factor,
        spectrum=tuple(
            Band(float(EDGES[i]), *one.spectrum[:, i].tolist()) for i in np.flatnonzero(one.spectrum[0] > 0)
        ),
    )


def _overload(span: Span, one: Worked, watch: Watch) -> Overload | None:
    """The largest since the span was last inspected."""
    if one.history is None:
        return None
    passes, limits = overloads(one.history.passes, one.detail.overload, one.curve.knee)
    standing = np.ones(len(passes), bool)
    if span.inspected and (start := day_ends(span.inspected, watch.evidence.site.timezone)[0]) <= watch.evidence.as_of:
        standing = passes["time"] >= start
    if not standing.any():
        return None
    worst = int(np.argmax(passes["largest"] * standing))
    figures = float(passes["largest"][worst]), float(limits[worst])
    return Overload(one.detail.id, to_datetime(passes["time"][worst]), *figures, int(standing.sum()))


def _finding(check: SpanCheck) -> str:
    years = check.years_to_target
    if years is None:
        when = "will not bring β to its target in a thousand years"
    elif years == 0:
        when = "has already taken β under its target"
    else:
        when = f"brings β to its target in about {describe_duration(years * YEAR_S)}"
    return f"{'Fatigue' if check.channel else 'By the traffic model, fatigue'} at detail {check.id} {when}."

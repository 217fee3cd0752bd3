"""Assess a segment of subgrade."""

from dataclasses import replace

import numpy as np
from scipy import stats

from analytics.subgrade.profile import Profile, cross_validate, weak_stretches
from analytics.subgrade.series import series_beta
from railway.chainage import format_chainage
from railway.errors import counted
from railway.results import (
    Check,
    FailedTest,
    FieldModel,
    Lag,
    Limit,
    Point,
    SegmentResult,
    Series,
    failure_probability,
)
from railway.segments import Segment
from railway.sentences import reading_text
from railway.site import SiteModel
from railway.times import to_datetime
from railway.units import show_modulus
from wayside.assessing.evidence import Watch
from wayside.assessing.ground import NAMES, Ground, ground_of, limits_of
from wayside.assessing.segment_tests import failures
from wayside.assessing.verdict import conclude

_SURPRISE = 0.01  # the chance of so many failed tests, below which the model is not believed


def assess(segment: Segment, result: SegmentResult, watch: Watch) -> SegmentResult:
    """Plate tests come in campaigns, not as a stream, so a segment is never stale."""
    ground, limits = ground_of(segment, watch), limits_of(segment)
    newest = max((test.time for test in ground.tests if test.time is not None), default=None)
    models = {name: _described(name, ground, limits.get(name), watch) for name in ground.profiles}
    betas = {name: ground.profiles[name].beta(limit) for name, limit in limits.items() if name in ground.profiles}
    result = replace(
        result,
        tests=sum(test.ev2 is not None for test in ground.tests),
        failed_tests=tuple(
            FailedTest(test.chainage, test.ev2, test.id, test.ev1, test.i0, missed)
            for test in ground.tests
            if (missed := failures(test, segment))
        ),
        data_until=None if newest is None else to_datetime(newest),
        checks=tuple(
            _check(name, ground.profiles[name], float(betas[name].min()))
            if name in betas
            else Check(id=name, reason=ground.reasons[name])
            for name in limits
        ),
        variogram=models.get("ev2"),
        variogram_ev1=models.get("ev1"),
        variogram_i0=models.get("i0"),
    )
    if betas:
        governing, lowest = min(betas, key=lambda name: betas[name].min()), np.min(list(betas.values()), axis=0)
        grid = ground.profiles[governing].grid
        result = replace(
            result,
            finding=_finding(
                segment, governing, float(grid[lowest.argmin()]), result.failed_tests, watch.evidence.site
            ),
            weak_stretches=weak_stretches(grid, lowest, segment.target),
            profile=tuple(map(Point, grid.tolist(), lowest.tolist())),
        )
    if ev2 := ground.profiles.get("ev2"):
        result = replace(
            result,
            overall_beta=ev2.overall(segment.min_ev2),
            series=_series(segment, ev2, segment.min_ev2),
            other_limits=tuple(_at_limit(segment, ev2, limit) for limit in segment.other_limits),
        )
    rule = segment.series_alert
    is_short = bool(rule and any(one.points == rule.points and one.beta < rule.target_beta for one in result.series))
    return conclude(result, watch, flagged=bool(result.failed_tests) or is_short)


def _check(name: str, profile: Profile, beta: float) -> Check:
    method = "universal kriging" if profile.field.kriging.has_trend else "ordinary kriging"
    return Check(id=name, beta=beta, pf=failure_probability(beta), beta_interval=profile.interval(beta), method=method)


def _series(segment: Segment, profile: Profile, limit: float) -> tuple[Series, ...]:
    wanted = {*segment.series_points, *([segment.series_alert.points] if segment.series_alert else [])}
    beta = profile.beta(limit)
    return tuple(series_beta(profile.field.kriging, profile.grid, beta, n) for n in sorted(wanted) if n <= len(beta))


def _at_limit(segment: Segment, profile: Profile, limit: float) -> Limit:
    beta = profile.beta(limit)
    weak = weak_stretches(profile.grid, beta, segment.target)
    return Limit(limit, float(beta.min()), profile.overall(limit), _series(segment, profile, limit), weak)


def _described(name: str, ground: Ground, limit: float | None, watch: Watch) -> FieldModel:
    field = ground.profiles[name].field
    model, seen, checked = (
        field.kriging.variogram,
        field.seen,
        cross_validate(field, limit / ground.gains[name] if limit else None),
    )
    if (
        checked.failures
        and stats.poisson.sf(checked.failures - 1, checked.expected_failures) < _SURPRISE
        and checked.failures > 1
    ):
        watch.doubt(
            f"the model of {NAMES[name]} expects {checked.expected_failures:.1f} failed tests where there are "
            f"{checked.failures}, so β may be too high"
        )
    return FieldModel(
        model=model.model,
        transform=field.transform.name,
        nugget=model.nugget,
        sill=model.sill,
        range_m=model.range,
        fitted=field.method != "stated",
        trend="linear" if field.kriging.has_trend else "none",
        method=field.method,
        cross_validation=checked,
        scores={rival.kriging.variogram.model: rival.score - field.score for rival in field.rivals},
        empirical=tuple(map(Lag, seen.distance.tolist(), seen.semivariance.tolist(), seen.pairs.tolist())),
    )


def _finding(segment: Segment, name: str, place: float, failed: tuple[FailedTest, ...], site: SiteModel) -> str:
    if name == "i0":
        miss = f"give an I0 over {segment.max_i0:g}"
    else:
        miss = f"read {'an Ev1 ' * (name == 'ev1')}under {show_modulus(limits_of(segment)[name], site.units)}"
    finding = f"The weakest point, where a new test could {miss}, is at {format_chainage(place, site.chainage)}."
    if not failed:
        return finding
    worst = min(failed, key=lambda test: ("ev2" not in test.failed, test.ev2_mpa or 0.0))
    where = format_chainage(worst.chainage_m, site.chainage)
    return (
        f"{finding} So far {counted(len(failed), 'test')} failed, such as {reading_text(worst, site.units)} at {where}."
    )

"""β by year: of sleepers as their wires corrode, and of spans as fatigue damage adds up."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

from analytics.sleeper.checks import cases
from railway.errors import WaysideError
from railway.sleepers import Sleeper
from railway.spans import Span
from railway.studies import Forecast, Outlook, Year
from railway.times import YEAR_S, to_datetime
from wayside.assessing.evidence import Evidence, Watch
from wayside.assessing.span_lives import work_out
from wayside.progress import Progress
from wayside.studies.subject import MOST_YEARS, Subject, doubts, pick, subject

_AGELESS = "it has no exposure, so it does not age; give it one, and the date it was installed"


def forecast(evidence: Evidence, ids: Sequence[str], years: int, progress: Progress) -> Forecast:
    if not 1 <= years <= MOST_YEARS:
        raise WaysideError(f"a forecast covers 1 to {MOST_YEARS} years")
    known: list[Sleeper | Span] = [*evidence.site.sleepers, *evidence.site.spans]
    assets = pick(known, ids, "sleeper or span")
    outlooks = _of_sleepers([one for one in assets if isinstance(one, Sleeper)], evidence, years, progress)
    outlooks += [_of_span(one, evidence, years) for one in assets if isinstance(one, Span)]
    outlooks.sort(
        key=lambda one: (one.reason is not None, one.years_to_target is None, one.crossing_year, one.years_to_target)
    )
    return Forecast(site=evidence.site.name, as_of=to_datetime(evidence.as_of), assets=tuple(outlooks))


def _crossing(start: int, years: float | None) -> int | None:
    return None if years is None else (to_datetime(start) + timedelta(seconds=years * YEAR_S)).year


def _of_span(span: Span, evidence: Evidence, years: int) -> Outlook:
    watch = Watch(evidence)
    worked = work_out(span, watch)
    outlook = Outlook(id=span.id, kind="span", target_beta=span.target_beta, basis="up to that year")
    lives = {one.detail.id: (one.life, one.years_since(evidence.as_of)) for one in worked if one.life}
    if not lives:
        return replace(outlook, reason="; ".join(doubts(watch)))
    start, rows = evidence.as_of, []
    for ahead in range(years + 1):
        beta, name, damage = min(
            (life.beta(gone + ahead), name, life.damage(gone + ahead)) for name, (life, gone) in lives.items()
        )
        rows.append(Year(to_datetime(start).year + ahead, beta, name, damage=damage))
    reached = {name: life.years_to(span.target_beta) for name, (life, _) in lives.items()}
    ends = [(max(after - lives[name][1], 0.0), name) for name, after in reached.items() if after is not None]
    left, governing = min(ends) if ends else (None, rows[-1].governing)
    return replace(
        outlook,
        years_to_target=left,
        crossing_year=_crossing(start, left),
        governing=governing,
        provisional=watch.provisional or bool(watch.missing),
        years=tuple(rows),
        notes=doubts(watch),
    )


def _of_sleepers(sleepers: list[Sleeper], evidence: Evidence, years: int, progress: Progress) -> list[Outlook]:
    this_year = to_datetime(evidence.as_of).year
    subjects = {one.id: subject(one, evidence) for one in sleepers if one.exposure}
    rows: dict[str, list[Year]] = {name: [] for name, one in subjects.items() if not one.unloaded}
    for ahead in range(years + 1):  # year by year, so that sleepers of one type and age share their capacities
        progress(str(this_year + ahead), ahead / (years + 1))
        for name, own in rows.items():
            own += _year(subjects[name], this_year, ahead)
    outlooks = []
    for sleeper in sleepers:
        one = subjects.get(sleeper.id)
        outlook = Outlook(id=sleeper.id, kind="sleeper", target_beta=sleeper.target_beta, basis=sleeper.basis)
        if one and one.age and (own := rows.get(sleeper.id, [])):
            left = _years_to(sleeper.target_beta, [year.beta for year in own])
            outlook = replace(
                outlook,
                years_to_target=left,
                crossing_year=_crossing(evidence.as_of, left),
                governing=next((year for year in own if year.beta < sleeper.target_beta), own[-1]).governing,
                provisional=one.provisional,
                initiation_years=one.age.summary(one.design).initiation_years,
                years=tuple(own),
                notes=one.notes,
            )
        else:
            outlook = replace(outlook, reason=one.unloaded or "all its checks are switched off" if one else _AGELESS)
        outlooks.append(outlook)
    return outlooks


def _year(one: Subject, this_year: int, ahead: int) -> list[Year]:
    assert one.age
    age = one.age.later(ahead)
    worst = min(cases(one.design, one.loading, age), key=lambda case: case.beta, default=None)
    if worst is None:
        return []
    state = age.summary(one.design)
    return [Year(this_year + ahead, worst.beta, worst.id, age.years, state.corroding, state.wire_area_left)]


def _years_to(target: float, betas: list[float]) -> float | None:
    below = next((ahead for ahead, beta in enumerate(betas) if beta < target), None)
    if not below:
        return below
    return below - (target - betas[below]) / (betas[below - 1] - betas[below])

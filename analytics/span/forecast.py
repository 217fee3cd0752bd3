"""A span's β by year, as fatigue damage adds up."""

from dataclasses import replace

from analytics.evidence import Evidence
from analytics.quality import DataQuality
from analytics.span.lives import lives_of
from analytics.study import with_years
from railway.progress import Progress
from railway.spans import Span
from railway.studies import Outlook, Year
from railway.times import to_datetime


def outlooks(spans: list[Span], evidence: Evidence, years: int, progress: Progress) -> list[Outlook]:
    return [_outlook(span, evidence, years) for span in spans]


def _outlook(span: Span, evidence: Evidence, years: int) -> Outlook:
    quality = DataQuality(evidence)
    details = lives_of(span, quality)
    outlook = Outlook(id=span.id, kind="span", target_beta=span.target_beta, basis="up to that year")
    lives = {one.detail.id: (one.life, one.years_since(evidence.as_of)) for one in details if one.life}
    if not lives:
        return replace(outlook, reason="; ".join(quality.remarks()))
    start, rows = evidence.as_of, []
    for ahead in range(years + 1):
        beta, name, damage = min(
            (life.beta(gone + ahead), name, life.damage(gone + ahead)) for name, (life, gone) in lives.items()
        )
        rows.append(Year(to_datetime(start).year + ahead, beta, name, damage=damage))
    ends = [(left, one.detail.id) for one in details if (left := one.years_left(span.target_beta, start)) is not None]
    left, governing = min(ends) if ends else (None, rows[-1].governing)
    outlook = replace(outlook, provisional=quality.provisional or bool(quality.missing), notes=quality.remarks())
    return with_years(outlook, rows, left, governing, start)

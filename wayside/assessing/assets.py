"""Assess each asset by its kind."""

import importlib
import logging
from dataclasses import replace

from railway.errors import WaysideError
from railway.results import AssetResult, urgency
from railway.segments import Segment
from railway.sleepers import Sleeper
from railway.spans import Span
from wayside.assessing.blank import blank_result
from wayside.assessing.evidence import Evidence, Watch
from wayside.progress import Progress

log = logging.getLogger(__name__)

# Each is imported only where the site has that kind, which saves a small computer time and memory.
_ASSESSORS = {
    Sleeper: "wayside.assessing.sleepers",
    Span: "wayside.assessing.spans",
    Segment: "wayside.assessing.segments",
}


def assess_all(evidence: Evidence, progress: Progress) -> tuple[AssetResult, ...]:
    """Worst first."""
    assets, results = evidence.site.assets, []
    for done, asset in enumerate(assets):
        progress(asset.id, done / len(assets))
        results.append(_assess(asset, evidence))
    if evidence.members:
        from wayside.assessing.sleepers import with_cluster

        results = [with_cluster(one, evidence) for one in results]
    return tuple(sorted(results, key=urgency))


def _assess(asset: Sleeper | Span | Segment, evidence: Evidence) -> AssetResult:
    blank = blank_result(asset, evidence.site.chainage)
    try:
        result: AssetResult = importlib.import_module(_ASSESSORS[type(asset)]).assess(asset, blank, Watch(evidence))
        if any(check.beta != check.beta for check in result.checks):
            raise WaysideError("the calculation gave no number")
    except Exception as error:  # one asset's failure does not stop the others
        log.debug("assessing %s failed", asset.id, exc_info=True)
        cause = str(error) if isinstance(error, WaysideError) else f"{type(error).__name__}: {error}"
        return replace(blank, status="error", error=cause)
    return result

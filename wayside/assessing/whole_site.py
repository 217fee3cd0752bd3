"""Assess every asset, record the results and update the alerts."""

import contextlib
import hashlib
import logging
from collections import defaultdict
from dataclasses import replace
from datetime import UTC, datetime

import wayside
from alerts import lifecycle
from alerts.verdicts import Context, Peak
from railway.results import Assessment
from railway.site import SiteModel
from railway.times import SECOND, to_datetime, to_ns
from storage import alerts, history, trend
from storage.store import Store
from wayside.assessing import standing
from wayside.assessing.evidence import Evidence
from wayside.progress import Progress
from wayside.reviewing import tell

log = logging.getLogger(__name__)


def assess_site(
    store: Store,
    site: SiteModel,
    site_file: bytes,
    text: bytes,
    as_of: datetime | None,
    progress: Progress,
    warn: bool = True,
) -> Assessment:
    """`text` is site.toml, and `site_file` that with the files that it names."""
    with store.lock("assess"):  # one at a time, so that an older result never lands on a newer one
        now = datetime.now(UTC)
        evidence = Evidence(store, site, to_ns(as_of or now), is_now=as_of is None)
        last, digest = history.latest(store), hashlib.sha256(site_file).hexdigest()
        provenance = {"version": wayside.__version__, "site_sha256": digest, "data_revision": store.revision}
        assessment = Assessment(site=site.name, as_of=as_of or now, assessed_at=now, assets=(), **provenance)
        grounds, known = standing.grounds(evidence, assessment), history.validity(store)
        if last and known and evidence.is_now and known[0] == grounds and known[1] <= evidence.as_of < known[2]:
            assessment = replace(assessment, assets=last.assets)
        else:
            from wayside.assessing.assets import assess_all  # the analytics take seconds to import

            assessment = replace(assessment, assets=assess_all(evidence, progress))
            known = grounds, evidence.as_of, standing.holds_until(assessment, evidence)
        moves = _record(assessment, last, known, evidence, site_file, text)
    if moves is None and warn:
        log.warning("this looks back in time, so the status and the alerts stay as they were")
    tell(moves or ())
    return assessment


def _record(
    new: Assessment,
    last: Assessment | None,
    validity: history.Validity,
    evidence: Evidence,
    site_file: bytes,
    text: bytes,
) -> list[lifecycle.Move] | None:
    """In one commit with what it does to the alerts, which is nothing if it looks back."""
    store, now = evidence.store, datetime.now(UTC)
    with contextlib.ExitStack() as until_committed, store.change() as change:
        if store.state("trend to fill"):
            trend.fill(store)
        looks_back = _looks_back(new, last, evidence)
        history.record(change, new, site_file, is_current=not looks_back)
        history.keep_site_file(change, text)
        trend.add(change, new, None if looks_back else last)
        if looks_back:
            return None
        history.keep_current(change, validity, evidence.site)
        context = _context(new, last, evidence)
        until_committed.enter_context(store.lock("alerts"))
        if alerts.works(store) != evidence.works:  # an alert was closed meanwhile, and these results know nothing of it
            return []
        woken = lifecycle.woken(before := alerts.every(store), now)
        before = list(({one.id: one for one in before} | {one.id: one for one, _ in woken}).values())
        alerts.save(change, moves := woken + lifecycle.advance(before, new.assets, context, now))
    return moves


def _context(new: Assessment, last: Assessment | None, evidence: Evidence) -> Context:
    site, peaks = evidence.site, defaultdict(list)
    start = evidence.as_of - round(site.alerts.drop_within * SECOND)
    for asset, basis, site_file, time, beta in trend.peaks(evidence.store, start, evidence.as_of):
        peaks[asset, basis].append(Peak(beta, to_datetime(time), site_file == str(new.site_sha256)[:12]))
    return Context(site, {one.id: one for one in last.assets} if last else {}, peaks)


def _looks_back(new: Assessment, last: Assessment | None, evidence: Evidence) -> bool:
    """A view of the past must not clear what later data, or later silence, has raised."""
    if evidence.is_now or not (last and last.as_of and last.assessed_at and new.as_of):
        return False
    nothing_new = (new.data_revision, new.site_sha256) == (last.data_revision, last.site_sha256)
    return new.as_of < min(last.as_of, last.assessed_at) and (evidence.left_out or nothing_new)

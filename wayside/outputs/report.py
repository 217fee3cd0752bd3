"""One HTML file that needs no network, for an engineer to sign."""

from datetime import UTC, datetime
from pathlib import Path

import tomli_w

from railway.errors import WaysideError
from railway.results import Assessment, SleeperResult, SpanResult
from railway.site_file import table_of
from storage import history
from storage.store import open_store
from wayside.desk import worklist
from wayside.desk.charts.results import charts_of
from wayside.desk.local import LocalDesk
from wayside.desk.looks import look, tally
from wayside.desk.render import STATIC, plotly_script, render
from wayside.desk.strip import strip
from wayside.outputs.files import check_target, whole
from wayside.progress import Progress
from wayside.site import Site

_MOST_PLOTTED = 30
_OF_THE_SERVICE = ("notify", "mqtt", "upload", "web", "hub", "disk")  # no part of any β, and they may hold secrets
_METHODS = {
    "sleeper": (
        "Capacity is the moment at which a face reaches its limit of tension or compression, from the stated section, "
        "concrete and prestress (Edwards et al. 2020; Remennikov et al. 2012). β integrates demand against it.",
        "Measured demand is the peak under each axle, times the gauge's stated calibration, over a rolling window. Its "
        "tail is extrapolated: wheel flats too rare to be in the window make β too high.",
        "β is for new damage, and says nothing of a crack that is already there.",
    ),
    "span": (
        "Stress is strain times the stated modulus and factor. Cycles are counted by rainflow (ASTM E1049), and damage "
        "is added by Miner's rule with no account of mean stress (Nassif et al. 2014).",
        "Time that was not recorded is filled at the recorded rate, and the future at the stated growth.",
        "Unless the site file says otherwise, the S–N line is a median with a scatter of 0.21 in log N, and half of "
        "the fatigue life is taken as spent before the record began.",
        "Only the listed details are assessed, and only for fatigue.",
    ),
    "segment": (
        "Moduli are as the laboratory states them, or from its readings by DIN 18134 or a secant. They are kriged "
        "along the line under a semivariogram (Kozubal et al. 2022), and β is for a new test at the weakest point.",
        "A later dated test replaces an earlier one at the same place. The ground is taken not to change by itself.",
        "The interval takes the tests as independent, and so is too narrow on correlated ground.",
    ),
}


def write_report(site: Site, path: Path, progress: Progress) -> Path:
    check_target(path, (".html", ".htm"), site.folder)
    desk = LocalDesk(site)
    if (last := desk.last).as_of is None:
        raise WaysideError("nothing has been assessed yet; run `wayside assess` first")
    weakest = {one.kind: one.id for one in reversed(last.assets)}
    chosen = [one for one in last.assets if look(one, False).shape != "ok" or one.id == weakest[one.kind]]
    detailed = []
    for done, one in enumerate(chosen):
        progress(one.id, done / len(chosen))
        detailed.append((one, charts_of(desk, one) if done < _MOST_PLOTTED else []))
    jobs = [worklist.Job(desk, desk.alert(job.alert.id)) for job in worklist.jobs([desk])]
    counts = tally(last.assets, desk.is_outdated)
    with open_store(site.folder) as store:
        stated = table_of(history.site_file_of(store, last))
    html = render(
        "report",
        desk=desk,
        now=datetime.now(UTC),
        cautions=desk.cautions(),
        headline=worklist.headline(jobs, counts, bool(desk.cautions())),
        counts=counts,
        strip=strip(desk, None),
        jobs=jobs,
        detailed=detailed,
        most=_MOST_PLOTTED,
        assumptions=_assumptions(last),
        inputs=tomli_w.dumps({key: value for key, value in stated.items() if key not in _OF_THE_SERVICE}),
        style=(STATIC / "page.css").read_text("utf-8"),
        scripts=[script.read_text("utf-8") for script in (plotly_script(), STATIC / "page.js")],
    )
    with whole(path) as draft:
        draft.write_text(html, "utf-8")
    return path


def _assumptions(last: Assessment) -> list[tuple[str, list[str]]]:
    found = {kind: list(texts) for kind, texts in _METHODS.items() if any(one.kind == kind for one in last.assets)}
    if any(isinstance(one, SleeperResult) and one.ageing for one in last.assets):
        found["sleeper"].append(
            "Wires corrode evenly once chlorides reach them (Mohammadzadeh and Vahabi 2011). Pitting, spalling and "
            "lost bond are not modelled."
        )
    for one in last.assets:
        if isinstance(one, SpanResult) and one.assumed:
            found["span"].append(f"The traffic model of {one.id} has assumed defaults for {', '.join(one.assumed)}.")
    return [(f"{kind.title()}s", texts) for kind, texts in found.items()]

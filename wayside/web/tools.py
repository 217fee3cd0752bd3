"""The pages that need the site's own data: what-ifs, passes, the system's state, and downloads."""

import contextlib
import re
import tempfile
import threading
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Request, Response

from railway.curves import CURVES
from railway.errors import NotFound, StoreError, WaysideError
from storage import gauges
from storage.store import open_store
from wayside.desk import system, worklist
from wayside.desk.charts import passes, studies
from wayside.desk.local import LocalDesk
from wayside.outputs import export
from wayside.service.courier import standings
from wayside.web.frame import Form, page, paged

router = APIRouter(include_in_schema=False)

LINKS = (("What if", "/whatif"), ("Upload", "/upload"), ("System", "/system"), ("Report", "/outputs"))
_LATEST = 20
_KEYS = {
    "span": ("trains", "growth", "curve", "car_weight", "length"),
    "segment": ("min_ev2", "line_class", "safety_cost"),
}
_ONE_AT_A_TIME = threading.Lock()


def local_desk(request: Request) -> LocalDesk:
    return LocalDesk(request.app.state.site())


@contextlib.contextmanager
def _turn() -> Iterator[None]:
    """Heavy work must not crowd out the monitoring."""
    if not _ONE_AT_A_TIME.acquire(timeout=20):
        raise HTTPException(
            429, "another study or download is being worked out; try again shortly", {"Retry-After": "10"}
        )
    try:
        yield
    finally:
        _ONE_AT_A_TIME.release()


def _whatif_page(request: Request, status: int = 200, **found: Any) -> Response:
    model = (desk := local_desk(request)).site._model
    names = {"spans": [one.id for one in model.spans], "segments": [one.id for one in model.segments]}
    values = {"study": None, "problem": None, "charts": [], "curves": [*model.curves, *CURVES]}
    return page(request, "whatif", status, desk=desk, **names | values | found)


@router.get("/whatif")
def whatif(request: Request) -> Response:
    return _whatif_page(request)


@router.post("/whatif")
def run_whatif(request: Request, form: Form) -> Response:
    kind = "span" if form.get("of") == "span" else "segment"
    given: dict[str, Any] = {key: text for key in _KEYS[kind] if (text := str(form.get(key, "")).strip())}
    given |= {"passenger_only": True} if kind == "span" and form.get("passenger_only") else {}
    site = request.app.state.site()
    names = [str(form[kind])] if form.get(kind) else [one.id for one in getattr(site._model, f"{kind}s")]
    try:
        with _turn():
            study = site.whatif(*names, **given)
    except StoreError:
        raise
    except WaysideError as error:
        return _whatif_page(request, 422, asked=form, problem=str(error).replace(" in quotes", ""))
    return _whatif_page(request, asked=form, study=study, charts=studies.whatif(study))


@router.get("/pass")
def recent_pass(request: Request, channel: str, id: int | None = None) -> Response:
    desk = local_desk(request)
    with open_store(desk.site.folder) as store:
        if channel not in {*desk.site._model.channels, *gauges.channels(store)}:
            raise NotFound(f'there is no channel "{channel[:200]}"')
        latest = gauges.newest(store, channel, _LATEST)
        rows = [
            {key: one[key].item() for key in ("id", "time", "duration", "rate", "clock", "censored")}
            | {"peaks": int(one["peaks_stop"] - one["peaks_start"])}
            for one in latest.index
        ]
        chosen = next((one for one in rows if one["id"] == id), rows[0] if rows else None)
        charts = [passes.chart(latest.where(latest.index["id"] == chosen["id"]))] if chosen else []
    return page(request, "pass", desk=desk, channel=channel, rows=rows, chosen=chosen, charts=charts)


@router.get("/system")
def system_page(request: Request) -> Response:
    site = (desk := local_desk(request)).site
    return page(
        request,
        "system",
        desk=desk,
        cautions=desk.cautions(),
        jobs=[job for job in worklist.jobs([desk]) if not job.alert.assets],
        gauges=paged(request, system.gauges_of(site, desk.last), 100),
        disk=system.disk_of(site),
        refusals=system.refusals_of(site),
        ways=standings(site),
    )


@router.get("/outputs")
def outputs(request: Request) -> Response:
    return page(request, "outputs", tables=export.TABLES)


@router.get("/report.html")
def report(request: Request) -> Response:
    return _download(request, "report", "html", lambda site, path: site.report(path))


@router.get("/export")
def download(request: Request, format: Literal["csv", "xlsx", "nc"] = "xlsx", table: str = "") -> Response:
    return _download(request, table or "results", format, lambda site, path: site.export(path, table or None))


def _download(request: Request, what: str, ending: str, write: Any) -> Response:
    site = request.app.state.site()
    name = re.sub(r"\W+", "-", f"{site.name} {what} {datetime.now(UTC):%Y-%m-%d}", flags=re.ASCII).strip("-")
    with _turn(), tempfile.TemporaryDirectory() as folder:
        content = write(site, Path(folder) / f"out.{ending}").read_bytes()
    headers = {"Content-Disposition": f'attachment; filename="{name}.{ending}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")

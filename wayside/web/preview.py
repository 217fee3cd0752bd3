"""The upload page, which shows what a file holds before it is stored."""

import math
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from railway.errors import FileError
from railway.measurements import PlateTest
from railway.site import SiteModel
from railway.times import DAY, local_time, now_ns
from wayside.pipeline import reading
from wayside.views.local import LocalView
from wayside.views.render import render
from wayside.views.subgrade.plate_curves import curves
from wayside.views.tables import scale
from wayside.web import upload
from wayside.web.frame import page
from wayside.web.guard import planner

router = APIRouter(include_in_schema=False)

_MOST_BYTES = 256_000_000  # a browser sends it twice, and someone waits for it


@router.get("/upload")
def form(request: Request) -> Response:
    return page(request, "upload", most=_MOST_BYTES, charts=True)


@router.post("/upload")
async def send(request: Request, name: Annotated[str, Query(max_length=200)], keep: bool = False) -> Response:
    planner(request)
    config = request.app.state.config()
    values: dict[str, Any] = {"problem": None, "outcomes": [], "files": [], "charts": []}
    async with upload.received(config, request, _MOST_BYTES) as path:
        if keep:
            found = {"outcomes": await run_in_threadpool(upload.take, config, path, name)}
        else:
            found = await run_in_threadpool(_read, config.model, path, name)
    shown = {"view": LocalView(config), "owners": config.model.owners, "stress": scale("MPa", config.model.units)}
    return HTMLResponse(render("read", name=name, **values | found | shown))


def _read(site: SiteModel, path: Path, name: str) -> dict[str, Any]:
    called = upload.called(name)
    try:
        found = reading.inspect_each(path, lambda own: site.settings_for(called / own.relative_to(path)), strict=True)
        if not any(facts.get("rows") for facts, _ in found):
            raise FileError("it holds no rows of data")
    except FileError as error:
        return {"problem": str(error)}
    for facts, tests in (one for one in found if "error" not in one[0]):
        ends = (local_time(datetime.fromisoformat(facts[key]), site.timezone) for key in ("start", "end") if facts[key])
        facts["period"] = f"dated {' to '.join(dict.fromkeys(ends))}" if facts["start"] else "with no dates"
        for shown, test in zip(facts.get("tests", ()), tests[:300], strict=False):
            shown["verdict"] = _verdict(test, site)
    charts = [] if found[1:] else curves(found[0][1], site.units, site.chainage)
    return {"files": [facts for facts, _ in found], "charts": charts}


def _verdict(test: PlateTest, site: SiteModel) -> tuple[str, str]:
    if test.time and test.time > now_ns() + DAY:
        return "unknown", "dated in the future, so it will not count"
    if math.isnan(test.chainage):
        return "unknown", "cannot be placed"
    if not (segments := [one for one in site.segments if one.may_hold(test)]):
        return "unknown", "in no segment"
    if failed := [one.id for one in segments if one.failures(test)]:
        return "bad", f"fails in {failed[0]}"
    if not test.ev1 and any(one.min_ev1 or one.max_i0 for one in segments):
        return "unknown", "no Ev1, so not every limit is checked"
    return ("ok", f"passes in {segments[0].id}") if test.ev2 else ("unknown", "no Ev2")

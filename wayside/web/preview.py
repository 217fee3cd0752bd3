"""The upload page, which shows what a file holds before it is stored."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from railway.errors import FileError
from railway.measurements import PlateTest
from railway.site import SiteModel
from railway.times import DAY, local_time, to_ns
from wayside.desk.local import LocalDesk
from wayside.desk.render import render
from wayside.site import Site
from wayside.studies.sheets import scale
from wayside.web import upload
from wayside.web.frame import page
from wayside.web.guard import planner

router = APIRouter(include_in_schema=False)

_MOST_BYTES = 256_000_000


@router.get("/upload")
def form(request: Request) -> Response:
    return page(request, "upload", most=_MOST_BYTES, charts=True)


@router.post("/upload")
async def send(request: Request, name: Annotated[str, Query(max_length=200)], keep: bool = False) -> Response:
    planner(request)
    site = request.app.state.site()
    values: dict[str, Any] = {"problem": None, "outcomes": [], "files": [], "charts": []}
    async with upload.received(site, request, _MOST_BYTES) as path:
        if keep:
            found = {"outcomes": await run_in_threadpool(upload.take, site, path, name)}
        else:
            found = await run_in_threadpool(_read, site, path, name)
    shown = {
        "desk": LocalDesk(site),
        "name": name,
        "owners": site._model.owners,
        "stress": scale("MPa", site._model.units),
    }
    return HTMLResponse(render("read", **values | found | shown))


def _read(site: Site, path: Path, name: str) -> dict[str, Any]:
    from ingest.formats import open_file
    from ingest.readings import PlateFile
    from wayside import reading
    from wayside.desk.charts.plates import curves

    model, called = site._model, upload.called(name)
    try:
        facts = reading.inspect(path, lambda own: model.settings_for(called / own.relative_to(path)))
        files, charts = facts.get("members", [facts]), []
        if "members" not in facts:  # as strictly as it would be stored
            file = open_file(lambda: path.open("rb"), model.settings_for(called))
            if isinstance(file, PlateFile):
                charts = curves(file.tests, model.units, model.chainage)
                for read, test in zip(facts["tests"], file.tests, strict=False):
                    read["is_future"] = bool(test.time and test.time > to_ns(datetime.now(UTC)) + DAY)
        if not any(one.get("rows") for one in files):
            raise FileError("it holds no rows of data")
    except FileError as error:
        return {"problem": str(error)}
    for one in (one for one in files if "error" not in one):
        ends = dict.fromkeys(
            local_time(datetime.fromisoformat(one[key]), model.timezone) for key in ("start", "end") if one[key]
        )
        one["period"] = "dated " + " to ".join(ends) if ends else "with no dates"
        for test in one.get("tests", ())[:300]:
            test["verdict"] = _verdict(test, model)
    return {"files": files, "charts": charts}


def _verdict(read: dict[str, Any], site: SiteModel) -> tuple[str, str]:
    from wayside.assessing.segment_tests import failures

    if read.get("is_future"):
        return "unknown", "dated in the future, so it will not count"
    if read["chainage_m"] is None:
        return "unknown", "cannot be placed"
    test = PlateTest(
        None, read["chainage_m"], read["ev1_mpa"], read["ev2_mpa"], None, line=read["line"], track=read["track"]
    )
    if not (segments := [one for one in site.segments if one.may_hold(test)]):
        return "unknown", "in no segment"
    if failed := [one.id for one in segments if failures(test, one)]:
        return "bad", f"fails in {failed[0]}"
    if not test.ev1 and any(one.min_ev1 or one.max_i0 for one in segments):
        return "unknown", "no Ev1, so not every limit is checked"
    return ("ok", f"passes in {segments[0].id}") if test.ev2 else ("unknown", "no Ev2")

"""The pages that a site and a hub both have."""

import math
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request, Response
from fastapi.responses import RedirectResponse

from alerts.review import undoable
from alerts.verdicts import ends_of
from railway.alert import Review
from railway.errors import NotFound, StoreError, WaysideError
from railway.times import finished, instant
from wayside.desk import worklist
from wayside.desk.charts.results import charts_of
from wayside.desk.desk import Desk
from wayside.desk.looks import look, rank, tally
from wayside.desk.strip import View, strip
from wayside.web.frame import Form, page, paged
from wayside.web.guard import NAME_COOKIE, planner

LINKS = (("Overview", "/"), ("Assets", "/assets"), ("Alerts", "/alerts"))
_SHOWS: dict[str, Callable[[Any], bool]] = {
    "open": lambda one: one.is_open,
    "not acknowledged": lambda one: one.state == "firing" and not (one.acknowledged or one.shelved_until),
    "shelved": lambda one: bool(one.shelved_until),
    "resolved": lambda one: one.state == "resolved",
    "all": lambda one: True,
}
_ACTS = ("ack", "shelve", "assign", "close", "reopen")
DeskOf = Callable[..., Desk]


def _view(request: Request) -> View | None:
    try:
        start, end = (float(request.query_params[key]) for key in ("from", "to"))
    except (KeyError, ValueError):
        return None
    return (start, end) if -1e8 < start <= end < 1e8 else None


def list_alerts(request: Request, desks: Sequence[Desk], desk: Desk) -> Response:
    show, words = request.query_params.get("show", "open"), request.query_params.get("q", "").casefold().strip()
    jobs = worklist.jobs(desks, resolved_too=show in ("resolved", "all"))
    jobs = [job for job in jobs if _SHOWS.get(show, _SHOWS["open"])(job.alert)]
    named = len(desks) > 1
    jobs = [
        job for job in jobs if words in f"{job.alert.summary} {job.alert.assignee} {job.desk.name * named}".casefold()
    ]
    return page(
        request, "alerts", desk=desk, cautions=desk.cautions(), jobs=paged(request, jobs, 25), shows=_SHOWS, named=named
    )


def overviews(desk_of: DeskOf) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.api_route("/", methods=["GET", "HEAD"])
    def overview(request: Request, desk: Annotated[Desk, Depends(desk_of)]) -> Response:
        jobs, counts, view = worklist.jobs([desk]), tally(desk.last.assets, desk.is_outdated), _view(request)
        values = {
            "headline": worklist.headline(jobs, counts, desk.is_behind),
            "counts": counts,
            "view": view,
            "strip": strip(desk, view),
        }
        lists = {"jobs": paged(request, jobs, 20), "others": worklist.unalerted(desk), "cautions": desk.cautions()}
        return page(request, "overview", desk=desk, **values | lists)

    @router.get("/assets")
    def assets(request: Request, desk: Annotated[Desk, Depends(desk_of)]) -> Response:
        asked, view = request.query_params, _view(request)
        (start, end), words = view or (-math.inf, math.inf), asked.get("q", "").casefold().strip()
        shapes = {one.id: look(one, desk.is_outdated).shape for one in desk.last.assets}
        found = [
            one
            for one in sorted(desk.last.assets, key=lambda one: rank(shapes[one.id]))
            if words in f"{one.id} {one.location}".casefold()
            and asked.get("kind", "") in ("", one.kind)
            and asked.get("status", "") in ("", shapes[one.id])
            and ends_of(one)[1] >= start - 1e-3
            and ends_of(one)[0] <= end + 1e-3
        ]
        return page(
            request, "assets", desk=desk, assets=paged(request, found, 100), view=view, cautions=desk.cautions()
        )

    @router.get("/asset")
    def asset(request: Request, id: str, desk: Annotated[Desk, Depends(desk_of)]) -> Response:
        one, view = desk.asset(id), _view(request)
        view = (max(view[0], ends_of(one)[0]), min(view[1], ends_of(one)[1])) if view else None
        view = view if view and view[1] - view[0] >= 1 else None
        jobs = [job for job in worklist.jobs([desk]) if id in job.alert.assets]
        values = {"charts": charts_of(desk, one, view), "works": desk.works(id), "links": desk.links(one), "jobs": jobs}
        return page(request, "asset", desk=desk, asset=one, view=view, cautions=desk.cautions(), **values)

    @router.get("/alerts")
    def alerts(request: Request, desk: Annotated[Desk, Depends(desk_of)]) -> Response:
        return list_alerts(request, [desk], desk)

    return router


def reviews(desk_of: DeskOf) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    def show(request: Request, desk: Desk, number: int, problem: str | None = None, typed: Any = None) -> Response:
        own = desk.alert(number)
        values = {"undo": undoable(own, datetime.now(UTC)), "waiting": desk.waiting(number)}
        return page(
            request,
            "alert",
            422 if problem else 200,
            desk=desk,
            alert=own,
            problem=problem,
            typed=typed or {},
            **values,
        )

    @router.get("/alerts/{number}")
    def alert(request: Request, number: int, desk: Annotated[Desk, Depends(desk_of)]) -> Response:
        return show(request, desk, number)

    @router.post("/alerts/{number}")
    def review(request: Request, number: int, form: Form, desk: Annotated[Desk, Depends(desk_of)]) -> Response:
        user, given = planner(request), {key: str(value) for key, value in form.items()}
        by = user.name if user.is_signed_in else given.get("by", user.name)
        try:
            if (names := tuple(map(str, form.getlist("assets")))) == () and given.get("choosing"):
                raise WaysideError("tick the assets that the work was done to")
            desk.review(number, review_of(given.pop("act", ""), by, given, names, desk.timezone))
        except (NotFound, StoreError):
            raise
        except WaysideError as error:
            return show(request, desk, number, str(error), form)
        is_back = given.get("from") == "list" and not desk.base  # a hub has to say that it waits for the site
        response = RedirectResponse("/" if is_back else f"{desk.base}/alerts/{number}", 303)
        if not user.is_signed_in:
            response.set_cookie(NAME_COOKIE, quote(by), 365 * 86_400, httponly=True, samesite="strict")
        return response

    return router


def review_of(act: Any, by: str, given: dict[str, Any], assets: tuple[str, ...], timezone: str) -> Review:
    """From a form, or from the API."""
    if act not in _ACTS:
        raise NotFound(f"an alert can be given one of {', '.join(_ACTS)}")
    until, seen = (instant(given[key], timezone) if given.get(key) else None for key in ("until", "seen"))
    done = finished(given["date"], timezone) if given.get("date") else None
    words = {"note": given.get("note") or "", "to": given.get("to"), "action": given.get("action") or "other"}
    words["undo"] = given.get("undo") or None
    return Review(act=act, by=by, time=datetime.now(UTC), until=until, seen=seen, done=done, assets=assets, **words)  # type: ignore[arg-type]

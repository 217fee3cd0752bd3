"""Sessions."""

import logging
import re
import secrets
import time
from urllib.parse import urlsplit

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from storage import accounts
from wayside.web import users
from wayside.web.frame import Form, page

log = logging.getLogger(__name__)
router = APIRouter(include_in_schema=False)

_SESSION_S = 7 * 86_400  # so that a planner signs in once a week


def _within_this_site(path: str) -> str:
    return path if re.fullmatch(r"/(?!/)[\w./%?&=+~-]*", path, re.ASCII) else "/"


@router.get("/login")
def form(request: Request, next: str = "/") -> Response:
    if not request.app.state.guard.needs_sign_in():
        return RedirectResponse("/", 303)
    return page(request, "login", problem=None, name="", next=_within_this_site(next))


@router.post("/login")
def login(request: Request, given: Form) -> Response:
    guard, config = request.app.state.guard, request.app.state.config()
    name, wanted = str(given.get("username", "")), _within_this_site(str(given.get("next", "/")))
    try:
        account = guard.sign_in(request, name, str(given.get("password", "")))
    except HTTPException as refusal:
        return page(request, "login", 429, problem=f"{refusal.detail.capitalize()}.", name=name, next=wanted)
    if account is None:
        log.warning("a sign-in from %s failed", request.client and request.client.host)  # the name may be a password
        return page(request, "login", 401, problem="That name and password do not match.", name=name, next=wanted)
    token, now = secrets.token_urlsafe(32), time.time()
    accounts.begin_session(config.folder, account.name, users.digest(token), now, now + _SESSION_S)
    public = urlsplit(config.model.web.url or "")
    is_secure = request.url.scheme == "https" or (public.scheme, public.hostname) == ("https", request.url.hostname)
    response = RedirectResponse(wanted, 303)
    response.set_cookie(guard.cookie, token, _SESSION_S, secure=is_secure, httponly=True, samesite="lax")
    return response


@router.post("/logout")
def logout(request: Request) -> Response:
    name, response = request.app.state.guard.cookie, RedirectResponse("/login", 303)
    if token := request.cookies.get(name):
        accounts.end_session(request.app.state.config().folder, users.digest(token))
    response.delete_cookie(name)
    return response

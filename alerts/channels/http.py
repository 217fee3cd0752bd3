"""Post JSON. An address may hold a secret, so no library's message, which would repeat it, is passed on."""

import http
import json
import logging
import socket
import ssl
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

from railway.errors import WaysideError

_TIMEOUT_S, _LONGEST_ANSWER = 15, 10_000_000  # ample on a mobile link; and bytes, to bound memory
for _library in ("apprise", "urllib3"):  # their lines can hold a URL
    logging.getLogger(_library).propagate = False


class Undelivered(WaysideError):
    """A message was not taken."""


@dataclass(frozen=True)
class Target:
    address: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    ca_file: str | None = None


def post(target: Target, content: bytes, headers: dict[str, str] | None = None, *, wants_answer: bool = False) -> bytes:
    """Redirects are not followed: they would turn it into a GET, whose success would pass for a delivery."""
    import requests

    own = {"Content-Type": "application/json", "User-Agent": "Wayside"} | (headers or {})
    own |= {"Authorization": f"Bearer {target.token}"} if target.token else {}
    try:
        with requests.Session() as session:
            session.trust_env = urlsplit(target.address).hostname not in ("127.0.0.1", "localhost", "::1")
            options: dict[str, Any] = {"timeout": _TIMEOUT_S, "allow_redirects": False, "stream": True}
            answer = session.post(target.address, content, headers=own, verify=target.ca_file or True, **options)
            if not 200 <= (status := answer.status_code) < 300:
                phrase = {one.value: one.phrase for one in http.HTTPStatus}.get(status, "")
                raise Undelivered(f"it answered {status} {phrase}".strip())
            return next(answer.iter_content(_LONGEST_ANSWER), b"") if wants_answer else b""
    except (OSError, ValueError) as error:
        raise Undelivered(cause_of(error)) from None


def encoded(document: object) -> bytes:
    return json.dumps(document, allow_nan=False).encode()


def cause_of(error: BaseException) -> str:
    chain = [error]
    while len(chain) < 20 and (inner := chain[-1].__cause__ or chain[-1].__context__):
        chain.append(inner)
    for kind, words in (
        (ssl.SSLCertVerificationError, "its certificate is not trusted"),
        (ssl.SSLError, "TLS failed"),
        (socket.gaierror, "its host was not found"),
        (ConnectionRefusedError, "the connection was refused"),
        (TimeoutError, "it did not answer in time"),
        (ConnectionError, "the connection broke"),
        (ValueError, "its address or token is not well formed"),
    ):
        if any(isinstance(one, kind) for one in chain):
            return words
    return "it could not be reached"

"""Email and chat, through Apprise."""

import logging
import re
from collections import deque
from typing import Any
from urllib.parse import unquote

from alerts.channels.http import Target, Undelivered
from alerts.messages import Message, body, title

_TIMEOUT_S = 60  # a mail server may be slow to greet
_SERVED = deque[tuple[str, int]](maxlen=1000)


def send(target: Target, message: Message) -> None:
    import apprise

    service = apprise.Apprise.instantiate(target.address)
    if service is None:
        raise Undelivered("Apprise cannot use its URL; check it against Apprise's page for that service")
    words = [title(message), body(message)]
    if not target.address.lower().startswith("mailto"):
        words = [text.replace("@", "@\N{ZERO WIDTH SPACE}") for text in words]  # a note must not ping a whole room
    severities = {one.alert.severity for one in message.news if one.alert.state == "firing"}
    kind = "failure" if "critical" in severities else "warning" if severities else "info"
    # Each recipient by itself, so that the retries for one that fails do not reach the others again.
    recipients, said = getattr(service, "targets", None), None
    several = recipients if isinstance(recipients, list) and recipients[1:] else [None]
    for number, recipient in enumerate(several):
        if (message.id, number) in _SERVED:
            continue
        if recipient is not None:
            service.targets = [recipient]  # type: ignore[attr-defined]
        options: dict[str, Any] = {"body_format": "text", "timeout": _TIMEOUT_S, "log_level": logging.WARNING}
        if result := apprise.Apprise(service).notify(words[1], words[0], kind, **options):
            _SERVED.extend([(message.id, number)] * (recipient is not None))
        else:
            said = next((entry.message for entry in result.logs()), "Apprise could not send it")
    if said:
        raise Undelivered(_without_parts_of(target.address, said)[:200].rstrip("."))


def _without_parts_of(address: str, text: str) -> str:
    """Any part after the scheme may be a secret."""
    parts = re.split(r"[/:@?&=,]", address.partition("://")[2])
    for part in sorted({*parts, *map(unquote, parts)}, key=len, reverse=True):
        if part:
            text = re.sub(rf"(?<!\w){re.escape(part)}(?!\w)" if len(part) < 6 else re.escape(part), "…", text)
    return " ".join(text.split())

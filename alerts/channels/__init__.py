"""The ways out. Each module has a `send`, which raises `Undelivered` with a cause that holds no secret."""

from collections.abc import Callable
from typing import Any

from alerts.channels import alertmanager, people, webhook
from alerts.channels.http import Target
from alerts.messages import Message

SENDERS: dict[str, Callable[[Target, Message], list[Any] | None]] = {
    "webhook": webhook.send,
    "alertmanager": alertmanager.send,
    "apprise": people.send,
}

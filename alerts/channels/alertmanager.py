"""Prometheus Alertmanager, which is told of every firing alert each minute.

It knows an alert by its labels, so β is in the annotations, and labels that no longer apply are ended.
"""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any
from urllib.parse import urlsplit

from alerts.channels.http import Target, encoded, post
from alerts.messages import Message
from alerts.outbox import is_critical
from railway.alert import Alert
from railway.times import rfc3339
from railway.words.alerts import alert_title

REPEAT_S = 60.0  # as Prometheus does, so that a restarted Alertmanager soon has them again
_PATH = "/api/v2/alerts"
_LASTS = timedelta(days=30)  # a link that is down must not read as "resolved"


def send(target: Target, message: Message) -> list[Any]:
    """Returns what it now holds as firing, which comes back as the next message's `held`."""
    posts, held = [], []
    for alert in (one.alert for one in message.news):
        if alert.state == "firing":
            posts.append(
                _post(alert, message.time + (timedelta(minutes=1) if message.kind == "test" else _LASTS), message)
            )
            held.append(posts[-1])
        else:
            posts.append(_post(alert, alert.resolved_at or message.time, message))
    labels = {str(one["labels"]) for one in posts}
    posts += [one | {"endsAt": rfc3339(message.time)} for one in message.held if str(one["labels"]) not in labels]
    for one in posts:  # it refuses an end before the start, as after a clock was set back
        one["endsAt"] = max(one["endsAt"], one["startsAt"], key=datetime.fromisoformat)
    if posts:
        parts = urlsplit(target.address)
        address = parts._replace(path=parts.path.rstrip("/").removesuffix(_PATH) + _PATH).geturl()
        post(replace(target, address=address), encoded(posts))
    return [{key: one[key] for key in ("labels", "startsAt")} for one in held]


def _post(alert: Alert, end: datetime, message: Message) -> dict[str, Any]:
    notes = {"summary": alert_title(alert), "description": alert.summary, "location": alert.location}
    notes |= {key: f"{value:.2f}" for key in ("beta", "target_beta") if (value := getattr(alert, key)) is not None}
    notes |= {"acknowledged": str(alert.acknowledged).lower(), "assignee": alert.assignee or ""}
    labels = {"alertname": alert.rule, "site": message.site, "asset": alert.asset, "id": str(alert.id)}
    return {
        "labels": labels | {"severity": "critical" if is_critical(alert) else "warning"},
        "annotations": notes,
        "startsAt": rfc3339(alert.raised_at),
        "endsAt": rfc3339(end),
    } | ({"generatorURL": f"{message.url}/alerts/{alert.id}"} if message.url else {})

"""A JSON webhook."""

from alerts.channels.http import Target, encoded, post
from alerts.messages import Message, body, title
from railway.alert import as_json


def send(target: Target, message: Message) -> None:
    alerts = [one.alert.to_dict() | {"history": as_json(one.events[-50:])} for one in message.news]
    document: dict[str, object] = {"site": message.site, "kind": message.kind, "id": message.id}
    document |= {"title": title(message), "text": body(message), "alerts": alerts}
    if message.kind == "digest":
        document |= {"statuses": dict(message.statuses), "cautions": list(message.cautions)}
    post(target, encoded(document), {"Idempotency-Key": message.id})

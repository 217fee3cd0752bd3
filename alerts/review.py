"""What a person's review does to an alert."""

import unicodedata
from dataclasses import replace
from datetime import datetime, timedelta

from alerts.lifecycle import Move, logged
from railway.alert import ACTIONS, CONFIRMED, Alert, Review, Work
from railway.errors import WaysideError, suggest
from railway.times import rfc3339

LONGEST_NOTE, LONGEST_NAME = 2000, 200  # characters: each goes into the history and into messages
_LONGEST_SHELF, _LONGEST_UNDO = timedelta(days=366), timedelta(days=30)  # so that none is forgotten or rewritten


def undoable(alert: Alert, now: datetime) -> str | None:
    """What `reopen` would take back, going by its history: a "review", a "closing", or nothing."""
    if alert.state != "resolved" and (alert.shelved_until or (alert.acknowledged and not alert.closed_as)):
        return "review"
    steps = [
        one for one in alert.history if one.event == "closed" or (one.event, one.detail) == ("reopened", "closing")
    ]
    is_recent = bool(steps) and steps[-1].event == "closed" and now - steps[-1].time <= _LONGEST_UNDO
    return "closing" if alert.closed_as or is_recent else None


def reviewed(alert: Alert, review: Review) -> tuple[Move, list[Work]]:
    """The alert afterwards, and the works that closing it records."""
    by, note = _text(review.by, "name", LONGEST_NAME), _text(review.note, "note", LONGEST_NOTE)
    if not by:
        raise WaysideError("say who is doing this")
    if review.seen and alert.notified_at and alert.notified_at > review.seen:
        raise WaysideError(f"alert {alert.id} has worsened or fired again since it was read; read it again first")
    if review.act == "reopen":
        if not (undone := undoable(alert, review.time)):
            raise WaysideError(f"alert {alert.id} has nothing to take back")
        if review.undo not in (None, undone):
            raise WaysideError(f"alert {alert.id} has changed since it was read; read it again first")
        # Once a closing is borne out, it is for the next assessment to say how it stands without the works.
        if undone == "closing" and alert.closed_as:
            alert = replace(alert, state="firing", notified_at=review.time, resolved_at=None, closed_as=None)
        alert = replace(alert, shelved_until=None, acknowledged=False)
        return logged(alert, "reopened", review.time, note, by, undone), []
    if alert.state == "resolved":
        raise WaysideError(f"alert {alert.id} is already {'closed' if alert.closed_as else 'resolved'}")
    if alert.state == "firing" and review.act != "assign":  # they have seen it as it is now, which may be better
        beta = alert._memory.beta if alert.beta is None else alert.beta
        seen = replace(alert._memory, beta=beta, is_critical=alert.severity == "critical")
        alert = replace(alert, _memory=seen)
    if review.act == "ack":
        return logged(replace(alert, acknowledged=True), "acknowledged", review.time, note, by), []
    if review.act == "assign":
        name = " ".join(_text(review.to or "", "name", LONGEST_NAME).split())
        return logged(replace(alert, assignee=name or None), "assigned", review.time, note, by, name), []
    if review.act == "shelve":
        if not review.until or not review.time < review.until <= review.time + _LONGEST_SHELF:
            raise WaysideError("an alert can be shelved until a time within the coming year")
        shelved = replace(alert, shelved_until=review.until)
        return logged(shelved, "shelved", review.time, note, by, rfc3339(review.until)), []
    works = _works(alert, review)
    closed = replace(alert, state="resolved", resolved_at=review.time, closed_as=review.action, shelved_until=None)
    return logged(closed, "closed", review.time, note, by, review.action), works


def _works(alert: Alert, review: Review) -> list[Work]:
    if not alert.assets or alert.rule == "assessment_error":
        raise WaysideError(f"alert {alert.id} resolves by itself once its cause is put right; shelve it meanwhile")
    if review.action not in ACTIONS:
        raise WaysideError(f'"{review.action[:40]}" is not an action; {suggest(review.action, ACTIONS)}')
    if (done := review.done or review.time) > review.time:
        raise WaysideError("the work's date is yet to come; shelve the alert until then")
    for name in set(review.assets) - set(alert.assets):
        raise WaysideError(f'"{name[:200]}" is not in alert {alert.id}; {suggest(name, alert.assets)}')
    # An alert on a gauge is closed by work on the gauge, which must not pass for work on the track.
    if (alert.rule, review.action) == ("sensor_fault", "inspected"):
        return [Work(alert.asset, CONFIRMED, done)]
    if review.action == "other" or alert.rule in ("sensor_fault", "no_data"):
        return []
    ends = (alert.from_m, alert.to_m) if alert.rule == "below_target" else (None, None)
    return [Work(name, review.action, done, *ends) for name in dict.fromkeys(review.assets or alert.assets)]


def _text(text: str, what: str, longest: int) -> str:
    if len(text) > longest:
        raise WaysideError(f"a {what} may have up to {longest:,} characters")
    lines = text.replace("\r\n", "\n").replace("\t", " ").strip()
    kept = "\n" if what == "note" else ""
    return "".join(one if one in kept or unicodedata.category(one) not in ("Cc", "Cs") else " " for one in lines)

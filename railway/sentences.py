"""Findings in the words that alerts, the terminal and the page share."""

import math
from datetime import datetime

from railway.alert import SERVICE, Alert, Event
from railway.errors import listed
from railway.results import FailedTest, Overload, Shift
from railway.times import local_time
from railway.units import show_modulus

RULE_WORDS = {
    "below_target": "below target",
    "demand_shift": "bending more",
    "sharp_drop": "sharp fall in reliability",
    "forecast": "forecast to fall below target",
    "cluster": "could fail in a run",
    "short_life": "short fatigue life",
    "overload": "overloaded",
    "failed_test": "failed plate test",
    "sensor_fault": "faulty gauge",
    "no_data": "data missing",
    "assessment_error": "could not be assessed",
    "disk_full": "the disk is full",
    "intake_error": "data cannot be taken in",
    "assessment_stopped": "assessments have stopped",
    "site_file": "site.toml is broken",
    "broker": "no messages from the broker",
    "refused_file": "a file could not be read",
    "delivery": "alerts cannot be sent",
    "site_silent": "the site is silent",
}
_EVENTS = {
    "pending": "Pending",
    "raised": "Raised as {severity}",
    "dropped": "Dropped before it fired",
    "woken": "Back in the list",
    "joined": "Joined to {detail}",
    "unmonitored": "No longer monitored",
    "reopened": "The {detail} was taken back",
    "confirmed": "Borne out by the data",
    "assigned": "Assigned to {detail}",
    "shelved": "Shelved until {detail}",
    "closed": "Closed as {detail}",
}


def alert_title(alert: Alert) -> str:
    names = listed(list(alert.assets), 3) if alert.assets else "Wayside" if alert.asset == SERVICE else alert.asset
    return f"{names}{f' at {alert.location}' * bool(alert.location)}: {RULE_WORDS.get(alert.rule, alert.rule)}"


def event_text(event: Event, timezone: str) -> str:
    detail = local_time(datetime.fromisoformat(event.detail), timezone) if event.event == "shelved" else event.detail
    words = _EVENTS.get(event.event, event.event.capitalize()).format(
        severity=event.severity, detail=detail or "nobody"
    )
    return f"{words.removesuffix(' as other')}{f' by {event.by}' * bool(event.by)}. {event.note}".strip()


def odds(pf: float) -> str:
    if pf < 1e-9:
        return "less than 1 in a billion"
    if pf > 0.99:
        return "more than 99 %"
    return f"{100 * pf:.0f} %" if pf > 0.1 else f"1 in {float(f'{1 / pf:.2g}'):,.0f}"


def rise_text(shift: Shift, timezone: str) -> str:
    since = local_time(shift.since, timezone)
    return f"Moments at {shift.channel} have been {100 * (shift.ratio - 1):.0f} % higher since {since}."


def overload_text(event: Overload, timezone: str, units: str) -> str:
    seen, limit = (show_modulus(round(mpa, 1), units) for mpa in (event.range_mpa, event.limit_mpa))
    others = f", the largest of {event.passes:,} such passes" if event.passes > 1 else ""
    when = local_time(event.time, timezone)
    return f"Detail {event.detail} took a stress range of {seen} at {when}, against a limit of {limit}{others}."


def reading_text(test: FailedTest, units: str) -> str:
    """The figures in which it failed. Ev2 is rounded down, so that it does not read as its limit."""
    texts = {
        "ev2": show_modulus(math.floor(10 * (test.ev2_mpa or 0) + 1e-6) / 10, units),
        "ev1": f"Ev1 {show_modulus(test.ev1_mpa or 0, units)}",
        "i0": f"I0 {test.i0 or 0:.2f}",
    }
    return " and ".join(texts[name] for name in test.failed)

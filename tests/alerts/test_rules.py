"""The rules tell what is missing by its kind, and never by its words. The evidence is filled in by hand."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
from handmade import Handmade, raised
from simulated import SEGMENT, SLEEPER, SPAN

from alerts import lifecycle
from alerts.rules.verdicts import Context
from railway.site_file import parse_site

DETECTED = SLEEPER[: SLEEPER.index("gauges =")] + 'loads = "wheels"\n[loads.wheels]\ncode = "detector"'


@pytest.mark.parametrize(
    ("text", "step"),
    [
        (SPAN, "Check the gauges"),
        (SEGMENT, "Send in plate tests"),
        (DETECTED, "Send in the detector's exports"),
        (SLEEPER.replace("G1", "detector 1"), "Check the gauges"),
    ],
)
def test_the_next_step_follows_what_is_missing(text, step):
    assert raised(text, Handmade().assess(text))["no_data"].next_step.startswith(step)


def test_a_sleeper_waits_for_its_first_trains_after_work():
    text = SLEEPER + 'works = [{ date = 2026-03-01, action = "tamped" }]'
    sleeper = Handmade().axles("G1", np.random.default_rng(0).normal(50, 5, 400)).assess(text, "2026-03-02")
    assert raised(text, sleeper)["no_data"].state == "pending"


@pytest.mark.parametrize(
    ("told", "events"),
    [
        (("no β", "no"), []),
        (("no",), ["worsened"]),
        (("no β", "the"), ["worsened"]),
        (("no β", "lacks G2"), ["worsened"]),
    ],
)
def test_an_alert_from_an_earlier_release_notifies_only_of_what_is_new(told, events):
    """Such an alert names a missing channel by the first word of "no file has held a channel named G1"."""
    alert = raised(SPAN, span := Handmade().assess(SPAN))["no_data"]
    alert = replace(alert, acknowledged=True, _memory=replace(alert._memory, causes=told))
    moves = lifecycle.advance([alert], [span], Context(parse_site(SPAN.encode())), datetime.now(UTC))
    assert [event.event for _, event in moves if event] == events

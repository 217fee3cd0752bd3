"""A segment's β from simulated plate tests filled in by hand."""

import numpy as np
import peer
import pytest
from ground import PINNED
from handmade import Handmade, raised
from simulated import SEGMENT

AT = np.arange(0, 2001, 50.0)
SOUND = np.random.default_rng(0).normal(110, 8, len(AT)).round(1)
FAILING = np.where(AT == 1000, 30, SOUND)


def test_a_failed_test_is_flagged_whatever_beta_says():
    text = SEGMENT + 'variogram = { model = "exponential", nugget = "90 MPa^2", sill = "1 MPa^2", range = "9 m" }'
    segment = Handmade().tests(AT, np.where(AT == 350, 55, SOUND)).assess(text)
    assert (segment.beta > 4, segment.status) == (True, "watch")
    (alert,) = raised(text, segment).values()
    assert (alert.rule, "0+350 (55 MPa)" in alert.summary) == ("failed_test", True)


def test_untested_ground_is_not_ok():
    segment = Handmade().tests(AT, SOUND).assess(SEGMENT.replace("2+000", "9+000"))
    assert (segment.status, segment.provisional) == ("watch", True)
    assert any("to 9+000" in note for note in segment.notes)


def test_a_test_without_an_ev2_replaces_no_failed_one():
    data = Handmade().tests(AT, FAILING).tests([1000], None, "2026-06-01", ev1=50)
    assert [test.chainage_m for test in data.assess(SEGMENT).failed_tests] == [1000]


def test_several_limits_and_an_alert_on_a_run():
    data = Handmade().tests(AT, np.round(peer.ground(np.random.default_rng(4), AT), 1))
    (other,) = data.assess(PINNED + 'other_limits = ["75 MPa"]\nseries_points = [1, 4]').other_limits
    stricter = data.assess(PINNED.replace("60 MPa", "75 MPa") + "series_points = [1, 4]")
    assert (other.beta, other.overall_beta, other.series) == (stricter.beta, stricter.overall_beta, stricter.series)
    assert [one.points for one in other.series] == [1, 4]
    text = PINNED.replace("2.3", "0").replace("60 MPa", "50 MPa") + "series_alert = { points = 2, target_beta = 9 }"
    assert ((segment := data.assess(text)).status, raised(text, segment).keys()) == ("watch", {"cluster"})


def test_a_model_that_the_tests_contradict_is_provisional():
    data = Handmade().tests(AT, np.where(AT % 400 == 200, 50, SOUND))
    segment = data.assess(PINNED.replace("75.254", "20").replace("510.74", "30"))
    assert (segment.provisional, segment.variogram.cross_validation.failures) == (True, 5)


@pytest.mark.parametrize(
    ("keys", "columns", "note"),
    [
        ("", {"at": np.ravel(np.arange(200, 2000, 400)[:, None] + 1.5 * np.arange(8)), "ev2": SOUND[:40]}, "5 places"),
        ("", {"at": AT, "ev2": np.minimum(SOUND, 108)}, "as if capped"),
        ('step = "900 m"', {"at": AT, "ev2": np.minimum(SOUND, 63 + (2000 - AT) / 2)}, "off the grid"),
        ('track = "1"', {"at": AT, "ev2": FAILING, "track": np.where(AT == 1000, "I", "1.0")}, "1 test at 1+000"),
        (PINNED[len(SEGMENT) :], {"at": [900, 900, 900], "ev2": SOUND[:3]}, "1 place"),
    ],
)
def test_a_survey_that_proves_too_little_is_provisional(keys, columns, note):
    segment = Handmade().tests(**columns).assess(SEGMENT + keys)
    assert (segment.provisional, any(note in one for one in segment.notes)) == (True, True)


@pytest.mark.parametrize("level", [90, 250])
def test_better_works_do_not_spoil_the_ground_around_them(level):
    data = Handmade().tests(AT, np.where(abs(AT - 1025) < 50, 45, 0.75 * SOUND).round(1))
    data.tests([1000, 1025, 1050], level * np.array([1, 0.9, 1.1]), "2026-07-01")
    assert data.assess(SEGMENT + 'works = [{ from = "0+975", to = "1+075", date = 2026-06-01 }]').status == "ok"

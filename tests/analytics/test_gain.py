"""Gauges checked against each other and their own past, on simulated trains that are filled in by hand."""

import numpy as np
import pandas as pd
import pytest
from handmade import Handmade, every, raised
from simulated import SLEEPER, SPAN, check, with_keys

from analytics.gauges.change import find_change

STEP = "33min"
DEBONDING = np.r_[np.ones(300), np.linspace(1, 0.5, 300), np.full(150, 0.5)]


def span_of(count):
    details = (f'{{ id = "G{n}", channel = "G{n}", curve = "AREA-D", modulus = "210 GPa" }}' for n in range(count))
    return SPAN[: SPAN.index("details")] + f"details = [{', '.join(details)}]\n"


def traffic(kind, count, rng):
    """Each train's strain on the two tracks. There is no freight at weekends, and one track is shut every other."""
    day = np.arange(count) // 44
    if kind == "varied":
        return np.tile(120 * np.exp(rng.normal(0, 0.25, count)), (2, 1))
    is_freight = (rng.random(count) < 0.5) & (day % 7 < 5)
    sizes = np.where(is_freight, rng.choice([90, 200], count) * rng.normal(1, 0.08, count), 70.0)
    track = np.where(day % 14 >= 12, 1, rng.integers(0, 2, count))
    return np.tile(sizes, (2, 1)) if kind == "timetable" else sizes * np.where(track == [[0], [1]], 1, 0.2)


def assessed(kind, gains, text="", clock=True):
    """`gains` has a row for each gauge, and a column for each train."""
    rng, data, when = np.random.default_rng(0), Handmade(), every(STEP, len(gains[0]))
    sizes = traffic(kind, len(when), rng)
    for number, gain in enumerate(gains):
        data.trains(f"G{number}", when, sizes[number % 2] * gain * rng.normal(1, 0.03, len(when)), clock)
    return data.assess(span_of(len(gains)) + text, str(when[-1] + pd.Timedelta("1D")))


def faults(result):
    return [(one.channel, one.kind) for one in result.faults]


def stepped(factor):
    return np.r_[np.ones(350), np.full(100, factor)]


@pytest.mark.parametrize("kind", ["varied", "timetable", "two tracks"])
def test_weekends_and_closures_are_no_change(kind):
    rng = np.random.default_rng(1)
    one, two = np.log(traffic(kind, 1400, rng) * rng.normal(1, 0.05, (2, 1400)))
    found = [(find_change(one[:count]), find_change((one - two)[:count], True)) for count in range(40, 1400, 20)]
    assert set(found) == {(None, None)}


@pytest.mark.parametrize("kind", ["varied", "timetable", "two tracks"])
@pytest.mark.parametrize("others", [1, 3])
@pytest.mark.parametrize(("factor", "fault"), [(0.8, "reads_low"), (1.2, "reads_high")])
def test_a_fifth_shows_within_a_hundred_trains(kind, others, factor, fault):
    result = assessed(kind, [stepped(factor), *[stepped(1)] * others])
    assert faults(result) == [("G0", fault)]
    assert "20 %" in result.missing[0] and "crack" in result.missing[0]


@pytest.mark.parametrize("kind", ["varied", "timetable"])
@pytest.mark.parametrize(("factor", "way"), [(0.75, "lower"), (1.3, "higher")])
def test_a_change_that_all_share_is_traffic(kind, factor, way):
    result = assessed(kind, [stepped(factor)] * 3)
    assert faults(result) == []
    assert any("the traffic has changed" in note and way in note for note in result.notes)


@pytest.mark.parametrize("clock", [True, False])
@pytest.mark.parametrize(("others", "fault"), [(0, "unconfirmed"), (1, "reads_low")])
def test_a_gauge_that_debonds_raises_no_beta(others, fault, clock):
    steady = [np.ones(len(DEBONDING))] * others
    truth, result = (assessed("timetable", [gain, *steady], clock=clock) for gain in (DEBONDING**0, DEBONDING))
    assert faults(result) == [("G0", fault)]
    assert 200 < result.checks[0].trains < 320  # the gauge has lost 3 % by then
    assert result.checks[0].beta_interval[0] < truth.checks[0].beta < result.checks[0].beta_interval[1]
    assert set(raised(span_of(1 + others), result)) - {"below_target"} == {"sensor_fault"}


@pytest.mark.parametrize(
    "entry",
    ['confirmed = [{ date = 2026-03-17, note = "Checked" }]', "calibrations = [{ from = 2026-03-14, factor = 2 }]"],
)
def test_an_engineers_word_settles_a_fall(entry):
    result = assessed("timetable", [DEBONDING, DEBONDING**0], f"[channels.G0]\n{entry}")
    assert (faults(result), result.data_until, result.checks[0].trains > 450) == (
        [],
        assessed("timetable", [DEBONDING**0] * 2).data_until,
        True,
    )


@pytest.mark.parametrize(
    ("period", "found"),
    [
        ("from = 2026-03-17T20:00:00, to = 2026-03-17T21:00:00", [("G0", "reads_low")]),
        ("from = 2026-03-07, to = 2026-03-15", []),
        ("from = 2026-03-07", []),
    ],
)
def test_a_reinstated_period_settles_only_a_fall_that_came_within_it(period, found):
    text = f'[channels.G0]\nreinstate = [{{ {period}, note = "Proof load" }}]'
    assert faults(assessed("timetable", [DEBONDING, DEBONDING**0], text)) == found


@pytest.mark.parametrize(("share", "named"), [(0.1, 1), (0.5, 0)])
def test_a_gauge_that_moves_no_more_than_a_loose_one_is_named_and_not_doubted(share, named):
    result = assessed("timetable", [stepped(1), share * stepped(1)])
    assert [note[:2] for note in result.notes if "check its bond" in note] == ["G1"] * named
    assert (faults(result), result.missing, result.provisional) == ([], (), False)


def test_a_heavier_train_counts_even_on_a_fallen_gauge():
    gains = DEBONDING.copy()
    gains[-5] = 9
    assert assessed("timetable", [gains, gains**0]).overloads[0].detail == "G0"


@pytest.mark.parametrize("low", [0.5, 0.0])
def test_a_spell_of_reading_low_stays_out_once_the_gauge_is_mended(low):
    gains = np.r_[np.ones(200), np.full(300, low), np.ones(200)]
    result = assessed("varied", [gains, gains**0])
    assert faults(result) == []
    assert result.checks[0].damage_per_year == pytest.approx(result.checks[1].damage_per_year, rel=0.15)


def test_load_that_moves_across_a_deck_is_a_doubt_and_no_gauges_fault():
    result = assessed("varied", [stepped(factor) for factor in (0.4, 0.5, 0.7, 1.5, 2, 2.5)])
    assert (faults(result), result.provisional) == ([], True)


@pytest.mark.parametrize("crosstalk", [0.0, 0.13])
def test_a_closed_track_does_not_kill_its_gauge(crosstalk):
    data, when = Handmade(), every("1h", 70)
    is_up = (np.arange(70) % 2 == 0) & (np.arange(70) < 40)
    data.trains("G0", when, np.where(is_up, 85, 85 * crosstalk)).trains("G1", when, np.where(is_up, 85 * crosstalk, 85))
    assert faults(data.assess(span_of(2), "2026-03-04")) == []


def sleepers(gains, works="", creep=0):
    rng, data = np.random.default_rng(0), Handmade()
    moments = np.repeat(rng.uniform(100, 125, len(gains[0])), 200) * rng.normal(1, 0.05, 200 * len(gains[0]))
    for number, gain in enumerate(gains, 1):
        data.axles(f"G{number}", moments * np.repeat(gain, 200), step="2h", creep=creep * (number == 1))
    other = SLEEPER[SLEEPER.index("[[sleepers]]") :].replace("T1", "T2").replace("G1", "G2").replace("340", "341")
    return data.assess(with_keys(SLEEPER, sleeper=works) + other, "2026-03-22")


def test_a_sleepers_gauge_is_checked_by_the_next_sleepers():
    falling = np.r_[np.ones(80), np.linspace(1, 0.5, 100), np.full(60, 0.5)]
    truth, result = sleepers([falling**0] * 2), sleepers([falling, falling**0])
    assert (faults(result), result.status, result.stale) == ([("G1", "reads_low")], "below_target", False)
    assert result.beta == pytest.approx(truth.beta, abs=0.1)
    # Tamping explains a fall that came with it, and not one that came weeks before.
    sudden = np.r_[np.ones(168), np.full(72, 0.6)]
    assert sleepers([sudden, sudden**0], 'works = [{ date = 2026-03-14, action = "tamped" }]').status == "ok"
    early = np.r_[np.ones(60), np.full(180, 0.6)]
    assert faults(sleepers([early, early**0], 'works = [{ date = 2026-03-17, action = "tamped" }]')) != []


def test_a_sleeper_that_bends_more_than_its_neighbour_is_no_faulty_gauge():
    rising = np.r_[np.ones(160), np.full(80, 1.4)]
    result = sleepers([rising, rising**0])
    assert (faults(result), len(result.shifts)) == ([], 1)
    assert check(result, "centre_negative_tension").demand_max_knm > 1.3 * 125 * 0.113


def test_a_rise_on_a_sleeper_hides_no_creeping_zero():
    rising = np.r_[np.ones(160), np.full(80, 1.4)]
    assert faults(sleepers([rising, rising**0], creep=20)) == [("G1", "creeping")]


@pytest.mark.parametrize("kind", ["varied", "two tracks"])
def test_a_neighbour_that_fails_later_does_not_vouch_for_a_gauge(kind):
    first, second = (np.interp(np.arange(1000), [start, start + 100], [1, 0.5]) for start in (250, 550))
    assert faults(assessed(kind, [first, second])) == [("G0", "reads_low"), ("G1", "reads_low")]


def test_freight_that_is_diverted_kills_no_gauge():
    data, when = Handmade(), every("1h", 100)
    is_freight, is_diverted = np.arange(100) % 2 == 0, np.arange(100) >= 80
    sizes, is_first = np.where(is_freight, 200, 70), is_freight & ~is_diverted
    data.trains("G0", when, sizes * is_first).trains("G1", when, sizes * ~is_first).trains("G2", when, sizes)
    assert faults(data.assess(span_of(3), "2026-03-06")) == []


def test_the_other_tracks_axles_do_not_thin_a_sleepers():
    rng, data = np.random.default_rng(0), Handmade()
    moments, is_first = rng.normal(110, 9, 20_000), np.repeat(np.arange(100) % 4 == 0, 200)
    data.axles("G1", moments * np.where(is_first, 1, 0.2)).axles("G2", moments * np.where(is_first, 0.2, 1))
    other = SLEEPER[SLEEPER.index("[[sleepers]]") :].replace("T1", "T2").replace("G1", "G2")
    assert check(data.assess(SLEEPER + other, "2026-03-06"), "centre_negative_tension").observations == 5000

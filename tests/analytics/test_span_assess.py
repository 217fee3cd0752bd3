"""A span's β from trains filled in by hand. Each is one cycle, so its damage is the curve's closed form."""

import numpy as np
import pytest
from handmade import Handmade, every, raised
from simulated import SPAN, area_d_damage

COUNTED = SPAN.replace("trains_per_year = 16080", "").replace("name =", 'schedule.max_silence = "99 year"\nname =')


def damage(height):
    return area_d_damage([0, height, 0])


def test_an_hour_gives_a_rate_of_trains_but_does_not_pass_for_a_year():
    span = Handmade().trains("G1", every("10min", 6), 110).assess(COUNTED, "2026-03-02")
    assert span.checks[0].trains_per_year == pytest.approx(6 * 24 * 365.25, rel=0.001)
    assert span.provisional
    assert span.beta_interval[1] - span.beta_interval[0] > 2


def test_an_hour_is_provisional_even_with_a_stated_count():
    span = Handmade().trains("G1", every("30s", 120), 115).assess(SPAN)
    assert (span.provisional, span.status, np.ptp(span.beta_interval) > 2) == (True, "watch", True)


def test_small_passes_do_not_thin_the_damage_into_an_all_clear():
    span = Handmade().trains("G1", every("30s", 220), np.tile([340] + [30] * 10, 20)).assess(SPAN, "2026-03-02")
    assert (span.beta > 3.5, span.status, span.provisional) == (True, "watch", True)
    assert "if only the heaviest are trains" in span.notes[-1]


def test_an_outage_is_filled_and_its_coverage_shown():
    data = Handmade().trains("G1", every("4h", 480, "2024-01-01").delete(slice(120, 240)), 115)
    (mid,) = data.assess(COUNTED).checks
    assert (mid.coverage, mid.trains_per_year) == pytest.approx((0.75, 6 * 365.25), rel=0.01)
    assert mid.damage_now == pytest.approx(480 * damage(115), rel=0.01)
    (earlier,) = data.assess(COUNTED + "damage_from = 2023-01-01").checks
    assert earlier.damage_now - mid.damage_now == pytest.approx(mid.damage_per_year, rel=0.01)


@pytest.mark.parametrize(("heavy_days", "note"), [(370, False), (30, True)])
def test_a_long_light_history_does_not_thin_todays_traffic(heavy_days, note):
    heights = np.where(np.arange(2000) < 2000 - 4 * heavy_days, 115, 150)
    span = Handmade().trains("G1", every("6h", 2000, "2024-01-01"), heights).assess(COUNTED)
    assert span.checks[0].damage_per_year == pytest.approx(4 * 365.25 * damage(150), rel=0.02)
    assert any("last four weeks" in text for text in span.notes) == note


def test_life_runs_out_while_the_gauge_is_silent():
    text = SPAN.replace("horizon", 'lead_time = "5 year"\nhorizon').replace('"20 year"', '"1 year"')
    data = Handmade().trains("G1", every("2h", 120, "2012-01-01"), 335)
    span = data.assess(text, "2022-01-11")
    assert span.years_to_target == pytest.approx(span.checks[0].years_to_target - 10, abs=0.01)
    assert 0 < span.years_to_target < 5
    assert "short_life" in raised(text, span)
    assert data.assess(text, "2030-01-01").years_to_target == 0


@pytest.mark.parametrize(("facts", "note"), [({}, None), ({"rate": 5}, "sampled at"), ({"censored": True}, "in part")])
def test_a_week_of_sound_passes_is_what_ok_takes(facts, note):
    span = Handmade().trains("G1", every("90min", 120), 110, **facts).assess(SPAN, "2026-03-09")
    assert span.beta == pytest.approx((-0.73624 - np.log(20 * 16080 * damage(110))) / 0.56568, abs=0.02)
    assert (span.status, [note in one for one in span.notes]) == (("watch", [True]) if note else ("ok", []))

"""Which readings are believed, on evidence filled in by hand. The rules are those of docs/gauges.md."""

import numpy as np
import pandas as pd
import pytest
from handmade import Handmade, every, raised
from simulated import SLEEPER, SPAN, check

COUNTED = SPAN.replace("trains_per_year = 16080", "")


def span_of(count):
    details = (
        f'{{ id = "d{n}", channel = "G{n}", curve = "AREA-D", modulus = "210 GPa" }}' for n in range(1, count + 1)
    )
    return SPAN[: SPAN.index("details")] + f"details = [{', '.join(details)}]"


@pytest.mark.parametrize("fault", ["noisy", "stuck", "excluded"])
def test_lost_time_does_not_thin_the_rate_of_trains(fault):
    """A train every hour for ten days. In days two, four and six the gauge is of no use."""
    periods = ", ".join(f'{{ from = 2026-03-0{day}, to = 2026-03-0{day}, note = "Works" }}' for day in (2, 4, 6))
    data, starts = Handmade(), every("1h", 240, "2026-03-01 00:01")
    is_bad = starts.day.isin([2, 4, 6]) & (starts.hour < 20)
    data.trains("G1", starts[~is_bad], 100).trains("G1", starts[is_bad], 500 * (fault == "excluded"))
    for start in starts[is_bad] if fault != "excluded" else ():
        data.record("G1", start - pd.Timedelta("5s"), start + pd.Timedelta("25s"), fault)
    span = data.assess(COUNTED + f"[channels.G1]\nexclude = [{periods}]" * (fault == "excluded"), "2026-03-11")
    assert (span.checks[0].passes, len(span.faults)) == ((168, 0) if fault == "excluded" else (180, 1))
    assert span.checks[0].trains_per_year == pytest.approx(24 * 365.25, rel=0.01)


@pytest.mark.parametrize(
    ("fault", "step", "count", "has_recovered"),
    [("noisy", "1h", 9, False), ("noisy", "1h", 10, True), ("noisy", "25h", 2, True), ("missing", "1h", 1, True),
     ("overstrained", "1h", 200, False)],
)  # fmt: skip
def test_what_it_takes_to_recover(fault, step, count, has_recovered):
    data = Handmade().record("G1", "2026-02-28 23:00", "2026-02-28 23:01", fault).trains("G1", every(step, count), 100)
    assert [one.kind for one in data.assess(SPAN, "2026-03-10").faults] == [fault] * (not has_recovered)


@pytest.mark.parametrize("clock", [True, False])
@pytest.mark.parametrize(("missed", "faults"), [(2, []), (3, [("G2", "dead")])])
def test_a_gauge_is_dead_once_it_misses_three_trains(clock, missed, faults):
    starts = every("1h", 20)
    data = Handmade().trains("G1", starts, 100, clock).trains("G2", starts, 100 * (np.arange(20) < 20 - missed), clock)
    assert [(one.channel, one.kind) for one in data.assess(span_of(2), "2026-03-02").faults] == faults


def test_a_sleepers_calibration_changes_its_moments():
    moments = np.random.default_rng(0).normal(100, 10, 400)
    text = SLEEPER + "[channels.G1]\ncalibrations = [{ from = 2026-03-01T00:30:00, factor = 1.5 }]"
    found = check(Handmade().axles("G1", moments).assess(text), "centre_negative_tension").demand_mean_knm
    assert found == pytest.approx(0.112985 * np.r_[moments[:200], 1.5 * moments[200:]].mean(), rel=1e-4)


def test_a_misspelt_channel_is_pointed_out():
    assert 'is it "G1"?' in Handmade().trains("G1", every("1h", 2), 100).assess(SPAN.replace('"G1"', '"g1"')).missing[0]


def test_data_from_the_future_does_not_keep_an_asset_fresh():
    span = Handmade().trains("G1", every("1h", 120, "2100-01-01"), 100).assess(SPAN)
    assert (span.status, span.internal.has_later_data) == ("no_data", True)
    assert "future" in span.missing[0]


def test_like_notes_are_said_once():
    data, starts, text = Handmade(), every("1h", 12), span_of(16)
    for number in range(1, 17):
        data.trains(
            f"G{number}", starts, np.where(np.arange(12) < (11 if number == 1 else 12), 100, 0) * (number <= 13)
        )
    span, names = data.assess(text, "2026-03-02"), ", ".join(f"G{number}" for number in range(1, 14))
    assert span.notes == (
        f"13 gauges: each one has seen 11 to 12 passes; β is provisional until 100 ({names})",
        f"13 gauges: the record of each one covers 10 hours to 11 hours; β is provisional until a week ({names})",
    )
    assert len(span.missing) == 3  # for programs, there is still one for each gauge
    assert span.faults == ()  # they never responded, so they have not stopped
    assert "3 gauges: each one has recorded no pass" in raised(text, span)["no_data"].summary

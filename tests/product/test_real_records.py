"""Real records of strain, against the `rainflow` package. docs/validation.md has the figures for all of them."""

import pandas as pd
import pytest
import real_records as real
from simulated import check, firing, only


def test_two_lanes_of_trucks_fault_no_gauge(shared, tmp_path):
    records = list(real.nebraska(shared / "data", "STEEL*"))
    whole = real.Record([path for one in records for path in one.files], pd.concat([one.gauges for one in records]))
    site, span = real.assessed(whole, tmp_path / "site")
    assert (span.faults, span.missing, firing(site), site.dataset("trains").sizes["row"]) == ((), (), set(), 14)
    assert len(set(site.dataset("trains")["track"].values)) == 2
    assert site.dataset("trains")["duration"].median() == pytest.approx(0.7, abs=0.4)  # 5 m of truck and its span
    for one in span.checks:  # what is carried from record to record adds a little
        assert one.damage_measured >= 0.99 * sum(real.damage(own.gauges[one.id]) for own in records)


def test_an_interrogators_fault_is_a_sensor_fault_alone(shared, tmp_path):
    (record,) = real.almere(shared / "data", "almere-fbg-fault")
    faulty = real.Record(record.files, record.gauges[sorted(record.faulty)])
    site, span = real.assessed(faulty, tmp_path / "site", "2022-04-14T12:00")
    assert ({one.channel for one in span.faults}, firing(site)) == (record.faulty, {("B", "sensor_fault")})
    assert max(one.largest_range_mpa or 0 for one in span.checks) < 20


# Each case's expect.txt has these, from the `rainflow` package on the raw column.
SIGNALS = {
    "fbg-flicker": {"G1": {"passes": 1, "largest_range_mpa": 12.7}},
    "light-gauge-dead": {"FAR": {"passes": 5}},
    "other-track-dip-lost": {"G1": {"damage_measured": 7.01e-9, "largest_range_mpa": 17.2}},
    "record-ends-under-load": {"CREST": {"damage_measured": 1.31e-11}},
    "ripple-counted-as-axles": {"G1": {"damage_measured": 4.88e-8}},
    "slow-toe-tilts-baseline": {"G1": {"damage_measured": 2.554e-8}},
    "two-tracks-both-dead": {"UP": {"passes": 4, "trains": 8}, "DOWN": {"passes": 4}},
    "unseen-trains-inflate-year": {"FAR": {"damage_per_year": 6.0e-7}},
    "uplift-lobe-lost": {"G1": {"passes": 1, "damage_measured": 1.124e-8, "largest_range_mpa": 25.0}},
    "wander-counted-as-trains": {"G1": {"passes": 1, "beta": 4.55}},
}
PASSES = {
    "record-ends-under-load": {"maximum": [26, 60], "complete": [False, False]},
    "ripple-counted-as-axles": {"axles": [4]},
    "slow-toe-tilts-baseline": {"maximum": [147.8]},
    "wander-counted-as-trains": {"axles": [1]},
}


@pytest.mark.parametrize("name", SIGNALS)
def test_the_simulated_cases_of_signals(case, shared, name):
    site = case(f"signals/{name}")
    site.ingest(sorted((shared / "cases/signals" / name).glob("*.csv")))
    span = only(site.assess())
    for detail, figures in SIGNALS[name].items():
        assert {key: getattr(check(span, detail), key) for key in figures} == pytest.approx(figures, rel=0.02, abs=0)
    for key, values in PASSES.get(name, {}).items():
        assert site.dataset("passes")[key].values.tolist() == pytest.approx(values, rel=0.01)
    assert firing(site) - {("B", "no_data")} == ({("B", "sensor_fault")} if name == "fbg-flicker" else set())

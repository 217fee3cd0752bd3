"""The reference cases. Their answers were computed with OpenTURNS, `rainflow`, GSTools and NumPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from simulated import check, firing, only


def test_truck_passes(case, truck_files):
    site = case("truck-passes")
    assert {outcome.status for outcome in site.ingest(truck_files)} == {"ingested"}
    span = only(site.assess())
    for name, damage, beta in (("east", 7.7e-8, 3.65), ("west", 5.0e-8, 4.45)):
        detail = check(span, name)
        assert detail.passes == 12
        assert detail.damage_measured == pytest.approx(damage, rel=0.04)
        assert detail.beta == pytest.approx(beta, abs=0.1)  # the residue between records adds 4 % to the damage
        assert detail.beta_interval[0] < detail.beta < detail.beta_interval[1]
    assert (span.governing, span.basis, span.provisional, span.status) == ("east", "30 year", True, "watch")
    assert firing(site) == set()


@pytest.mark.parametrize(
    ("pattern", "channel", "passes"),
    [
        ("CONC_15MPH*", "B7041_18A", 0),  # ring-down only, by its authors' account
        ("CONC_30MPH*", "B7056_18A", 1),
        ("STEEL_5MPH_01*", "B7039_18A", 1),
        ("STEEL_5MPH_02*", "B5395_18A", 1),
        ("WaterLoo*SHEET2*", "B7061_18A", 3),
    ],
)
def test_passes_in_the_other_truck_records(case, shared, pattern, channel, passes):
    site = case("truck-passes")
    site.ingest((shared / "data/nebraska-bdi").glob(pattern))
    assert (site.dataset("passes")["channel"] == channel).sum() == passes


def test_paper_sleeper(case):
    site = case("paper-sleeper")
    sleeper = only(site.assess())
    for name, form, exact in (
        ("centre_negative_tension", 2.6614, 2.6501),
        ("centre_negative_compression", 2.0183, 2.0591),
        ("rail_seat_positive_tension", 9.6323, 9.593),
        ("rail_seat_positive_compression", 6.4435, 6.469),
    ):
        assert check(sleeper, name).beta_form == pytest.approx(form, abs=2e-4)
        assert check(sleeper, name).beta == pytest.approx(exact, abs=1e-3)
    assert check(sleeper, "centre_negative_tension").capacity_knm == pytest.approx(233 * 0.112985, rel=0.002)
    assert [bool(one.reason) for one in sleeper.checks] == [one.beta is None for one in sleeper.checks]
    assert len(sleeper.checks) == 8
    assert (sleeper.status, sleeper.governing) == ("below_target", "centre_negative_compression")
    assert (sleeper.beta_interval, sleeper.stale, sleeper.provisional) == (None, False, False)
    assert firing(site) == {("T1", "below_target")}


def test_subgrade(case, shared):
    site = case("subgrade")
    site.ingest(shared / "cases/subgrade/plate-tests.csv")
    segment = only(site.assess())
    profile = {point.chainage_m: point.beta for point in segment.profile}
    assert (segment.tests, len(profile)) == (183, 1214)
    assert [profile[x] for x in (195, 0, 1005, 4500)] == pytest.approx([1.3952, 1.9800, 5.4273, 1.8488], abs=1e-4)
    assert (segment.beta, segment.overall_beta) == pytest.approx((1.3952, 2.8119), abs=1e-4)
    assert [(one.from_m, one.to_m) for one in segment.weak_stretches] == [(172.5, 202.5)]
    assert [one.beta for one in segment.series] == pytest.approx([-1.33, 0.72, 1.61], abs=0.02)
    assert max(one.cov for one in segment.series) < 0.02
    (alert,) = site.alerts()
    assert "0+172.5 to 0+202.5" in alert.summary


def test_a_fitted_field_predicts_withheld_readings_of_a_stand_in_survey(case, shared):
    site = case("transect")
    site.ingest(shared / "cases/transect/tests.csv")
    segment = only(site.assess())
    at, reading = pd.read_csv(shared / "cases/transect/withheld.csv").to_numpy().T
    pf = stats.norm.sf(np.interp(at, *zip(*((one.chainage_m, one.beta) for one in segment.profile), strict=True)))
    under = reading < 59
    assert pf.sum() == pytest.approx(under.sum(), rel=0.25)
    assert 1 - np.mean((pf - under) ** 2) / under.var() >= 0.27
    checked = segment.variogram.cross_validation
    assert (checked.tests, checked.expected_failures) == (segment.tests, pytest.approx(checked.failures, rel=0.25))

"""Semivariograms, kriging and series β, against gstat, GSTools and dense Monte Carlo."""

import gstools
import numpy as np
import pandas as pd
import peer
import pytest
from ground import profile_of, survey
from scipy import stats

from analytics.subgrade import kriging
from analytics.subgrade.field import fit_field
from analytics.subgrade.kriging import Kriging, leave_one_out
from analytics.subgrade.series import series_beta
from analytics.subgrade.siting import next_tests
from analytics.subgrade.variogram import MODELS, Variogram, most_likely
from railway.segments import Pins

PAPER = Variogram("exponential", 75.254, 510.74, 306)
STATED = Pins(model="exponential", stated=(75.254, 510.74, 306))


@pytest.mark.parametrize(
    ("name", "table", "lags", "model", "expected"),
    [
        ("Deflection", "mainroads-wa-tsd/variogram-log-deflection", (10, 505), "spherical", (0.00527, 0.04277, 92.4)),
        (
            "Deflection",
            "mainroads-wa-tsd/variogram-log-deflection",
            (10, 505),
            "exponential",
            (0.001646, 0.05002, 43.73),
        ),
        ("e30", "gilgais/variogram-log-e30", (4, 102), "spherical", (0, 0.95494, 13.22)),
        ("e30", "gilgais/variogram-log-e30", (4, 102), "exponential", (0, 1.0229, 6.917)),
    ],
)
def test_fits_against_gstat(shared, name, table, lags, model, expected):
    field = fit_field(*survey(shared, name), Pins("log", None, model, None, *lags))
    bins, fitted = pd.read_csv(shared / f"data/{table}.csv"), field.kriging.variogram
    assert np.c_[field.seen.pairs, field.seen.distance, field.seen.semivariance] == pytest.approx(bins.to_numpy())
    assert (fitted.nugget, fitted.sill, fitted.range) == pytest.approx(expected, rel=0.002, abs=1e-6)


@pytest.mark.parametrize(("name", "every"), [("Deflection", 5), ("Deflection", 10), ("Curvature", 5), ("BLI", 10)])
def test_probabilities_hold_on_other_surveys(shared, name, every):
    """Over five thinnings together: any one of them holds too few soft readings to fix its tail this closely."""
    at, values = survey(shared, name)
    limits, pf, under = np.quantile(values, [0.02, 0.05, 0.2]), [], []
    for first in range(0, every, every // 5):
        used = np.arange(len(at)) % every == first
        profile = profile_of(at[used], values[used], Pins(), at[~used])
        pf.append([stats.norm.sf(profile.beta(limit)) for limit in limits])
        under.append(values[~used] < limits[:, None])
    pf, under = np.hstack(pf), np.hstack(under)
    assert pf.sum(axis=1) == pytest.approx(under.sum(axis=1), rel=0.25)
    assert (np.mean((pf - under) ** 2, axis=1) < 0.95 * under.var(axis=1)).all()


@pytest.mark.parametrize("has_trend", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_kriging_against_gstools(name, has_trend):
    rng = np.random.default_rng(0)
    at, values, grid = np.sort(rng.uniform(0, 2000, 40)), rng.normal(100, 20, 40), np.linspace(-50, 2050, 90)
    theirs = MODELS[name](dim=1, var=400, len_scale=250, nugget=50)
    krige = (
        gstools.krige.Universal(theirs, at, values, "linear")
        if has_trend
        else gstools.krige.Ordinary(theirs, at, values)
    )
    mean, variance = krige(grid)
    ours = Kriging(at, values, Variogram(name, 50.0, 400.0, 250.0), has_trend)
    assert np.array(ours.predict(grid)) == pytest.approx(np.array([mean, np.sqrt(variance)]))
    assert ours.covariance(grid).diagonal() == pytest.approx(variance)
    mean, variance = gstools.krige.Simple(theirs, at[1:17], values[1:17], mean=100)(at[:1])
    error, sd = leave_one_out(ours.variogram, at, values - 100)
    assert (error[0], sd[0]) == pytest.approx((values[0] - mean[0], np.sqrt(variance[0])), rel=0.03)


def test_a_long_survey_in_blocks_is_close_to_the_whole(monkeypatch):
    at, grid = np.arange(1500) * 50.0, np.arange(0, 75_000, 130.0)
    field = Kriging(at, peer.ground(np.random.default_rng(0), at), PAPER)
    blocked = field.predict(grid)
    monkeypatch.setattr(kriging, "_WHOLE", 2000)
    assert np.array(blocked) == pytest.approx(np.array(field.predict(grid)), abs=0.5)


def test_the_likelihood_is_at_its_greatest():
    at = np.sort(np.random.default_rng(0).uniform(0, 9000, 150))
    residuals = peer.ground(np.random.default_rng(1), at) - 105

    def likelihood(nugget, sill, length):
        covariance = sill * np.exp(-np.abs(at[:, None] - at) / length) + nugget * np.eye(150)
        return stats.multivariate_normal(cov=covariance).logpdf(residuals)

    best = most_likely(at, residuals, 50, 1e-3)
    found = np.array([best.nugget, best.sill, best.range])
    assert all(likelihood(*found) > likelihood(*found * (1 + step)) for step in 0.03 * np.r_[np.eye(3), -np.eye(3)])


@pytest.mark.parametrize("kind", ["none", "log", "normal_scores", "trend"])
def test_the_data_choose_the_transform_and_the_trend(kind):
    at = np.arange(600) * 50.0
    scores = (peer.ground(np.random.default_rng(0), at) - 105) / 24
    readings = {
        "none": 105 + 24 * scores,
        "log": 100 * np.exp(0.5 * scores),
        "normal_scores": 100 + 40 * np.tanh(2 * scores) + 5 * scores,
        "trend": 105 + 24 * scores + at / 250,
    }[kind]
    field = fit_field(at, readings, Pins())
    assert (field.transform.name, field.kriging.has_trend) == (kind.replace("trend", "none"), kind == "trend")
    assert {one.kriging.variogram.model for one in field.rivals} == {"nugget", *MODELS}


def test_a_fitted_field_is_calibrated_on_simulated_ground():
    grid, predicted, seen = np.arange(365) * 25.0, np.zeros(2), np.zeros(2)
    for seed in range(30):
        ground = np.maximum(peer.ground(np.random.default_rng(seed), grid), 5)
        profile = profile_of(grid[::2], ground[::2], Pins(), grid[1::2])
        predicted += [stats.norm.sf(profile.beta(limit)).sum() for limit in (55, 80)]
        seen += [(ground[1::2] < limit).sum() for limit in (55, 80)]
    assert predicted == pytest.approx(seen, rel=0.15)


def test_a_few_tests_follow_students_t():
    ev2 = np.array([90.0, 110, 100, 120])
    profile = profile_of(np.arange(4) * 500.0, ev2, Pins(), np.arange(20) * 100.0)
    expected = stats.norm.isf(stats.t.sf((ev2.mean() - 60) / (ev2.std(ddof=1) * np.sqrt(1.25)), 3))
    assert profile.beta(60) == pytest.approx(np.full(20, expected))
    assert profile.field.assured(profile.mean, profile.sd, expected) == pytest.approx(np.full(20, 60))


@pytest.mark.parametrize("pins", [Pins(), Pins("normal_scores", "linear"), Pins("log", model="nugget"), STATED])
@pytest.mark.parametrize("ev2", [np.full(120, 100.0), np.tile([95.0, 105.0], 60), np.linspace(70, 140, 120)])
@pytest.mark.parametrize("at", [np.repeat(np.arange(60) * 30.0, 2), np.full(120, 900.0)])
def test_repeated_places_and_odd_surveys_give_finite_answers(at, ev2, pins):
    profile = profile_of(at, ev2, pins, np.arange(100) * 20.0)
    beta = profile.beta(60)
    assert 0 < beta.min() <= beta.max() <= 37
    assert series_beta(profile.field.kriging, profile.grid, beta, 1).beta <= beta.min() + 0.02
    assert len(next_tests(profile, 60, 3.1, 2)) == 2


@pytest.mark.parametrize(("spacing", "limit"), [(50, 72), (50, 88), (400, 55)])
def test_series_against_dense_monte_carlo(spacing, limit):
    rng = np.random.default_rng(3)
    at, grid = np.arange(0, 3001, spacing) + 0.0, np.arange(400) * 7.5
    values = peer.ground(rng, at) + 10
    profile = profile_of(at, values, STATED, grid)
    for points, pf in zip(
        (1, 2, 3, 6), peer.series_pf(rng, at, values, grid, limit, (1, 2, 3, 6), 60_000), strict=True
    ):
        ours = series_beta(profile.field.kriging, grid, profile.beta(limit), points)
        error = np.hypot(ours.cov * pf, np.sqrt(max(pf * (1 - pf), 1e-5) / 60_000))
        assert -4 * error < stats.norm.sf(ours.beta) - pf < 4 * error + 0.02 * pf  # the cuts err on the safe side


@pytest.mark.parametrize("points", [1, 2, 3])
def test_rare_series_against_a_closed_form(points):
    """Without structure and with the mean all but known, points fail independently."""
    field, grid = Kriging(np.arange(400.0), np.zeros(400), Variogram("nugget", 1.0)), np.arange(1215) / 4
    local = {1: 6.0, 2: 4.0, 3: 3.2}[points]
    shared = stats.norm.ppf((np.arange(2000) + 0.5) / 2000) / 20  # the doubt in the mean of 400 tests
    expected = (1216 - points) * np.mean(stats.norm.sf(local * np.sqrt(1.0025) + shared) ** points)
    runs = [series_beta(field, grid, np.full(1215, local), points, seed) for seed in range(3)]
    assert [stats.norm.sf(one.beta) for one in runs] == pytest.approx([expected] * 3, rel=0.02)
    assert (min(one.beta for one in runs) > 4, max(one.cov for one in runs) < 0.02) == (True, True)


def test_the_next_test_settles_as_much_doubt_as_is_said():
    """Draw what the test might read, krige again, and see how much doubt is left."""
    at, grid = np.r_[np.arange(0, 600, 50.0), np.arange(1000, 1500, 50.0)], np.arange(60) * 25.0
    values = np.where(at < 800, 95.0, 140)
    profile = profile_of(at, values, STATED, grid)
    first, second = next_tests(profile, 60, 2.3, 2)

    def doubt(field):
        mean, sd = field.predict(grid)
        q = stats.norm.cdf((60 + 2.3 * np.sqrt(75.254) - mean) / np.sqrt(sd**2 - 75.254))
        return q @ (1 - q)

    def settled(place):
        (mean,), (sd,) = profile.field.kriging.predict(np.array([place]))
        index = np.searchsorted(at, place)
        readings = stats.norm(mean, sd).ppf((np.arange(100) + 0.5) / 100)
        left = [doubt(Kriging(np.insert(at, index, place), np.insert(values, index, one), PAPER)) for one in readings]
        return 1 - np.mean(left) / doubt(profile.field.kriging)

    assert first.doubt_settled == pytest.approx(settled(first.chainage_m), rel=0.03)
    assert first.doubt_settled > max(second.doubt_settled, *map(settled, (200.0, 575.0, 925.0, 1200.0)))


def test_a_wider_soil_is_not_averaged_away():
    """The last sixth has a standard deviation of 22 for 5, and so a β of 1.82 at 60 MPa."""
    at = np.arange(121) * 25.0
    surveys = 100 + np.where(at > 2500, 22, 5) * np.random.default_rng(0).normal(size=(12, 121))
    lowest = [profile_of(at, one, Pins(), at + 10).beta(60).min() for one in surveys]
    assert np.median(lowest) == pytest.approx(40 / 22, abs=0.45)


@pytest.mark.parametrize("seed", range(3))
def test_a_soft_pocket_stays_where_it_is(seed):
    at = np.arange(121) * 25.0
    readings = np.where(abs(at - 1540) < 50, 45, np.random.default_rng(seed).normal(110, 7, 121))
    beta = profile_of(at, readings, Pins(), at + 10).beta(60)
    assert (beta[61] < 0.5, beta[abs(at - 1540) > 250].min() > 2.3) == (True, True)

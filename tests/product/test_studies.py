"""`forecast`, `design` and `calibrate`."""

import csv
import json
import re
from datetime import UTC, datetime

import numpy as np
import openturns as ot
import peer
import pytest
from commands import run
from scipy import stats
from simulated import AUSTRALIAN, SEGMENT, SLEEPER, STATED, UIC, ageing, mixed_moments, only, with_keys, write_trains

import wayside
from analytics.sleeper.checks import with_rest
from analytics.sleeper.moments import Loading, stated_moments
from analytics.sleeper.studies import search
from railway.sections import Section
from railway.site_file import parse_site
from railway.units import INCH

CRACKING = with_keys(STATED, type='skip = ["*_compression"]')
WEIBULL = ot.WeibullMin(138.94, 3.494)


def inches(section):
    return tuple(round(size / INCH, 2) for size in (section.bottom_width_m, section.top_width_m, section.height_m))


def test_the_forecast_and_its_crossing(make_site):
    now = datetime.now(UTC)
    site = make_site(ageing(CRACKING.replace("= 3.5", "= 2"), now.date().isoformat()))
    outlook = only(site.forecast(years=20))
    assert (site.status().as_of, site.alerts()) == (None, [])  # a study records nothing

    def expected(years):
        rng = np.random.default_rng(0)
        return peer.beta_under_weibull(peer.centre_cracking(rng, 400_000, peer.wire_area_left(rng, 400_000, 30, years)))

    assert [year.year for year in outlook.years] == list(range(now.year, now.year + 21))
    assert [outlook.years[k].beta for k in (0, 7, 20)] == pytest.approx([expected(k) for k in (0, 7, 20)], abs=0.01)
    assert expected(outlook.years_to_target) == pytest.approx(2, abs=0.01)
    assert outlook.crossing_year == int(now.year + now.timetuple().tm_yday / 365.25 + outlook.years_to_target)
    assert outlook.years[0].beta == only(site.assess()).beta
    assert only(site.forecast(years=2)).crossing_year is None
    assert only(make_site(ageing(CRACKING)).forecast(years=1)).years_to_target == 0


def test_a_forecast_says_why_it_has_none(make_site):
    assert "no exposure" in only(make_site(STATED).forecast()).reason
    assert "no file has held a channel named G1" in only(make_site(ageing(SLEEPER)).forecast()).reason


def test_the_screen_agrees_with_the_full_check():
    site = parse_site(with_keys(STATED, type='transfer_strength = "45 MPa"').encode())
    design, stated = site.sleeper_types["heavy_haul"], site.sleepers[0].demand.centre_negative
    loading = with_rest(Loading({("centre", "negative"): [stated_moments(stated)]}))
    screened = search.screen(design, loading, None, "centre", sized=True)
    assert screened.beta.size == 13 * 21 * 21 * 10 * 9
    for wires, steel, shape in np.random.default_rng(0).permutation(np.argwhere(screened.beta > 1))[:25]:
        section = Section.model_construct(**dict(zip(search.SIZES["centre"], screened.shapes[:, shape], strict=True)))
        changes = {"wires": int(search.WIRES[wires]), "steel_height": search.STEEL_HEIGHTS[steel], "centre": section}
        exact = search.describe(design.model_copy(update=changes), loading, None).centre.beta
        assert screened.beta[wires, steel, shape] == pytest.approx(exact, abs=0.015)


def test_the_lightest_design_against_a_search_by_form(make_site):
    """With Edwards' own four checks. FORM runs on every feasible section, and is within 0.1 of the exact β."""
    text = with_keys(STATED, type='skip = ["centre_positive_*", "rail_seat_negative_*"]')
    study = make_site(text).design(top=3)
    variables = {
        "fc": stats.lognorm(np.sqrt(np.log(1.0225)), scale=7 / np.sqrt(1.0225)),
        "force": stats.norm(7, 0.42),
        "loss": stats.lognorm(np.sqrt(np.log(1.04)), scale=0.15 / np.sqrt(1.04)),
    }
    lightest, feasible = np.zeros((2, 10, 9)), 0
    for tops, heights, up, m in (((5, 10), (5, 10), 1, peer.WEIBULL), ((7, 11), (6, 12), -1, stats.norm(36.74, 21.71))):
        sizes = (np.arange(low, high + 0.1, 0.25) for low, high in ((2, 4), (10, 13), tops, heights))
        n, y, b, t, h = np.meshgrid(np.arange(8, 27, 2), *sizes, indexing="ij")
        area, centroid = h * (b + t) / 2, h * (b + 2 * t) / (3 * (b + t))
        inertia, e = h**3 * (b + 3 * t) / 12 - area * centroid**2, up * (y - centroid)
        fits = (t <= b) & (e >= -1e-9)
        pulled, pressed = (inertia / lever for lever in (h - centroid, centroid)[::up])
        beta = np.full(area.shape, -np.inf)
        beta[fits] = np.min(
            [
                wayside.solve(g, variables | {"m": m, "z": z[fits], "k": k[fits]}, "form").beta
                for g, z, k in (
                    (
                        lambda fc, force, loss, m, z, k: z * 0.0075 * np.sqrt(1e3 * fc) + k * force * (1 - loss) - m,
                        pulled,
                        n * (pulled / area + e),
                    ),
                    (
                        lambda fc, force, loss, m, z, k: z * 0.6 * fc - k * force * (1 - loss) - m,
                        pressed,
                        n * (pressed / area - e),
                    ),
                )
            ],
            axis=0,
        )
        lightest += [np.where(beta >= least, area, np.inf).min(axis=(2, 3, 4)) for least in (3.4, 3.6)]
        feasible += fits.sum()
    assert (study.sections, study.feasible) == (1_013_220, feasible)
    areas = [(one.centre.area_m2 + one.rail_seat.area_m2) / INCH**2 for one in study.designs]
    assert lightest[0].min() - 1e-6 <= areas[0] <= lightest[1].min() + 1e-6
    assert (areas, study.nearest, study.loaded_only) == (sorted(areas), (), None)
    best = study.designs[0]
    shape = {"shape": inches(best.centre), "wires": best.wires, "steel": best.steel_height_m / INCH}
    assert best.centre.beta == pytest.approx(
        peer.edwards(best.centre.governing, WEIBULL, **shape).beta_sampled(), abs=0.01
    )
    assert min(best.centre.beta, best.rail_seat.beta) >= 3.5


def test_a_design_that_its_own_prestress_would_break_is_not_offered(make_site):
    study = make_site(STATED).design()
    assert (study.designs, study.loaded_only.centre.beta < 0) == ((), True)
    nearest = study.nearest[0]  # Edwards concludes: a stronger centre and a smaller rail seat
    assert study.current.centre.beta + 1 < nearest.centre.beta < 3.5 <= nearest.rail_seat.beta
    assert nearest.rail_seat.area_m2 < 0.85 * study.current.rail_seat.area_m2


def test_a_design_for_measured_demand_meets_the_target_when_built(make_site, tmp_path):
    site = make_site(SLEEPER)
    site.ingest(write_trains(tmp_path / "a.csv", mixed_moments(np.random.default_rng(0), 6000)))
    study = site.design(top=1)
    (best,) = study.designs
    assert inches(best.rail_seat) == (11, 9, 8.75)
    assert any("the rail seat has no demand" in note for note in study.notes)
    centre = 'bottom_width = "{} in", top_width = "{} in", height = "{} in"'.format(*inches(best.centre))
    built = re.sub(r'bottom_width = "11 in", top_width = "9 in", height = "6.75 in"', centre, SLEEPER)
    built = built.replace("wires = 20", f"wires = {best.wires}").replace("3.75 in", f"{best.steel_height_m} m")
    assert only(make_site(built).assess()).beta >= best.centre.beta - 1e-6 >= 3.5


@pytest.mark.parametrize(
    ("parameter", "value", "old", "new"),
    [
        ("centre_height", "7.5 in", '"6.75 in"', '"7.5 in"'),
        ("wires", 14, "wires = 20", "wires = 14"),
        ("steel_height", "80 mm", '"3.75 in"', '"80 mm"'),
        ("strength", "9 ksi", '"7 ksi", sd = "1.05 ksi"', '"9 ksi", cov = 0.15'),
        ("cover", "20 mm", '"(30|45) mm"', '"20 mm"'),
        ("speed", "250 km/h", "120 km/h", "250 km/h"),
        ("axle_load", "32.5 t", "250 kN", "32.5 t"),
        ("demand", 1.2, "250 kN", "300 kN"),
    ],
)
def test_a_step_of_a_sweep_is_the_assessment_of_that_site(make_site, parameter, value, old, new):
    text = ageing(with_keys(UIC, loads="centre_negative_ratio = 0.6\ncentre_positive_ratio = 0.3"))
    ((step,),) = [series.steps for series in make_site(text).sweep(parameter, values=[value]).sweeps]
    before, after = (only(make_site(one).assess()) for one in (text, re.sub(old, new, text)))
    assert step.checks == pytest.approx({one.id: one.beta for one in after.checks if one.beta is not None}, abs=1e-3)
    assert step.checks != pytest.approx({one.id: one.beta for one in before.checks if one.beta is not None}, abs=0.05)


def test_a_section_that_its_prestress_cracks_passes_nowhere(make_site):
    site = make_site(STATED.replace('"6.75 in"', '"5 in"').replace('"7 ksi"', '"10 ksi"'))
    sleeper = only(site.assess())
    assert (sleeper.beta > 3.8, sleeper.status) == (True, "watch")
    at_rest = peer.edwards(
        "centre_positive_tension", ot.Normal(0, 1e-6), (11, 9, 5), limit="7.5 * sqrt(1000 * fc * 10 / 7) / 1000"
    )
    assert at_rest.beta_form() < -5
    assert sleeper.notes[0].startswith("centre_positive_tension has a β of -5.")
    assert site.sweep("centre_height", values=["5 in"]).sweeps[0].steps[0].beta < -5


def test_calibration_against_a_closed_form(make_site):
    """A lognormal ultimate moment under a lognormal demand: β = (ln of the ratio of medians) / √(σR² + σS²)."""
    text = STATED[: STATED.index("demand.")] + (
        'demand.rail_seat_positive = { distribution = "lognormal", mean = "20 kN*m", cov = 0.3 }'
    )
    keys = 'skip = ["*tive_*"]\nultimate_moment = { distribution = "lognormal", mean = "83 kN*m", cov = 0.1 }'
    site = make_site(with_keys(text, type=keys))
    study = site.calibrate(target=3.8)
    of_load, of_capacity = np.sqrt(np.log1p([0.3**2, 0.1**2]))
    both, z = np.hypot(of_load, of_capacity), stats.norm.ppf(0.95)
    assert study.load_factor == pytest.approx(np.exp(3.8 * of_load**2 / both - z * of_load), abs=0.015)
    phi = np.exp(z * of_capacity - 3.8 * of_capacity**2 / both)
    assert study.capacity_factors == {"ultimate": pytest.approx(phi, abs=0.015)}
    fixed = site.calibrate(target=3.8, load_factor=1.5)
    assert fixed.capacity_factors["ultimate"] == pytest.approx(phi * 1.5 / study.load_factor, abs=0.015)
    assert fixed.members[0].beta == pytest.approx(3.8, abs=0.03)


def test_calibration_brings_a_family_closer_to_the_target(make_site):
    study = make_site(AUSTRALIAN).calibrate()
    assert set(study.capacity_factors) == {"tension", "compression"}
    present, calibrated = np.array([(one.beta_present, one.beta) for one in study.members if one.beta_present]).T
    assert np.sqrt(np.mean((calibrated - 3.5) ** 2)) < 0.4 * np.sqrt(np.mean((present - 3.5) ** 2))
    # The design itself, scaled until the nominal 21.8 kN·m just reaches 0.4 √f′c at the 5th percentile of f′c.
    allowed = (0.4 * np.sqrt(66 * (1 - 1.645 * 0.15)) + 550e3 * (1 / 57671 + 0.76 / 209069)) * 1.729
    sized = only(make_site(AUSTRALIAN.replace("125 kN", f"{125 * allowed / 21.807} kN")).assess()).checks[6]
    own = next(one for one in study.members if (one.check, one.wires, one.strength_mpa) == (sized.id, 22, 66))
    assert own.beta_present == pytest.approx(sized.beta, abs=2e-3)


@pytest.mark.parametrize(
    ("text", "study", "message"),
    [
        (SEGMENT, lambda site: site.design(), "site.toml has none"),
        (SLEEPER, lambda site: site.design(), "no demand yet: no file has held"),
        (SLEEPER, lambda site: site.calibrate(), "no sleeper has a demand yet"),
        (STATED, lambda site: site.forecast("t1"), 'did you mean "T1"'),
        (STATED, lambda site: site.forecast(years=10**6), "1 to 150 years"),
        (STATED, lambda site: site.design(target=float("nan")), "0 to 12"),
        (STATED, lambda site: site.design(age=30), "does not age"),
        (STATED, lambda site: site.sweep("speed"), "UIC 713"),
        (STATED, lambda site: site.sweep("strenght"), 'did you mean "strength"'),
        (STATED, lambda site: site.sweep("steel_height", values=["8 in"]), "outside the section"),
        (STATED, lambda site: site.sweep("strength", values=[50]), "has no unit"),
    ],
)
def test_what_cannot_be_studied_is_refused_with_the_cause(make_site, text, study, message):
    with pytest.raises(wayside.WaysideError, match=message):
        study(make_site(text))


@pytest.mark.parametrize(
    ("command", "key", "shown"),
    [
        (["forecast", "--years", "2"], "assets", "already below"),
        (["design", "--target", "1", "--top", "1"], "designs", "1,013,220 sections"),
        (["design", "--sweep", "wires", "--values", "18, 22"], "sweeps", "wires, now 20"),
        (["calibrate"], "members", "4. Designs sized to γ"),
    ],
)
def test_the_commands_and_their_files(make_site, tmp_path, command, key, shown):
    name = "=1+1</script><img src=x>"
    site = make_site(ageing(CRACKING).replace('"T1"', f'"{name}"'))
    done = run(*command, "--site", site.folder, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.html")
    assert shown in done.stdout
    rows = list(csv.reader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert len(rows) > 2
    assert [cell for row in rows for cell in row if cell.startswith("=")] == []
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert ("<img src=x" in page, "<script src" in page, page.count("Plotly.newPlot(") > 0) == (False, False, True)
    assert json.loads(run(*command, "--site", site.folder, "--json").stdout)[key]


def test_a_study_does_not_write_over_the_site(make_site):
    site = make_site(STATED)
    for path in ("site.toml", "inbox/a.csv", "nowhere/a.csv"):
        assert path in run("calibrate", "--site", site.folder, "--csv", site.folder / path, code=1).stderr
    assert (site.folder / "site.toml").read_text(encoding="utf-8") == STATED


def test_status_shows_one_asset_in_full(make_site):
    site = make_site(with_keys(ageing(STATED), sleeper="axles_per_year = 1000"))
    sleeper = only(site.assess())
    text = run("status", "T1", "--site", site.folder).stdout
    assert re.search(rf"centre_negative_tension +{sleeper.checks[0].beta:.2f} +– +{sleeper.beta_per_year:.2f}", text)
    assert "A year is 1,000 axles" in text
    assert 'did you mean "T1"' in run("status", "T11", "--site", site.folder, code=1).stderr

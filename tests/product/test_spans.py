"""Spans from simulated strain: histories, the calibrated model, overloads and `whatif`."""

import csv
import json
import sqlite3

import numpy as np
import pandas as pd
import peer
import pytest
from commands import run
from modelled_spans import AXLES, EXAMPLE, MODELLED, shuttle_damage
from simulated import SPAN, area_d_damage, at_rest, bulge, check, firing, noisy, only, stamps, write_strain

import wayside
from railway.units import KSI

COUNTED = SPAN.replace("trains_per_year = 16080", "").replace("name =", 'schedule.max_silence = "99 year"\nname =')
TRAIN = at_rest(bulge(8, 10, 100, 15, 2), 3, 3, 10)


def timetable(path, when, heights=1.0, train=TRAIN):
    """A triggered record of a train at each time, scaled by each height."""
    time = np.concatenate([stamps(len(train), 10, one) for one in when])
    signal = np.concatenate([height * train for height in np.broadcast_to(heights, len(when))])
    return write_strain(path, noisy(signal, 0.02), time=time)


def every(hours, count, start="2024-01-01"):
    return pd.date_range(start, periods=count, freq=f"{hours}h")


@pytest.mark.parametrize("overlap", [0, 25])
def test_a_pass_cut_at_every_position_is_one_pass(make_site, tmp_path, overlap):
    """Each day holds the same train, cut one sample later. The second halves arrive first, and the site is reopened."""
    signal, cuts = np.round(noisy(TRAIN) - 700, 3), range(1, len(TRAIN))
    for half in ("late", "early"):
        (tmp_path / half).mkdir()
        for day, cut in zip(every(24, len(cuts), "2024-01-01 10:00"), cuts, strict=True):
            part = slice(cut, None) if half == "late" else slice(0, cut + overlap)
            write_strain(tmp_path / half / f"{half}{cut}.csv", signal[part], time=stamps(len(signal), 10, day)[part])
        site = make_site(SPAN)
        assert {one.status for one in site.ingest(tmp_path / half)} == {"ingested"}
        site.assess()
    whole = make_site(SPAN, "whole")
    whole.ingest(
        write_strain(
            tmp_path / "a.csv",
            np.tile(signal, len(cuts)),
            time=np.concatenate([stamps(len(signal), 10, day) for day in every(24, len(cuts), "2024-01-01 10:00")]),
        )
    )
    assert only(site.status()).checks == only(whole.assess()).checks
    assert only(site.status()).checks[0].passes == len(cuts)


def test_the_cache_changes_nothing(make_site, tmp_path):
    site = make_site(COUNTED)
    heights = np.random.default_rng(0).uniform(0.5, 1.5, 150)
    site.ingest(timetable(tmp_path / "a.csv", every(17, 150), heights))
    site.assess()
    site.ingest(timetable(tmp_path / "late.csv", every(17, 5, "2024-02-01 00:30"), 1.7))
    warm, past = only(site.assess()), only(site.assess("2024-02-10"))
    expected = area_d_damage(np.concatenate([height * TRAIN for height in [*heights, *[1.7] * 5]]))
    assert (warm.checks[0].passes, warm.checks[0].damage_measured) == (155, pytest.approx(expected, rel=0.003))
    assert past.checks[0].passes == 57 + 5

    cache = site.folder / "store/cache.sqlite"
    with sqlite3.connect(cache) as db:
        assert db.execute("update sums set content = zeroblob(length(content))").rowcount >= 4
    db.close()
    assert only(site.assess()) == warm
    cache.write_bytes(b"spoilt" * 1000)
    assert (only(site.assess()), only(site.assess("2024-02-10"))) == (warm, past)
    stiffer = only(make_site(COUNTED.replace('"210 GPa"', '"210 GPa", stress_factor = 1.2')).assess())
    assert stiffer.checks[0].damage_measured == pytest.approx(1.2**4 * expected, rel=0.003)


def test_a_quiet_day_adds_no_damage(make_site, tmp_path):
    site = make_site(SPAN)
    site.ingest(timetable(tmp_path / "a.csv", every(1, 10)))
    before = only(site.assess()).checks[0]
    drift = 40 * np.sin(np.arange(200_000) / 864_000 * 2 * np.pi)
    site.ingest(write_strain(tmp_path / "b.csv", noisy(drift, 2), 10, "2024-01-02"))
    after = only(site.assess()).checks[0]
    assert (after.passes, after.damage_measured) == (before.passes, before.damage_measured)


def test_one_overload_stands_until_the_span_is_inspected(make_site, tmp_path):
    site, heights = make_site(COUNTED), np.random.default_rng(0).uniform(0.8, 1.4, 200)
    heights[150] = 2.6
    site.ingest(timetable(tmp_path / "a.csv", every(4, 200), heights))
    span = only(site.assess())
    assert (span.status, firing(site)) == ("watch", {("B1", "overload")})
    assert span.overloads[0].range_mpa == pytest.approx(2.6 * TRAIN.max() * 0.21, rel=0.005)
    assert "at 2024-01-26 00:00 UTC" in site.alerts()[0].summary
    for keys, rules in (("inspected = 2024-01-20", {("B1", "overload")}), ("inspected = 2024-01-27", set())):
        site = make_site(COUNTED + keys)
        site.assess()
        assert firing(site) == rules
    stated = only(make_site(COUNTED.replace('"210 GPa"', '"210 GPa", overload = "30 MPa"')).assess())
    assert stated.overloads[0].passes == (heights * TRAIN.max() * 0.21 > 30).sum()


def test_later_overloads_do_not_excuse_an_earlier_one(make_site, tmp_path):
    site, heights = make_site(COUNTED), np.ones(300)
    heights[[200, 250, 260, 270, 280]] = 3, 2.9, 2.9, 2.9, 2.9
    site.ingest(timetable(tmp_path / "a.csv", every(6, 300), heights))
    assert only(site.assess()).overloads[0].passes == 5
    site = make_site(COUNTED.replace('"G1"', '"G9"'))
    site.assess()
    assert firing(site) == {("B1", "overload"), ("B1", "no_data")}


def test_a_gauges_own_matrices(make_site, tmp_path):
    site, heights = make_site(SPAN), [1, -0.6, 1.4]
    site.ingest(timetable(tmp_path / "a.csv", every(1, 3), heights))
    ours, whole = site.rainflow("G1"), wayside.rainflow(wayside.read(tmp_path / "a.csv")["G1"])
    assert ours.from_to(10).sum() == site.dataset("cycles")["count"].sum()
    pairs = [
        sorted(zip(one.starts[one.ranges > 5].round(), one.ends[one.ranges > 5].round(), strict=True))
        for one in (ours, whole)
    ]
    assert np.array(pairs[0]) == pytest.approx(np.array(pairs[1]), abs=1.01)


def gauged_shuttle(make_site, tmp_path, ratio, count=150, hours=2):
    """MODELLED with a gauge at midspan that reads this many times the model, and a cut-off without one."""
    text = MODELLED.replace("shuttle = 10000", "shuttle = 4383").replace("damage_from", "# ")
    text = text.replace('id = "mid"', 'id = "mid", channel = "G1", modulus = "210 GPa"')
    text = text.replace(
        'm^3" }]', 'm^3" }, { id = "cut", curve = "AREA-D", section_modulus = "0.01 m^3", position = "2 m" }]'
    )
    strain = at_rest(peer.crossing(AXLES, np.full(6, 0.25), 10, 5, 0.5) / 2 / 0.01 / 0.21, 3, 3, 10)
    site = make_site(text)
    site.ingest(timetable(tmp_path / "a.csv", every(hours, count), ratio, strain))
    return site


@pytest.mark.parametrize(("ratio", "count", "scale"), [(0.8, 150, 0.8), (1.3, 20, 1.3), (0.8, 20, 1), (0.3, 150, 1)])
def test_gauges_calibrate_the_model_but_doubtful_ones_cannot_lower_it(make_site, tmp_path, ratio, count, scale):
    span = only(gauged_shuttle(make_site, tmp_path, ratio, count).assess())
    fit, cut = check(span, "mid").model, check(span, "cut")
    assert (fit.stress_ratio, fit.peak_misfit, fit.trains_ratio) == pytest.approx((ratio, 0, 1), abs=0.005)
    history = scale * peer.crossing(AXLES, np.full(6, 0.25), 10, 2) / 2 / 0.01 / KSI
    assert (cut.model_scale, cut.damage_per_year) == pytest.approx((scale, 4383 * peer.area_damage(history)), rel=0.01)
    assert span.provisional == (count < 100 or ratio < 0.5)


def test_neither_missed_trains_nor_small_passes_lower_the_damage(make_site, tmp_path):
    true = only(gauged_shuttle(make_site, tmp_path, 1.1).assess())
    assert check(true, "cut").damage_now > 2.5 * check(true, "cut").damage_per_year  # it has gone on since 2024
    for folder, ratio, count, hours in (("few", 1.1, 110, 8), ("many", np.tile([1.1, 0.2], 150), 300, 1)):
        span = only(
            gauged_shuttle(lambda text, folder=folder: make_site(text, folder), tmp_path, ratio, count, hours).assess()
        )
        assert [one.damage_per_year for one in span.checks] == pytest.approx(
            [one.damage_per_year for one in true.checks], rel=0.02
        )
        assert span.provisional == (folder == "many")


def test_whatif_starts_from_the_count_that_was_assessed(make_site):
    site = make_site(MODELLED.replace("model_error", "trains_per_year = 30000\nmodel_error"))
    assert site.whatif(trains=30000).details[0].years_lost == pytest.approx(0, abs=1e-6)


def test_whatif_for_traffic_that_a_gauge_has_not_seen(make_site, tmp_path):
    site = gauged_shuttle(make_site, tmp_path, 0.8)
    mid, _ = site.whatif(trains={"freight": 500}).details
    freight = peer.train_damage(
        "freight", 10 / 0.3048, 5 / 0.3048, 0.01 / 0.8 / 0.0254**3, np.random.default_rng(0), 40
    )
    assert mid.after.damage_per_year - mid.before.damage_per_year == pytest.approx(500 * freight, rel=0.03)
    assert mid.years_lost == mid.before.years_to_target - mid.after.years_to_target > 0
    assert site.status().as_of is None


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        ({"trains": {"freight": "+1000"}}, "freight = 7000", "freight = 8000"),
        ({"trains": 8040}, "passenger = 9080, freight = 7000", "passenger = 4540, freight = 3500"),
        ({"passenger_only": True}, "freight = 7000", "freight = 0"),
        ({"car_weight": "315,000 lb"}, "traffic_growth", 'car_weight = "315000 lb"\ntraffic_growth'),
        ({"curve": "EN-90"}, "AREA-D", "EN-90"),
        ({"growth": "1 %"}, "0.03", "0.01"),
    ],
)
def test_a_whatif_is_the_assessment_of_that_site(make_site, change, old, new):
    text = EXAMPLE[: EXAMPLE.index('[[spans]]\nid = "B"')].replace("2026-12-01", "2126-12-01")
    study = make_site(text).whatif(**change)
    for side, own in (("before", text), ("after", text.replace(old, new))):
        expected = [one.years_to_target for one in only(make_site(own).assess()).checks]
        assert [getattr(one, side).years_to_target for one in study.details] == pytest.approx(expected)
    assert all(abs(one.years_lost) > 0.1 for one in study.details)


def test_another_length_is_a_span_proportioned_alike(make_site):
    site = make_site(EXAMPLE)
    longer = [
        one.after.damage_per_year for one in site.whatif("A", length="60 ft", trains={"passenger": 13369}).details
    ]
    built = next(one for one in site.assess().assets if one.id == "B")
    assert longer == pytest.approx([one.damage_per_year for one in built.checks], rel=0.01)


def test_whatif_from_a_gauge_alone(make_site, tmp_path):
    site = make_site(SPAN)
    site.ingest(timetable(tmp_path / "a.csv", every(1, 20)))
    for change, factor in (
        ({"trains": "+1608"}, 1.1),
        ({"car_weight": "263000 lb to 286000 lb"}, (286 / 263) ** 4),
        ({"curve": "AREA-C"}, 0.5),
    ):
        (mid,) = site.whatif(**change).details
        assert mid.after.damage_per_year == pytest.approx(factor * 16080 * area_d_damage(TRAIN), rel=0.005)
    for change, message in (
        ({"passenger_only": True}, "takes a model"),
        ({"car_weight": "286000 lb"}, "what the cars weigh today"),
        ({"trains": {"frieght": 1}}, 'did you mean "freight"'),
        ({"length": "60"}, "has no unit"),
        ({}, "say what is to change"),
    ):
        with pytest.raises(wayside.WaysideError, match=message):
            site.whatif(**change)


def test_spans_are_ranked_by_remaining_life(make_site):
    site = make_site(EXAMPLE.replace("passenger = 9080, freight = 7000", "passenger = 100"))
    ranked, assessed = site.forecast(years=5).assets, {one.id: one.years_to_target for one in site.assess().assets}
    assert [one.id for one in ranked] == ["B", "C", "A"]
    assert {one.id: one.years_to_target for one in ranked} == pytest.approx(assessed)


def test_the_commands(make_site, tmp_path):
    site = make_site(MODELLED.replace('"mid"', '"=<b>mid"'))
    files = "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.html"
    assert (
        "5,000 more shuttle trains" in run("whatif", "--trains", "shuttle=+5000", "--site", site.folder, *files).stdout
    )
    (row,) = csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines())
    assert (row["detail"], float(row["damage_per_year_after"])) == (
        "'=<b>mid",
        pytest.approx(15_000 * shuttle_damage(), rel=1e-4),
    )
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert ('"showSendToCloud": false' in page, "u003cb\\u003emid" in page) == (True, False)
    assert json.loads(run("whatif", "--curve", "EN-160", "--json", "--site", site.folder).stdout)["details"][0]["after"]
    assert "span B1" in run("forecast", "--site", site.folder, *files).stdout
    site.assess()
    assert "10,000 trains a year, modelled" in run("status", "B1", "--site", site.folder).stdout

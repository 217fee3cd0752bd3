"""Simulated faults of a gauge, from its file on: each is found, kept out of β, and cleared."""

import numpy as np
import pandas as pd
import pytest
from simulated import SPAN, area_d_damage, at_rest, bulge, check, firing, noisy, only, stamps, write_strain

TWO = SPAN.replace("}]", '}, { id = "end", channel = "G2", curve = "AREA-D", modulus = "210 GPa" }]')
TRAIN = at_rest(bulge(20, height=100), 5, 5)
SOUND = noisy(np.tile(TRAIN, 6))
SECONDS = np.arange(len(SOUND)) / 50
RNG = np.random.default_rng(1)
FAULTY = {
    "implausible": np.repeat(RNG.uniform(2000, 18_000, len(SOUND) // 100), 100) + noisy(0 * SOUND),
    "erratic": SOUND + np.repeat(RNG.choice([0, 900, 1800], len(SOUND) // 300), 300),
    "noisy": noisy(SOUND, 40, 2),
    "drifting": SOUND + 8 * SECONDS,
    "stuck": np.full(len(SOUND), 412.7),
    "missing": np.full(len(SOUND), -7999.0),
    "dead": noisy(0 * SOUND),
    "saturated": np.minimum(SOUND, 90),
    "gappy": np.where(RNG.random(len(SOUND)) < 0.1, np.nan, SOUND),
    "spiky": SOUND + 700 * (np.arange(len(SOUND)) % 100 == 50),
}


@pytest.mark.parametrize("kind", FAULTY)
def test_a_fault_raises_its_own_alert_until_the_gauge_recovers(make_site, tmp_path, kind):
    site = make_site(TWO)
    site.ingest(write_strain(tmp_path / "a.csv", SOUND, G2=SOUND))
    site.ingest(write_strain(tmp_path / "b.csv", SOUND, start="2026-03-13 12:00", G2=FAULTY[kind]))
    span = only(site.assess("2026-03-14"))
    assert ([(one.channel, one.kind) for one in span.faults], span.status) == ([("G2", kind)], "watch")
    assert firing(site) == {("B1", "sensor_fault")}
    sound, faulty = check(span, "mid"), check(span, "end")
    assert faulty.passes == (12 if kind in ("saturated", "gappy", "spiky") else 6)
    if kind != "saturated":
        assert faulty.damage_per_year == pytest.approx(sound.damage_per_year, rel=0.03)
    site.ingest(write_strain(tmp_path / "c.csv", np.tile(SOUND, 2), start="2026-03-13 14:00", G2=np.tile(SOUND, 2)))
    assert (only(site.assess("2026-03-14")).faults, firing(site)) == ((), set())


@pytest.mark.parametrize("clock", [True, False])
def test_one_wild_gauge_of_twenty(make_site, tmp_path, clock):
    names = [f"G{number}" for number in range(1, 21)]
    details = ", ".join(f'{{ id = "{n}", channel = "{n}", curve = "AREA-D", modulus = "210 GPa" }}' for n in names)
    site = make_site(SPAN[: SPAN.index("details")] + f"details = [{details}]")
    others = dict.fromkeys(names[2:], SOUND) | {"G2": RNG.uniform(2000, 18_000, len(SOUND))}
    (outcome,) = site.ingest(write_strain(tmp_path / "a.csv", SOUND, time=None if clock else SECONDS, **others))
    span = only(site.assess("2026-03-14" if clock else None))
    assert (span.status, check(span, "G2").beta, span.beta > 2.5) == ("watch", None, True)
    assert (firing(site), outcome.warnings[0][:13]) == ({("B1", "sensor_fault")}, "G2 moves by o")


def test_spikes_within_a_pass_add_no_damage(make_site, tmp_path):
    site, spiked = make_site(SPAN), SOUND.copy()
    spiked[[100, 700, 2000, 3333, -1]] += [500, 900, -400, 12_000, 1500]
    site.ingest(write_strain(tmp_path / "a.csv", spiked))
    (detail,) = only(site.assess("2026-03-14")).checks
    assert (detail.passes, detail.damage_measured) == (6, pytest.approx(area_d_damage(SOUND), rel=0.01))
    assert firing(site) == set()


def test_a_zero_that_creeps_is_reported_and_still_counts(make_site, tmp_path):
    site, starts = make_site(SPAN), pd.date_range("2026-03-01", periods=6, freq="1D")
    time = np.concatenate([stamps(1500, 50, start) for start in starts])
    site.ingest(write_strain(tmp_path / "a.csv", SOUND + np.repeat(400 * np.arange(6), 1500), time=time))
    span = only(site.assess("2026-03-07"))
    assert (span.faults[0].kind, span.checks[0].passes) == ("creeping", 6)


def test_a_calibration_from_a_date_and_a_reinstated_period(make_site, tmp_path):
    site = make_site(SPAN)
    site.ingest(
        write_strain(tmp_path / "a.csv", SOUND), write_strain(tmp_path / "b.csv", 40 * SOUND, start="2026-03-15")
    )
    assert only(site.assess("2026-03-16")).faults[0].kind == "overstrained"
    site = make_site(
        SPAN + '[channels.G1]\nreinstate = [{ from = 2026-03-15, note = "The gain was set wrongly" }]\n'
        "calibrations = [{ from = 2026-03-15, factor = 0.05 }]"
    )
    assert any("wayside reprocess" in note for note in only(site.assess("2026-03-16")).notes)
    assert [one.status for one in site.reprocess("2026-03-15").files] == ["ingested"]
    (detail,) = only(site.assess("2026-03-16")).checks
    assert (detail.passes, detail.damage_measured) == (
        12,
        pytest.approx(area_d_damage(np.r_[SOUND, 2 * SOUND]), rel=0.02),
    )
    assert firing(site) == set()


def records(path, first, second, start="2026-03-01"):
    time = np.concatenate([stamps(1500, 50, at) for at in pd.date_range(start, periods=len(first), freq="1h")])
    signals = [np.round(noisy(np.outer(sizes, TRAIN).ravel(), 0.1)) for sizes in (first, second)]
    return write_strain(path, signals[0], time=time, G2=signals[1])


@pytest.mark.parametrize(
    ("first", "second", "faults"),
    [
        ([1, 0] * 15, [0, 1] * 15, []),  # two tracks, on coarse gauges
        ([1] * 20 + [0.2] * 6, [0.6] * 20 + [0.1] * 6, []),  # light vehicles
        ([1] * 40, [1] * 9 + [0] + [1] * 15 + [0] * 15, ["dead"]),
        ([1] * 30 + [0, 1, 1, 1], [1] * 20 + [0] * 10 + [0.3, 0, 0, 0], ["dead"]),  # with a stray pass of its own
        ([1] * 30, [1] * 5 + [32] + [1] * 24, ["overstrained"]),
    ],
)
def test_what_a_gauge_misses_is_judged_by_its_past(make_site, tmp_path, first, second, faults):
    site = make_site(TWO)
    site.ingest(records(tmp_path / "a.csv", first, second))
    assert [one.kind for one in only(site.assess("2026-03-03")).faults] == faults


def test_a_gauge_without_a_clock_dies_and_an_intermittent_fault_stands(make_site, tmp_path):
    site = make_site(TWO, "undated")
    site.ingest(write_strain(tmp_path / f"{n}.csv", noisy(SOUND, seed=n), time=SECONDS, G2=SOUND) for n in range(3))
    site.ingest(write_strain(tmp_path / "a.csv", SOUND, time=SECONDS, G2=FAULTY["dead"]))
    assert only(site.assess()).faults[0].kind == "dead"
    site = make_site(SPAN)
    for hour, signal in enumerate([FAULTY["erratic"], np.tile(SOUND, 2)] * 2):
        site.ingest(write_strain(tmp_path / "b.csv", signal, start=f"2026-03-13 0{hour}:00"))
    assert only(site.assess("2026-03-14")).faults[0].kind == "erratic"
    site.ingest(write_strain(tmp_path / "b.csv", SOUND, start="2026-03-21"))
    assert only(site.assess("2026-03-22")).faults == ()

"""Trains from gauges read together. The signals are simulated from mechanics, and the truth is the signal itself."""

import numpy as np
import physics
import pytest
from reduced import damage, passes_in
from simulated import area_d_damage, at_rest, bulge, noisy


def over_a_sleeper(speed, rate, loads=(180, 35) * 10, stiffness=1.3):
    position, load = physics.train(loads)
    seconds = physics.times(position, speed, rate)
    return seconds, physics.on_sleeper(position, load, speed, seconds, stiffness), position[-1] / speed


def over_a_span(rate, length, frequency):
    position, load = physics.train([45.0] * 12)
    seconds = physics.times(position, 24, 2000, length=length)
    strain = physics.on_span(position, load, 24, seconds, length, frequency)
    return seconds[:: 2000 // rate], physics.logged(strain, 2000, rate), position[-1] / 24


@pytest.mark.parametrize("share", [0.01, -0.02, 0.1])
@pytest.mark.parametrize("rest", [5, 200])
def test_a_train_that_one_gauge_sees_counts_on_all(share, rest):
    truth = np.tile(at_rest(bulge(20, height=150), rest, rest), 3)
    light = noisy(share * truth, 0.01, 1)
    found = passes_in({"near": noisy(truth), "far": light, "idle": noisy(0 * truth)}, all_strain=True)
    assert [[len(one.axles.time) > 0 for one in found[name][0]] for name in ("far", "idle")] == [
        [True] * 3,
        [False] * 3,
    ]
    assert damage(found["far"][0]) == pytest.approx(area_d_damage(light), rel=0.04)


@pytest.mark.parametrize("rest", [3, 10, 100])
def test_uplift_lobes_and_dips_count(rest):
    lobe = -bulge(7, height=9, ripple=0, ramp=3.5)
    own = np.r_[lobe, bulge(8, height=110, ripple=0, ramp=4), lobe]
    signal = noisy(np.r_[at_rest(own, rest, rest), at_rest(1.5 * lobe, rest, rest), at_rest(own, rest, rest)], 0.05)
    assert damage(passes_in({"G": signal})["G"][0]) == pytest.approx(area_d_damage(signal), rel=0.02)


@pytest.mark.parametrize(("period", "sd"), [(30, 0.1), (52, 0.5), (120, 0.1), (300, 1)])
def test_a_wandering_gauge_shows_no_train_and_hides_none(period, sd):
    signal = noisy(physics.wander(72_000, 20, 10, period, np.random.default_rng(0)), sd)
    assert passes_in({"G": signal}, 20)["G"] == ([], [])
    signal[30_000:30_400] += bulge(20, 20)
    (found,), _ = passes_in({"G": signal}, 20)["G"]
    assert found.strain.max() == pytest.approx(220, abs=12)


def test_a_gauge_that_never_rests_does_not_join_the_trains_of_the_others():
    truth = np.tile(at_rest(bulge(20), 20, 20), 4)
    swaying = 40 * np.sin(np.arange(len(truth)) / 10)
    found = passes_in({"sound": noisy(truth), "swaying": noisy(swaying)}, all_strain=True)
    assert len(found["sound"][0]) == 4
    assert damage(found["swaying"][0]) == pytest.approx(area_d_damage(noisy(swaying)), rel=0.03)


@pytest.mark.parametrize(("speed", "rate", "sd"), [(10, 200, 1), (25, 500, 1), (44, 1000, 0.5), (3, 100, 1)])
def test_empty_wagons_are_counted(speed, rate, sd):
    (found,), _ = passes_in({"G": noisy(over_a_sleeper(speed, rate)[1], sd)}, rate)["G"]
    assert len(found.axles.time) == 80


@pytest.mark.parametrize("vibration", [(37, 83), (14, 29), (55,)])
def test_vibration_on_a_bogies_hump_is_no_axle(vibration):
    seconds = np.arange(8000) / 1000
    humps = sum(110 * np.cos(np.pi * np.clip((seconds - at) / 0.55, -0.5, 0.5)) ** 2 for at in (3, 3.9, 4.5, 5.4))
    signal = noisy(humps * (1 + sum(0.06 * np.sin(2 * np.pi * hz * seconds) for hz in vibration)), 0.6)
    (found,), _ = passes_in({"G": signal}, 1000)["G"]
    assert 4 <= len(found.axles.time) <= 8
    assert damage([found]) == pytest.approx(area_d_damage(signal), rel=0.01)


@pytest.mark.parametrize("frequency", [16.7, 50, 60])
@pytest.mark.parametrize(("speed", "rate"), [(20, 200), (23.38, 500), (25, 2000)])  # the second has a harmonic at 16.7
@pytest.mark.parametrize("always", [True, False])
def test_hum_leaves_a_sleepers_peaks_as_they_were(frequency, speed, rate, always):
    seconds, truth, lasting = over_a_sleeper(speed, rate)
    hum = physics.hum(seconds, 6, frequency, np.random.default_rng(0)) * (
        always | ((seconds > 0) & (seconds < lasting))
    )
    clean, humming = (passes_in({"G": noisy(truth, 0.7) + own}, rate)["G"][0][0] for own in (0, hum))
    assert (clean.traits.hum, humming.traits.hum_hz) == (0, frequency)
    assert np.sort(humming.axles.strain)[-35:] == pytest.approx(np.sort(clean.axles.strain)[-35:], abs=1.5)


@pytest.mark.parametrize("frequency", [16.7, 50])
@pytest.mark.parametrize(("rate", "length", "mode"), [(100, 20, 6), (200, 12, 9), (1000, 30, 4)])
@pytest.mark.parametrize("always", [True, False])
def test_hum_adds_no_damage_to_a_span(frequency, rate, length, mode, always):
    seconds, truth, lasting = over_a_span(rate, length, mode)
    hum = physics.hum(seconds, 25, frequency, np.random.default_rng(0)) * (
        always | ((seconds > 0) & (seconds < lasting))
    )
    passes, faults = passes_in({"G": noisy(truth) + hum}, rate)["G"]
    assert (damage(passes), faults) == (pytest.approx(area_d_damage(noisy(truth)), rel=0.05), [])
    assert damage(passes_in({"G": noisy(truth) + hum}, rate, trusted=True)["G"][0]) > 1.5 * damage(passes)


@pytest.mark.parametrize(("rate", "mode"), [(50, 10), (200, 15.4), (200, 18.9), (500, 25.7), (500, 48)])
def test_a_spans_own_vibration_is_no_hum(rate, mode):
    signal = noisy(over_a_span(rate, 6, mode)[1])
    (found,), _ = passes_in({"G": signal}, rate)["G"]
    assert (found.traits.hum, damage([found])) == (0, pytest.approx(area_d_damage(signal), rel=0.01))


@pytest.mark.parametrize("speed", [15, 25, 40])
def test_the_peaks_of_a_slowly_sampled_stringer_are_no_spikes(speed):
    position, load = physics.train([120.0] * 8, physics.COACH)
    signal = noisy(physics.on_span(position, load, speed, physics.times(position, speed, 10), 4))
    passes, faults = passes_in({"G": signal}, 10)["G"]
    assert (damage(passes), faults) == (pytest.approx(area_d_damage(signal), rel=0.02), [])


@pytest.mark.parametrize("share", [0.05, 0.15, 0.3, 0.45])
@pytest.mark.parametrize("size", [-1100, 220])
def test_a_reading_that_hops_is_a_fault_and_no_load(share, size):
    signal = noisy(at_rest(bulge(6, 20, 60, 0), 20, 150, 20), 0.2)
    signal[2400:3000] += size * (np.random.default_rng(0).random(600) < share)
    passes, faults = passes_in({"G": signal}, 20, all_strain=True)["G"]
    assert [np.ptp(one.strain) for one in passes] == pytest.approx([60], abs=2)
    assert {one.kind for one in faults} & {"erratic", "spiky"}


def test_a_loggers_error_is_pinned_on_the_gauges_that_jump_at_it():
    sound, rows = noisy(at_rest(bulge(20), 5, 60)), range(3000, 3040)
    wrong = sound + 120 * np.isin(np.arange(len(sound)), rows)
    found = passes_in({"sound": sound, "wrong": wrong}, flagged=rows)
    assert {name: (len(own), [one.kind for one in faults]) for name, (own, faults) in found.items()} == {
        "sound": (1, ["reported"]),
        "wrong": (1, ["flagged"]),
    }


def test_a_record_that_ends_as_the_span_rings_down_is_whole():
    position, load = physics.train([60.0] * 4)
    seconds = physics.times(position, 30, 200, rest=2, length=25)
    signal = noisy(physics.on_span(position, load, 30, seconds, 25, 2.6, damping=0.01))
    (found,), _ = passes_in({"G": signal}, 200)["G"]
    assert (np.ptp(signal[-200:]) > 10, found.complete) == (True, True)


@pytest.mark.parametrize("seed", range(4))
def test_a_light_slow_train_shows_on_a_noisy_gauge(seed):
    position, load = physics.train(np.random.default_rng(seed).choice([9, 17], 14))
    truth = physics.on_span(position, load, 6, physics.times(position, 6, 50, 100, 25), 25)
    (found,), _ = passes_in({"G": noisy(truth, 2, seed)})["G"]
    assert (found.complete, found.baseline) == (True, pytest.approx(0, abs=1.5))


@pytest.mark.parametrize(("mode", "damping"), [(16.7, 0.01), (16.65, 0.02), (50, 0.01)])
def test_a_resonance_at_the_frequency_of_the_mains_rings_on_and_counts(mode, damping):
    position, load = physics.train([60.0] * 20)
    speed = 14 * mode / round(mode / 2.5)  # so that the wagons drive it
    signal = noisy(physics.on_span(position, load, speed, physics.times(position, speed, 1000), 3.5, mode, damping))
    assert damage(passes_in({"G": signal}, 1000)["G"][0]) == pytest.approx(area_d_damage(signal), rel=0.02)

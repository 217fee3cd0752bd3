"""Passes, axles and cycles from reduced import damage, passes_in
from simulated gauges. The truth is the signal before offset, drift and noise."""

import numpy as np
import pytest
from reduced import damage, passes_in
from simulated import area_d_damage, at_rest, axle_pulses, bulge, mixed_moments, noisy


def reduce(signal, rate=50, time=None):
    return passes_in({"G": signal}, rate, time)["G"][0]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("rest", [0.4, 2, 200])
@pytest.mark.parametrize(
    ("seconds", "height", "ripple", "ramp"),
    [
        (20, 200, 20, 3),
        (90, 200, 3, 3),
        (60, 150, 0, 2),
        (300, 120, 25, 10),
        (100, 300, 5, 50),
        (30, 40, 4, 4),
        (6, 100, 30, 0.5),
    ],
)
def test_a_long_bulge_is_one_pass_with_its_full_range(seconds, height, ripple, ramp, rest, sign):
    truth = sign * at_rest(bulge(seconds, height=height, ripple=ripple, ramp=ramp), rest, rest)
    signal = noisy(truth, height / 1000)
    (found,) = reduce(signal - 1500)
    assert found.complete
    assert found.baseline == pytest.approx(-1500, abs=1.5)
    far = max(round((rest - 2) * 50), 0)  # the extremes of minutes of noise are no part of the train's cycle
    assert damage([found]) == pytest.approx(area_d_damage(signal[far : len(signal) - far]), rel=0.04)


@pytest.mark.parametrize("rate", [10, 20, 100, 2000])
def test_any_sampling_rate(rate):
    signal = noisy(at_rest(bulge(25, rate), 3, 3, rate), 0.5)
    (found,) = reduce(signal + 700, rate)
    assert damage([found]) == pytest.approx(area_d_damage(signal), rel=0.03)


@pytest.mark.parametrize(("period", "rest"), [(86_400, 200), (1200, 200), (1200, 15)])
def test_thermal_drift_is_neither_a_pass_nor_a_cycle(period, rest):
    signal = noisy(
        np.concatenate([at_rest(bulge(30, height=h), rest, 0) for h in np.linspace(100, 260, 12)] + [np.zeros(500)])
    )
    drift = 40 * np.sin(2 * np.pi * np.arange(len(signal)) / 50 / period)
    passes = reduce(signal + drift)
    assert len(passes) == 12
    assert damage(passes) == pytest.approx(area_d_damage(signal), rel=0.03)


@pytest.mark.parametrize("rate", [20, 100, 1000])
def test_noise_with_bursts_holds_no_pass(rate):
    signal = noisy(np.zeros(600 * rate), 2.0)
    for start in range(20 * rate, len(signal), 45 * rate):
        signal[start : start + 2 * rate] *= 3
    assert reduce(np.clip(signal, -12, 12) + 300, rate) == []


def test_flat_and_lone_spikes_hold_no_pass():
    spiked = noisy(np.zeros(5000))
    spiked[2000] = 900
    assert reduce(spiked) == reduce(np.full(5000, 12.5)) == reduce(np.full(5000, np.nan)) == []


@pytest.mark.parametrize("step", [20, -400, 1500])
@pytest.mark.parametrize("apart", [6, 300])
def test_rezeroing_is_no_cycle(step, apart):
    half = at_rest(bulge(20), apart, apart)
    truth = noisy(np.concatenate([half, half]))
    passes = reduce(truth + step * (np.arange(len(truth)) >= len(half)))
    assert len(passes) == 2
    assert damage(passes) == pytest.approx(area_d_damage(truth), rel=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_train_that_stands_on_the_span_is_one_full_cycle(sign):
    signal = noisy(sign * at_rest(bulge(900, ripple=0), 100, 100), 0.1)
    passes = reduce(signal)
    assert [one.complete for one in passes] == [False, False]
    assert damage(passes) == pytest.approx(area_d_damage([0, 200, 0]), rel=0.03)


@pytest.mark.parametrize("kept", [slice(None, 900), slice(500, None)])
def test_a_record_cut_in_mid_pass_keeps_its_half_cycle(kept):
    signal = noisy(at_rest(bulge(30), 2, 2)[kept])
    (found,) = reduce(signal - 1500)
    assert not found.complete
    assert found.baseline == pytest.approx(-1500, abs=1)
    assert damage([found]) == pytest.approx(area_d_damage(signal), rel=0.02)


def test_a_record_with_no_rest_is_marked():
    t = np.arange(3000) / 100
    (found,) = reduce(150 + 60 * np.sin(2 * np.pi * 3 * t), 100)
    assert found.censored and not found.complete


@pytest.mark.parametrize("jump", [0.013, 1.0, 20.0])
def test_an_odd_time_step_does_not_split_a_pass(jump):
    signal = noisy(at_rest(bulge(20), 2, 2))
    time = (np.arange(len(signal)) * 2e7 + jump * 1e9 * (np.arange(len(signal)) > 600)).astype("int64")
    (found,) = reduce(signal, time=time)
    assert damage([found]) == pytest.approx(area_d_damage(signal), rel=0.02)


@pytest.mark.parametrize(("rate", "speed", "sd"), [(200, 20, 1), (2000, 20, 2), (500, 55, 1), (100, 4, 1)])
@pytest.mark.parametrize("sign", [1, -1])
def test_each_axle_gives_one_peak(rate, speed, sd, sign):
    peaks = sign * 1.69 * mixed_moments(np.random.default_rng(1), 200)
    (found,) = reduce(noisy(at_rest(axle_pulses(peaks, rate, speed), 2, 2, rate), sd) + 250, rate)
    assert found.axles.strain == pytest.approx(peaks, abs=4.5 * sd)


def test_a_wheel_flat_keeps_its_height_and_adds_no_axle():
    signal = axle_pulses(np.full(40, 150.0), 2000)
    top = int(signal.argmax())
    signal[top + 25 : top + 31] += 250
    (found,) = reduce(noisy(at_rest(signal, 2, 2, 2000)), 2000)
    assert len(found.axles.strain) == 40
    assert found.axles.strain.max() == pytest.approx(signal.max(), abs=1.5)


def test_an_over_range_marks_its_axle():
    peaks = np.full(40, 150.0)
    peaks[17] = 400
    signal = noisy(at_rest(axle_pulses(peaks), 2, 2, 200))
    (found,) = reduce(np.where(signal > 300, np.nan, signal), 200)
    assert found.censored
    assert np.flatnonzero(found.axles.censored).tolist() == [17]


def test_an_hour_of_unbroken_traffic_loses_no_axles():
    peaks = 1.69 * mixed_moments(np.random.default_rng(2), 20_000)
    signal = noisy(at_rest(axle_pulses(peaks), 2, 2, 200), 1.0)
    drift = 30 * np.sin(np.arange(len(signal)) / 200 / 1500)
    found = np.concatenate([one.axles.strain for one in reduce(signal + drift, 200)])
    assert len(found) == pytest.approx(len(peaks), rel=0.001)
    assert np.quantile(found, [0.1, 0.7, 0.999]) == pytest.approx(np.quantile(peaks, [0.1, 0.7, 0.999]), abs=2.5)


@pytest.mark.parametrize(
    ("height", "ramp", "sd"), [(100, 20, 2), (200, 60, 1), (200, 30, 1), (200, 30, 2), (45, 8, 0.3)]
)
@pytest.mark.parametrize("seed", range(3))
def test_a_train_that_creeps_on_and_stands_is_not_taken_for_drift(height, ramp, sd, seed):
    truth = at_rest(
        np.interp(np.arange(0, 240 + 2 * ramp, 0.02), [0, ramp, ramp + 240, 2 * ramp + 240], [0, height, height, 0]),
        200,
        200,
    )
    passes = reduce(noisy(truth, sd, seed))
    assert [np.ptp(one.residue) for one in passes] == pytest.approx([height] * 2, abs=1 + 8 * sd)
    assert damage(passes) > 0.95 * area_d_damage(truth)


@pytest.mark.parametrize("shift", [8, 16, 20, -18, 45])
@pytest.mark.parametrize("rest", [5, 60])
def test_a_train_that_leaves_the_gauge_shifted_is_one_pass(shift, rest):
    signal = at_rest(bulge(20), 5, rest)
    signal = noisy(signal + shift * np.clip((np.arange(len(signal)) - 250) / 1000, 0, 1))
    (found,) = reduce(signal)
    assert np.ptp(found.residue) == pytest.approx(np.ptp(signal), abs=abs(shift))
    assert found.complete == (abs(shift) < 40)


@pytest.mark.parametrize(("height", "ramp"), [(100, 60), (30, 15)])
def test_a_slow_smooth_bulge_keeps_its_height(height, ramp):
    (found,) = reduce(noisy(at_rest(bulge(2 * ramp + 10, height=height, ripple=0, ramp=ramp), 30, 30), 0.1))
    assert np.ptp(found.residue) == pytest.approx(height, rel=0.02)


@pytest.mark.parametrize("rest", [5, 100])
def test_slow_ripples_on_a_slow_ramp_are_no_rests(rest):
    t = np.arange(9000) / 50
    signal = noisy(at_rest(bulge(180, height=1, ripple=0, ramp=60) * (100 + 5 * np.sin(0.2 * np.pi * t)), rest, rest))
    (found,) = reduce(signal)
    assert np.ptp(found.residue) == pytest.approx(np.ptp(signal), rel=0.04)

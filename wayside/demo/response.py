"""Simulated gauges: what a train does to a sleeper and to a span."""

import numpy as np

from railway.arrays import Floats
from wayside.demo.traffic import Train

_SPREAD = 0.35  # m: how far along the track a wheel's load is shared
_BLOW_S = 0.004  # a wheel flat's blow lasts some milliseconds


def sleeper_load(train: Train, seconds: Floats, rng: np.random.Generator) -> Floats:
    """The axle load [kN] that a sleeper feels. The train's front reaches it at time zero."""
    arrival, rate = train.position / train.speed, 1 / (seconds[1] - seconds[0])
    near = np.searchsorted(seconds, arrival)[:, None] + np.arange(-round(0.1 * rate), round(0.1 * rate) + 1)
    lag = seconds[near] - arrival[:, None]
    pulses = (train.load * rng.normal(1, 0.03, len(arrival)))[:, None] * np.exp(
        -0.5 * (lag * train.speed / _SPREAD) ** 2
    )
    # A flat strikes once a turn of the wheel, so it lands differently on each sleeper.
    strike = rng.normal(0, 0.15, (len(arrival), 1)) / train.speed
    blows = (train.flat * rng.uniform(0.3, 1, len(arrival)))[:, None] * np.exp(-0.5 * ((lag - strike) / _BLOW_S) ** 2)
    return np.bincount(near.ravel(), (pulses + blows).ravel(), len(seconds)).astype(float)


def span_moment(train: Train, seconds: Floats, length: float, section: float, rng: np.random.Generator) -> Floats:
    """Bending moment [kN·m] at `section` metres along a simply supported span, with its vibration."""
    along = train.speed * seconds[:, None] - train.position
    influence = np.maximum(np.minimum(along * (length - section), section * (length - along)) / length, 0.0)
    static = influence @ train.load
    return static * (1 + 0.03 * np.sin(2 * np.pi * 120 / length * seconds + rng.uniform(0, 2 * np.pi)))


def as_logged(strain: Floats, offset: float, days: Floats, rng: np.random.Generator) -> Floats:
    """Add the gauge's own zero, its drift with the day's and the week's temperature, and noise."""
    drift = 35 * np.sin(2 * np.pi * (days - 0.35)) + 20 * np.sin(2 * np.pi * days / 9)
    return strain + offset + drift + rng.normal(0, 0.8, len(strain))

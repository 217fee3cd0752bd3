"""Whether a gauge is sampled fast enough, judged from its own peaks."""

import numpy as np

from railway.arrays import Floats
from railway.measurements import LOAD
from railway.words.gauges import OfGauge
from railway.words.notes import Note

# A peak's second difference, as a share of it. Up to an eighth of that is lost between two samples, and more at a kink.
_SHARP_SPAN, _SHARP_SLEEPER = (
    0.25,
    0.5,
)  # damage goes with the cube of a range; and a sleeper's highest peak is a flat's
_ACROSS, _LINE_SPEED = 5, 20.0  # samples while an axle crosses a span, and a modest speed [m/s] for it
_BETWEEN_AXLES = 10  # samples between a bogie's axles, which is one for each 0.2 m that it runs
_BLOW_HZ, _BLOW = (
    150.0,
    30,
)  # a flat's blow of 7 ms needs a sample, unless the train crawls so that a bogie has this many
_UNJUDGED_SPAN_HZ, _UNJUDGED_SLEEPER_HZ = 10.0, 100.0  # for passes from before their peaks were measured
_TOO_MANY = 0.3  # the share of the load that is sampled too slowly: one fast or sharp train says little
_RATES = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)
_PASSED = 0.4  # of the rate: where a logger's own filter usually cuts off
_AMPLE = 3  # times the least rate: peaks that are missed look blunter than they are


def span_doubts(channel: str, passes: np.ndarray, length: float | None) -> list[Note]:
    needed = passes["rate"] * np.sqrt(passes["sharpness"] / _SHARP_SPAN)
    needed = np.where(np.isnan(passes["noise"]), _UNJUDGED_SPAN_HZ, np.nan_to_num(needed))
    return _judged(channel, passes, np.maximum(needed, _ACROSS * _LINE_SPEED / length if length else 0))


def sleeper_doubts(channel: str, passes: np.ndarray) -> list[Note]:
    by_speed = np.maximum(_BETWEEN_AXLES / passes["spacing"], np.minimum(_BLOW / passes["spacing"], _BLOW_HZ))
    needed = np.fmax(passes["rate"] * np.sqrt(passes["sharpness"] / _SHARP_SLEEPER), by_speed)
    return _judged(channel, passes, np.where(np.isnan(passes["noise"]), _UNJUDGED_SLEEPER_HZ, np.nan_to_num(needed)))


def _judged(channel: str, passes: np.ndarray, needed: Floats) -> list[Note]:
    """Each pass weighs by the cube of its range. Those too small to bear on β do not count."""
    weights = np.where(passes["size"] > 2 * LOAD, passes["size"] ** 3, 0.0)
    if weights[is_slow := (passes["rate"] < 0.99 * needed) & (weights > 0)].sum() <= _TOO_MANY * weights.sum():
        return []
    ample = next((rate for rate in _RATES if rate >= _AMPLE * np.quantile(needed[is_slow], 0.75)), _RATES[-1])
    return [
        OfGauge.TOO_SLOW(
            gauge=channel, rate=float(np.median(passes["rate"][is_slow])), needed=ample, cutoff=ample * _PASSED
        )
    ]

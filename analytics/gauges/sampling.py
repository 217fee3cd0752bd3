"""Whether a gauge is sampled fast enough, judged from its own peaks."""

import numpy as np

from railway.arrays import Floats
from railway.measurements import LOAD
from railway.words.gauges import OfGauge
from railway.words.notes import Note

# A peak's second difference, as a share of it. Up to an eighth of that is lost between two samples, and more at a kink.
_SHARP_SPAN = 0.25  # since damage goes with the cube of a range
_SHARP_SLEEPER = 0.8  # its highest peak is a flat's, which is sharp even where it is well sampled
_ACROSS, _LINE_SPEED = 5, 20.0  # samples while an axle crosses a span, and a modest speed [m/s] for it
_BETWEEN_AXLES = 7  # samples between a bogie's axles, or one for each 0.3 m that it runs: about the length of a flat
_BLOW, _BLOW_HZ = 0.1, 240.0  # a blow that shows by this much lasts some 8 ms, and needs two samples
_UNJUDGED_SPAN_HZ, _UNJUDGED_SLEEPER_HZ = 10.0, 100.0  # for passes from before their peaks were measured
# The share of the load that may be sampled too slowly. A sleeper's β rests on its few heaviest axles.
_MUCH_OF_SPAN, _MUCH_OF_SLEEPER = 0.3, 0.1
_RATES = (10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 20_000)
_PASSED = 0.4  # of the rate: where a logger's own filter usually cuts off
_AMPLE = 3.5  # times the least rate: peaks that are missed look blunter than they are


def span_doubts(channel: str, passes: np.ndarray, length: float | None) -> list[Note]:
    needed = passes["rate"] * np.sqrt(passes["sharpness"] / _SHARP_SPAN)
    needed = np.where(np.isnan(passes["noise"]), _UNJUDGED_SPAN_HZ, np.nan_to_num(needed))
    return _judged(channel, passes, np.maximum(needed, _ACROSS * _LINE_SPEED / length if length else 0), _MUCH_OF_SPAN)


def sleeper_doubts(channel: str, passes: np.ndarray) -> list[Note]:
    by_speed = np.fmax(_BETWEEN_AXLES / passes["spacing"], _BLOW_HZ * (passes["blow"] > _BLOW))
    needed = np.fmax(passes["rate"] * np.sqrt(passes["sharpness"] / _SHARP_SLEEPER), by_speed)
    return _judged(
        channel,
        passes,
        np.where(np.isnan(passes["noise"]), _UNJUDGED_SLEEPER_HZ, np.nan_to_num(needed)),
        _MUCH_OF_SLEEPER,
    )


def _judged(channel: str, passes: np.ndarray, needed: Floats, much: float) -> list[Note]:
    """Each pass weighs by the cube of its range. Those too small to bear on β do not count."""
    weights = np.where(passes["size"] > 2 * LOAD, passes["size"] ** 3, 0.0)
    if weights[is_slow := (passes["rate"] < 0.99 * needed) & (weights > 0)].sum() <= much * weights.sum():
        return []
    ample = next((rate for rate in _RATES if rate >= _AMPLE * np.quantile(needed[is_slow], 0.75)), _RATES[-1])
    return [
        OfGauge.TOO_SLOW(
            gauge=channel, rate=float(np.median(passes["rate"][is_slow])), needed=ample, cutoff=ample * _PASSED
        )
    ]

"""One peak for each axle of a pass, and what the peaks show of its sampling."""

from dataclasses import replace

import numpy as np

from ingest.signal.trace import Trace
from railway.arrays import Floats, Ints, compiled
from railway.measurements import Axles, Traits
from railway.times import SECOND

_SMOOTHING = 1 / 8  # of a hump's width, twice over: it takes out vibration, and leaves the dip between two axles
_DIP, _DIP_SIGMAS = 0.03, 4.0  # two axles are told apart if the strain between falls by this share, and beyond noise
_LIGHTEST = 0.07  # of the train's heavy axles: an empty wagon's weighs a fifth of a loaded one's
_SIGMAS = 6.0  # of the noise, by which a peak must stand out
_CLOSEST = 0.02 * SECOND  # 1.8 m at 320 km/h
_SAME_AXLE = 0.55  # of the spacing within a bogie: anything closer is a wheel flat's blow or its ringing
_UNLOADED = 0.25  # of a heavy axle's strain
_DISTINCT = 0.1  # the share of the time that a gauge is unloaded for, if it shows bogies apart
NO_AXLES = Axles(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0, bool))


@compiled
def _moments(strain: Floats) -> tuple[float, float]:
    """Which way it is mainly loaded, so that one blow the other way does not decide; and a heavy axle's height."""
    up = down = up_cubes = down_cubes = 0.0
    for value in strain:
        above, below = max(value, 0.0), max(-value, 0.0)
        up, up_cubes = up + above * above, up_cubes + above * above * above
        down, down_cubes = down + below * below, down_cubes + below * below * below
    return (1.0, up_cubes / max(up, 1e-30)) if up >= down else (-1.0, down_cubes / down)


@compiled
def _hump_width(load: Floats, heavy: float) -> int:
    """The median, in samples. A hump starts well above where it ends, so that vibration does not split it."""
    widths, count, start = np.empty(len(load) // 2 + 1, np.int64), 0, -1
    for i in range(len(load)):
        if start < 0 and load[i] > 0.75 * heavy:
            start = i
        elif start >= 0 and (load[i] < _UNLOADED * heavy or i == len(load) - 1):
            widths[count], count, start = i - start, count + 1, -1
    return np.sort(widths[:count])[count // 2] if count else 1


@compiled
def _smoothed(values: Floats, reach: int) -> Floats:
    """The mean of each value and so many on either side."""
    found, last, share = np.empty_like(values), len(values) - 1, 1 / (2 * reach + 1)
    total = 0.0
    for i in range(-reach, reach + 1):
        total += values[min(max(i, 0), last)]
    for i in range(len(values)):
        found[i] = total * share
        total += values[min(i + reach + 1, last)] - values[max(i - reach, 0)]
    return found


@compiled
def _summits(load: Floats, lowest: float, least_dip: float) -> Ints:
    found = np.empty(len(load) // 2 + 1, dtype=np.int64)
    count, top, valley = 0, -1, 0.0
    for i in range(len(load)):
        if top < 0:
            valley = min(valley, load[i])
            if load[i] >= lowest and load[i] - valley >= max(least_dip, _DIP * load[i]):
                top = i
        elif load[i] > load[top]:
            top = i
        elif load[top] - load[i] >= max(least_dip, _DIP * load[top]):
            found[count], count, top, valley = top, count + 1, -1, load[i]
    if top >= 0:
        found[count], count = top, count + 1
    return found[:count]


@compiled
def _extremes(load: Floats, edges: Ints) -> tuple[Ints, Floats]:
    """Where each share of the samples is highest, and its lowest value."""
    tops, lows = edges[:-1].copy(), np.empty(len(edges) - 1)
    for share in range(len(tops)):
        high = low = load[edges[share]]
        for i in range(edges[share], edges[share + 1]):
            low = min(low, load[i])
            if load[i] > high:
                high, tops[share] = load[i], i
        lows[share] = low
    return tops, lows


def _one_each(tops: Ints, time: Ints, load: Floats) -> Ints:
    gaps = np.diff(time[tops])
    closest = max(_CLOSEST, _SAME_AXLE * np.sort(gaps)[len(gaps) // 4]) if len(gaps) >= 3 else _CLOSEST
    if not (gaps < closest).any():
        return tops
    kept = [tops[0]]
    for top in tops[1:]:
        if time[top] - time[kept[-1]] >= closest:
            kept.append(top)
        elif load[top] > load[kept[-1]]:
            kept[-1] = top
    return np.array(kept)


def find_axles(trace: Trace, traits: Traits, scatter: float) -> tuple[Axles, Traits]:
    """They are found in the smoothed strain and measured in the strain itself, so a wheel flat keeps its height."""
    time, strain, hole = trace.time, trace.strain, trace.hole
    sign, heavy = _moments(strain)
    load = strain if sign > 0 else -strain
    reach = int(_SMOOTHING * _hump_width(load, heavy) / 2 + 0.5)
    smooth = _smoothed(_smoothed(load, reach), reach) if reach else load
    noise = traits.noise / np.sqrt(3 * reach + 1)  # of the smoothed strain
    summits = _summits(smooth, max(1.5 * _SIGMAS * max(noise, scatter), _LIGHTEST * heavy), _DIP_SIGMAS * noise)
    summits = _one_each(summits, time, smooth) if len(summits) else np.array([smooth.argmax()])
    edges = np.concatenate([[0], (summits[1:] + summits[:-1] + 1) // 2, [len(load)]])
    tops, lows = _extremes(load, edges)
    rebound = np.where(lows < -_SIGMAS * traits.noise, sign * lows, 0.0)
    axles = Axles(time[tops], strain[tops], rebound, np.logical_or.reduceat(hole, edges[:-1]))
    first, last = (_half_height(time[::way], smooth[::way], smooth[summits[::way][0]]) for way in (1, -1))
    traits = replace(traits, arrival=(first - time[0]) / SECOND, departure=(last - time[0]) / SECOND)
    if len(tall := tops[(load[tops] > max(load[tops].max() / 3, 0)) & (tops > 0) & (tops < len(load) - 1)]):
        bends = (2 * load[tall] - load[tall - 1] - load[tall + 1]) / load[tall]
        sharpness = max(float(bends[load[tall].argmax()] - 2 * _SIGMAS * traits.noise / load[tall].max()), 0.0)
        traits = replace(traits, sharpness=sharpness, blow=max(sharpness - float(np.median(bends)), 0.0))
    under = smooth[summits[0] : summits[-1]] < _UNLOADED * heavy
    if len(under) and np.count_nonzero(under) >= _DISTINCT * len(under):
        traits = replace(traits, spacing=float(np.sort(np.diff(time[summits]))[(len(summits) - 1) // 4]) / SECOND)
    return axles, traits


def _half_height(time: Ints, load: Floats, peak: float) -> int:
    """When the load first reaches half of a peak, between two samples."""
    at = int((load >= peak / 2).argmax())
    if not at:
        return int(time[0])
    return int(time[at] - round((time[at] - time[at - 1]) * float((load[at] - peak / 2) / (load[at] - load[at - 1]))))

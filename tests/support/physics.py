"""Simulated strain from mechanics, written apart from the product and its demo.

A sleeper carries a rail on an elastic foundation (Zimmermann). A span is a simply supported beam with one mode.
"""

import numpy as np
from scipy import signal

WAGON, COACH = ((1.6, 3.4, 10.6, 12.4), 14.0), ((2.4, 4.9, 21.4, 23.9), 26.3)


def train(loads, vehicle=WAGON):
    """The position [m] and load of each axle, given a load for the axles of each vehicle."""
    axles, length = vehicle
    return (length * np.arange(len(loads))[:, None] + axles).ravel(), np.repeat(np.asarray(loads, float), len(axles))


def times(position, speed, rate, rest=3.0, length=0.0):
    return np.arange(-round(rest * rate), round(((position[-1] + length) / speed + rest) * rate)) / rate


def on_sleeper(position, load, speed, seconds, stiffness=1.3, at=0.0):
    """In the unit of `load`, which a lone axle gives at its peak. `stiffness` is 1 / the characteristic length [m]."""
    strain = np.zeros(len(seconds))
    for place, weight in zip(position, load, strict=True):
        near = slice(*np.searchsorted(seconds, (place + at + np.array([-6, 6])) / speed))
        x = stiffness * np.abs(speed * seconds[near] - place - at)
        strain[near] += weight * np.exp(-x) * (np.cos(x) + np.sin(x))
    return strain


def blows(instants, heights, seconds, lasting=0.006):
    """Of wheel flats, as half sines."""
    strain = np.zeros(len(seconds))
    for instant, height in zip(instants, heights, strict=True):
        near = slice(*np.searchsorted(seconds, [instant - lasting / 2, instant + lasting / 2]))
        strain[near] += height * np.cos(np.pi * (seconds[near] - instant) / lasting)
    return strain


def on_span(position, load, speed, seconds, length, frequency=None, damping=0.02):
    """At midspan, in the unit of `load`, which a lone axle there gives. With a frequency [Hz], it vibrates."""
    along = np.clip((speed * seconds[:, None] - position) / length, 0, 1)
    static = (1 - np.abs(2 * along - 1)) @ load
    if frequency is None:
        return static
    modal, omega = 8 / np.pi**2 * np.sin(np.pi * along) @ load, 2 * np.pi * frequency
    mode = signal.cont2discrete(([omega**2], [1, 2 * damping * omega, omega**2]), seconds[1] - seconds[0], "foh")
    return static + signal.lfilter(mode[0].ravel(), mode[1], modal) - modal


def logged(strain, rate, to_rate, cutoff=None):
    """Through a logger's four-pole filter, and then sampled."""
    if cutoff:
        strain = signal.sosfilt(signal.butter(4, cutoff, fs=rate, output="sos"), strain)
    return strain[:: round(rate / to_rate)]


def hum(seconds, amplitude, frequency, rng):
    """Its frequency strays as a grid's does."""
    stray = 0.0005 * frequency * np.sin(2 * np.pi * seconds / 40 + rng.uniform(0, 7))
    phase = 2 * np.pi * np.cumsum(frequency + stray) * (seconds[1] - seconds[0])
    return amplitude * np.sin(phase + rng.uniform(0, 7))


def wander(count, rate, size, seconds, rng):
    """Random, of about ± this size, and with this time from crest to crest."""
    white = rng.normal(size=count // rate + 600)
    slow = signal.sosfilt(signal.butter(2, [0.5 / seconds, 2 / seconds], "band", fs=1, output="sos"), white)[598:]
    return np.interp(np.arange(count) / rate, np.arange(len(slow)), slow * size / 2.5 / slow.std())

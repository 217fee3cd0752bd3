"""Find the hum of the mains or of traction current, and take it out.

Hum is one steady tone at a known frequency. A train's own vibration may lie close by, and a notch filter would take
that too, and lower every sharp peak. So the tone is measured where the load is smooth, and carried through the rest.
"""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, linalg, ndimage

from ingest.signal.cells import blocks_of
from railway.arrays import Floats

# Hz. These may come with the train's own current, and so be seen only under load.
_TRACTION = (16.7, 50.0, 60.0)
# These, and any that the sampling folds to another frequency, must show at rest: a span may well vibrate there.
_OTHERS = (25.0, 100.0, 120.0, 150.0, 180.0)
_OFF = 0.006  # of its frequency: grids hold theirs closer, and 16⅔ Hz is within it
_LOWEST_HZ = 3.0  # a tone that folds to under this cannot be told from load
_LEAST = 1.0  # µε: less moves no β
_STEADY, _STEADY_S, _FEWEST_BLOCKS = 0.8, 4.0, 8  # the coherence that a tone must have, over that time
_CHANGE = 0.3  # of its amplitude, by which a tone may change in a second
_SWITCH = 4  # blocks on either side of a sudden change, beyond which the smoothed tone has settled
_UNLOADED = 0.1  # of the largest load, or of a tone's amplitude
_RING_S, _DYING = 0.15, (0.15, 0.95)  # a structure keeps such a share of its ringing over that time
_PADDED = 256  # points of the spectrum in which its frequency is read


@dataclass(frozen=True)
class Hum:
    amplitude: float = 0.0  # µε
    frequency: float = 0.0  # Hz, at its source


@dataclass(frozen=True, eq=False)
class _Fits:
    """Of a parabola and a tone, to each block of two periods."""

    size: int  # samples in a block
    phasor: NDArray[np.complex128]  # constant for a tone of just that frequency
    misfit: Floats  # the variance that is left
    beats: bool  # at half the sampling rate, where a tone swells and fades and is two of half the power


@functools.lru_cache(maxsize=64)
def _basis(size: int, turn: float) -> tuple[Floats, Floats]:
    """Orthonormal columns, and the matrix that gives the tone's cosine and sine from their weights."""
    index, along = np.arange(size), np.linspace(-1, 1, size)
    columns = np.stack([np.ones(size), along, along**2, np.cos(turn * index), np.sin(turn * index)], axis=1)
    left, sizes, right = np.linalg.svd(columns, full_matrices=False)
    kept = sizes > 0.02 * sizes[0]  # at half the sampling rate a tone has no sine
    return left[:, kept].astype(np.float32), (right[kept] / sizes[kept, None])[:, 3:]


def _folded(frequency: float, rate: float) -> float:
    return abs(frequency - rate * round(frequency / rate))


def _fitted(strain: Floats, rate: float, frequency: float) -> _Fits:
    size, turn = max(round(2 * rate / _folded(frequency, rate)), 10), 2 * np.pi * frequency / rate
    blocks = blocks_of(strain, size)
    basis, to_tone = _basis(size, round(turn, 6))
    weights = blocks @ basis
    misfit = (np.einsum("ij,ij->i", blocks, blocks) - np.einsum("ij,ij->i", weights, weights)) / (size - 5)
    cosine, sine = (weights @ to_tone).T
    phasor = (cosine - 1j * sine) * np.exp(-1j * turn * size * np.arange(len(blocks)))
    return _Fits(size, phasor, np.maximum(misfit, (_LEAST / 10) ** 2), len(to_tone) < 5)


def _steady(fits: _Fits, rate: float, frequency: float) -> tuple[float, float] | None:
    """The amplitude of the steadiest stretch of tone, and how far off its frequency is [Hz]."""
    each_s = fits.size / rate
    count = min(max(round(_STEADY_S / each_s), 2 * _FEWEST_BLOCKS), len(fits.phasor))
    if count < _FEWEST_BLOCKS:
        return None
    starts = np.linspace(0, len(fits.phasor) - count, 2 * len(fits.phasor) // count - 1).astype(int)
    rows = starts[:, None] + np.arange(count)
    phasor, misfit = fits.phasor[rows], fits.misfit[rows]
    weights = 1 / (1 + (misfit / np.partition(misfit, count // 4)[:, count // 4, None]) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    power, left = (weights * np.abs(phasor) ** 2).sum(axis=1), (weights * misfit).sum(axis=1)
    if not (is_loud := power > np.maximum(left, _LEAST**2)).any():
        return None
    points = _PADDED * -(-count // 32)
    spectrum = np.abs(fft.fft((weights * phasor)[is_loud], points))
    amplitude, off = spectrum.max(axis=1), fft.fftfreq(points, each_s)[spectrum.argmax(axis=1)]
    coherence = amplitude / np.sqrt(power[is_loud]) * (np.abs(off) <= _OFF * frequency)
    if not (is_steady := coherence > _STEADY / (np.sqrt(2) if fits.beats else 1)).any():
        return None
    return float(np.sqrt(power[is_loud][is_steady].max())), float(off[coherence.argmax()])


def _tone(strain: Floats, fits: _Fits, rate: float, frequency: float, amplitude: float, off: float) -> Floats:
    """Its phasor is smoothed as a random walk, in which each block weighs by how well it was fitted."""
    index = np.arange(len(strain))
    middles, off = (np.arange(len(fits.phasor)) + 0.5) * fits.size, 0.0 if fits.beats else off
    phasor = fits.phasor * np.exp(-2j * np.pi * off * middles / rate)
    weights = 1 / (fits.misfit + fits.misfit**2 / amplitude**2)
    stiffness = rate / fits.size / (_CHANGE * amplitude) ** 2
    bands = np.array([np.full(len(weights), -stiffness), weights + 2 * stiffness])
    bands[1, [0, -1]] -= stiffness
    phasor = linalg.solveh_banded(bands, weights * phasor)
    phasor *= np.minimum(1, (1 + _CHANGE) * amplitude / np.maximum(np.abs(phasor), 1e-9))
    turning = np.exp(2j * np.pi * (frequency + off) / rate * index)
    tone = (np.interp(index, middles, phasor) * turning).real
    # Of the spans that hold a change, the one that has it in the middle is taken.
    changes = np.convolve(np.abs(np.diff(phasor)), np.bartlett(2 * _SWITCH + 2)[1:-1], "valid")[
        : max(len(phasor) - 2 * _SWITCH, 0)
    ]
    largest = ndimage.maximum_filter1d(changes, 4 * _SWITCH + 1)
    for first in np.flatnonzero((changes > amplitude / 3) & (changes == largest)).tolist():
        own = slice(first * fits.size, (first + 2 * _SWITCH + 1) * fits.size)
        before, after = ((phasor[at] * turning[own]).real for at in (first, first + 2 * _SWITCH))
        tone[own] = _switched(strain[own], tone[own], before, after, round(rate / _folded(frequency, rate)))
    return tone.astype(np.float32)


def _switched(strain: Floats, gradual: Floats, before: Floats, after: Floats, period: int) -> Floats:
    """A train's current comes and goes in an instant. The tone that does so at the best sample, if that fits better."""
    load = ndimage.uniform_filter1d(strain - gradual, 2 * period, mode="nearest")
    misfits = [(strain - load - tone) ** 2 for tone in (before, after, gradual)]
    at = int(np.cumsum(misfits[0] - misfits[1]).argmin()) + 1
    is_better = misfits[0][:at].sum() + misfits[1][at:].sum() < misfits[2].sum()
    return np.concatenate([before[:at], after[at:]]) if is_better else gradual


def _rings_on(fits: _Fits, strain: Floats, rate: float, amplitude: float) -> bool:
    """The tone is not there before the load, and dies away after it. That is the structure, and no hum."""
    level = np.abs(blocks_of(strain, fits.size).mean(axis=1))
    first, last = np.flatnonzero(level >= _UNLOADED * level.max())[[0, -1]]
    count, size = max(round(_RING_S * rate / fits.size), 2), np.abs(fits.phasor) / amplitude
    before, after = size[max(first - 1 - count, 0) : max(first - 1, 0)], size[last + 2 :][: 3 * count]
    if len(after) < 3 * count or before.max(initial=0) > _UNLOADED * 2:
        return False
    early, middle, late = after.reshape(3, -1).mean(axis=1)
    return bool(early > _UNLOADED and _DYING[0] < middle / early < _DYING[1] and late < _DYING[1] * middle)


def _heard(rest: Floats, rate: float) -> list[float]:
    """The frequencies that show at all in a second of rest, which is quicker to tell than whether they are steady."""
    if len(rest := rest[max(len(rest) - round(rate), 0) // 2 :][: round(rate)]) < 2 * _FEWEST_BLOCKS:
        return []
    spectrum = 2 * np.abs(fft.rfft(rest - rest.mean())) / len(rest)
    bins = {one: round(_folded(one, rate) * len(rest) / rate) for one in (*_TRACTION, *_OTHERS)}
    return [one for one, at in bins.items() if spectrum[max(at - 1, 0) : at + 2].max() > _LEAST / 2]


def without_hum(strain: Floats, rate: float, rest: slice) -> tuple[Floats, Hum]:
    """Of strain near its zero, with the samples that are at rest. The strongest tone is returned too."""
    found, at_rest = [Hum()], _heard(strain[rest], rate)
    for frequency in (*_TRACTION, *_OTHERS):
        if _folded(frequency, rate) < _LOWEST_HZ:
            continue
        is_harmonic = any(one.amplitude and abs(frequency / one.frequency % 1) < _OFF for one in found)
        is_plain = (frequency in _TRACTION or is_harmonic) and frequency <= rate / 2 * (1 + _OFF)
        part = strain if is_plain else strain[rest] if frequency in at_rest else strain[:0]
        if len(part) and (steady := _steady(fits := _fitted(part, rate, frequency), rate, frequency)):
            if is_plain and _rings_on(fits, part, rate, steady[0]):
                continue
            whole = fits if is_plain else _fitted(strain, rate, frequency)
            strain = strain - _tone(strain, whole, rate, frequency, *steady)
            found.append(Hum(steady[0], frequency))
    return strain, max(found, key=lambda one: one.amplitude)

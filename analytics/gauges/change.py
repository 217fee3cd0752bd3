"""Whether a series of logarithms, one for each train, has moved as a whole, which a change of gain makes it do.

A change in the mix of trains, or of the track that they use, moves its mean too. But that leaves each kind of train
reading as it did, and so leaves one end of the distribution where it was.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from railway.arrays import Floats
from railway.intervals import runs_of

LEAST = 0.14  # about 15 %: between what seasons do to a gauge, and the 20 % that must show
_FEWEST = 20  # trains on either side of a change
_ENOUGH = 300  # trains on both sides together, which hold every kind that runs often
_STEP, _NARROWEST = 0.01, 0.02  # of a histogram; and by how much two runs of one train differ
_GAINED, _EXPLAINED = 0.35, 0.7  # shares of the later trains: that a shift must newly explain, and must explain in all
_ERRORS = 4.2  # standard errors, so that a year of trains raises no false alarm
_EVENLY = 0.3  # the least of three quantiles' shifts, as a share of the greatest
_LIKELIER = 4.0  # the logarithm of fifty to one
_STEADY = 0.25  # the range of most of a series that is of one track
_EARLY = 0.03  # a change has begun once it has reached this
_UNUSUAL = 0.02  # of the greatest density: any train may be of a kind that has not run before
_LATEST = 20, 50, 100, 200, _ENOUGH  # trains
_BLOCK = 50  # trains


@dataclass(frozen=True)
class Change:
    shift: float
    before: slice
    onset: int  # no train before this one is affected by much
    middle: int  # half of it had come about by this one


def shift_between(before: Floats, after: Floats) -> float:
    """Zero unless it is plain."""
    shift = _of_like_trains(before, after) or _of_all_trains(before, after)
    return shift if abs(shift) >= LEAST and evidence_for(shift, before, after).sum() > _LIKELIER else 0.0


def evidence_for(shift: float, before: Floats, values: Floats) -> Floats:
    """For each value, the logarithm of how much likelier it is with the shift than without."""
    return _likelihood(before, values - shift) - _likelihood(before, values)


def _width(values: Floats) -> float:
    """Of a kernel that smooths them, in steps. It goes by the gaps between them, and so is narrow where they repeat."""
    return max(_NARROWEST, float(np.median(np.diff(np.sort(values)))) * np.sqrt(len(values)) * 1.5) / _STEP


def _of_like_trains(before: Floats, after: Floats) -> float:
    """Where trains repeat, the later ones fall between the earlier kinds, and one shift puts them back."""
    low = min(before.min(), after.min())
    size = int((max(before.max(), after.max()) - low) / _STEP) + 1
    earlier, later = (
        np.bincount(((own - low) / _STEP).astype(int), minlength=size) / len(own) for own in (before, after)
    )
    near = ndimage.convolve1d(earlier, np.ones(2 * round(2 * _width(before)) + 1), mode="constant")
    explained = np.correlate(later, near > max(1.5 / len(before), 0.01), "full")
    if explained.max() < max(_EXPLAINED, explained[size - 1] + _GAINED):
        return 0.0
    likeness = np.correlate(later, ndimage.gaussian_filter1d(earlier, _width(before), mode="constant"), "full")
    return _STEP * float(np.argmax(likeness * (explained > explained.max() - 0.1)) - size + 1)


def _of_all_trains(before: Floats, after: Floats) -> float:
    """Where they do not, the light, the middling and the heavy ones must all have moved alike."""
    moved = after.mean() - before.mean()
    if abs(moved) < _ERRORS * max(before.std(), after.std()) * np.sqrt(1 / len(before) + 1 / len(after)):
        return 0.0
    shifts = np.quantile(after, [0.05, 0.5, 0.95]) - np.quantile(before, [0.05, 0.5, 0.95])
    sizes = shifts * np.sign(moved)
    return float(np.median(shifts)) if sizes.min() > max(LEAST / 2, _EVENLY * sizes.max()) else 0.0


def find_change(series: Floats, from_any_level: bool = False) -> Change | None:
    """One that still stands: from how the series began, or from any level that it has held. A fall comes first."""
    count, totals = len(series), np.concatenate([[0], np.cumsum(series)])
    sizes = [_FEWEST << power for power in range(count.bit_length()) if _FEWEST << power <= count - _FEWEST]
    pairs = [
        (slice(0, first), slice(count - last, count))
        for first in (*sizes, count // 2, count - 2 * _BLOCK)
        for last in _LATEST
        if min(count // 2, _ENOUGH) <= first + last <= count and first >= _FEWEST
    ]
    if from_any_level and count >= 2 * _BLOCK:
        blocks = series[count % _BLOCK :].reshape(-1, _BLOCK)
        low, middle, high = np.quantile(blocks, [0.1, 0.5, 0.9], axis=1)
        if np.quantile(high - low, 0.75) < 2 * _STEADY:
            top = count % _BLOCK + _BLOCK * int(middle[:-1].argmax())
            pairs += [(slice(top, top + _BLOCK), slice(count - last, count)) for last in (_FEWEST, _BLOCK)]

    def mean(part: slice) -> float:
        return float(totals[part.stop] - totals[part.start]) / (part.stop - part.start)

    moves = [(mean(after) - mean(before), index) for index, (before, after) in enumerate(pairs)]
    for _, index in sorted((move > 0, index) for move, index in moves if abs(move) > LEAST / 2):
        before, after = pairs[index]
        if (shift := shift_between(series[before], series[after])) and _stands(series, before, shift):
            return _located(series, before, shift)
    return None


def _stands(series: Floats, before: slice, shift: float) -> bool:
    """Unless the latest trains have plainly gone back."""
    back = shift_between(series[before] + shift, series[-_FEWEST:])
    return not (back * shift < 0 and abs(back + shift) < LEAST)


def _likelihood(before: Floats, values: Floats) -> Floats:
    """The logarithm of how usual each value is, going by the earlier ones. No single train can weigh much."""
    low = before.min() - 1
    counts = np.bincount(((before - low) / _STEP).astype(int), minlength=int((np.ptp(before) + 2) / _STEP)) / len(
        before
    )
    density = ndimage.gaussian_filter1d(counts, _width(before), mode="constant")
    return np.log(np.interp((values - low) / _STEP - 0.5, np.arange(len(counts)), density) + _UNUSUAL * density.max())


def _located(series: Floats, before: slice, shift: float) -> Change:
    """A gradual change is followed back through each half of itself."""

    def start_of(size: float, stop: int) -> int:
        evidence = evidence_for(size, series[before], series[before.start : stop])
        return stop - int(np.cumsum(np.r_[0, evidence[::-1]]).argmax())

    onset = middle = min(max(start_of(shift, len(series)), before.start + _FEWEST // 2), len(series) - 1)
    size = shift / 2
    while abs(size) > 2 * _EARLY:
        onset, size = max(start_of(size, onset), before.start + _FEWEST // 2), size / 2
    # The first few per cent cannot be seen, so a gradual change is taken to have begun somewhat earlier.
    # Enough must be left to judge the traffic by.
    onset = max(onset - (middle - onset) // 2, before.start + (middle - before.start) // 3, _FEWEST // 2)
    return Change(shift, before, onset, middle)


def past_dips(series: Floats) -> list[slice]:
    """The stretches in which a steady series lay well under its level at both ends."""
    ends = np.r_[series[:_FEWEST], series[-_FEWEST:]]
    if len(series) < 3 * _FEWEST or (spread := np.ptp(np.quantile(ends, [0.1, 0.9]))) > 2 * _STEADY:
        return []
    under, depth = np.median(ends) - ndimage.median_filter(series, _FEWEST + 1, mode="nearest"), max(LEAST, spread)
    runs = runs_of(under > _EARLY).tolist()
    return [slice(first, stop) for first, stop in runs if np.count_nonzero(under[first:stop] > depth) >= _FEWEST / 2]

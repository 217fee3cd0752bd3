"""A gauge's noise, and the departure from rest that counts as a pass."""

import numpy as np

from railway.arrays import Floats, compiled
from railway.measurements import TRIGGER

_BLOCK = 32  # samples: short enough for some to fall between axles
_LARGEST = 10.0  # µε: an estimate above this is more likely traffic than noise


@compiled
def _roughness(strain: Floats) -> Floats:
    """For each block of samples, the sd of white noise that would give its second differences."""
    result = np.empty((len(strain) - 2) // _BLOCK)
    for block in range(len(result)):
        total = 0.0
        for i in range(block * _BLOCK + 1, (block + 1) * _BLOCK + 1):
            total += (strain[i - 1] - 2.0 * strain[i] + strain[i + 1]) ** 2
        result[block] = np.sqrt(total / (6 * _BLOCK))
    return result


def noise_of(strain: Floats) -> float:
    """Standard deviation [µε], from the smoothest tenth of the signal, or from its ends if a train fills the rest."""
    if len(strain) < _BLOCK + 2:
        return 0.0
    blocks = _roughness(strain)
    tenth = np.partition(blocks, len(blocks) // 10)[len(blocks) // 10] / 0.8  # that quantile is 0.8 sd
    return float(min(tenth, _LARGEST, *(1.5 * end for end in (blocks[0], blocks[-1]) if end > 0)))


def trigger_for(noise: float) -> float:
    return max(TRIGGER, 8 * noise)

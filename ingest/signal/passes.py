"""From an episode of samples to its passes, each with its axle peaks and cycles."""

from collections.abc import Iterator

import numpy as np

from ingest.signal.axles import find_axles
from ingest.signal.baseline import Stretch, stretches
from ingest.signal.episodes import Episode
from ingest.signal.noise import noise_of, trigger_for
from railway.arrays import Floats
from railway.measurements import TRIGGER, Pass
from railway.rainflow import close_cycles
from railway.times import SECOND

GATE = 5.0  # µε, about 1 MPa in steel: smaller cycles are not kept
_APART_S = 4.0  # this long at rest ends a pass
_MARGIN_S = 1.0  # kept either side of a pass
_FEWEST_SAMPLES = 8  # fewer cannot show a rest, a load and a rest


def find_passes(episode: Episode) -> Iterator[Pass]:
    if len(episode.time) < _FEWEST_SAMPLES or np.ptp(episode.strain) < TRIGGER:
        return
    seconds = (episode.time - episode.time[0]) / SECOND
    noise = noise_of(episode.strain)
    trigger = trigger_for(noise)
    for stretch in stretches(seconds, episode.strain, noise, trigger):
        yield from _passes(episode, seconds[stretch.samples], stretch, trigger, max(TRIGGER * 2 / 3, 7 * noise))


def _passes(episode: Episode, seconds: Floats, stretch: Stretch, trigger: float, least: float) -> Iterator[Pass]:
    time, hole = episode.time[stretch.samples], episode.hole[stretch.samples]
    strain = episode.strain[stretch.samples] - stretch.baseline
    size = np.abs(strain)
    busy = np.flatnonzero(size > trigger * 2 / 3)
    # Neighbouring samples belong together whatever the clock says: a gap within a pass is no rest.
    for group in np.split(busy, np.flatnonzero((np.diff(seconds[busy]) > _APART_S) & (np.diff(busy) > 1)) + 1):
        if np.count_nonzero(size[group] > trigger) < 2:  # a lone sample is an electrical spike
            continue
        first = min(int(np.searchsorted(seconds, seconds[group[0]] - _MARGIN_S)), max(group[0] - 1, 0))
        stop = max(int(np.searchsorted(seconds, seconds[group[-1]] + _MARGIN_S, side="right")), group[-1] + 2)
        steps, signal = np.diff(seconds[first:stop]), strain[first:stop]
        step = float(np.median(steps))
        holes = hole[first:stop] | np.concatenate([[False], steps > 5 * step]) | (not stretch.anchored)
        # Only a hole beside a loaded sample can hide a peak.
        loaded = size[first:stop] > least
        holes &= loaded | np.roll(loaded, 1)
        starts_at_rest, ends_at_rest = group[0] > 0, group[-1] < len(strain) - 1
        cycles, residue = close_cycles(
            np.concatenate([[0.0] * int(starts_at_rest), signal, [0.0] * int(ends_at_rest)]), GATE
        )
        yield Pass(
            time=time[first:stop],
            strain=signal,
            baseline=float(stretch.baseline[first]),
            rate=1 / step,
            complete=bool(starts_at_rest and ends_at_rest and stretch.anchored),
            censored=bool(holes.any()),
            axles=find_axles(time[first:stop], signal, holes, least),
            cycles=cycles,
            residue=residue,
        )

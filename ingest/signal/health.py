"""What one episode shows of its gauge's health. docs/gauges.md gives the rules."""

import numpy as np

from ingest.signal.clipping import clipped, flickers
from ingest.signal.episodes import Episode
from ingest.signal.interference import NOISY, is_a_burst, is_noisy, turns
from ingest.signal.noise import noise_of
from ingest.signal.passes import find_passes
from ingest.signal.spikes import JUMP, codes, without_spikes
from railway.arrays import Floats
from railway.gauges import COARSE, FLAT, MOST_STRAIN, SPIKES, Anomaly
from railway.measurements import TRIGGER, Pass
from railway.times import MINUTE, SECOND

_FEWEST = 64  # samples to judge liveliness by
_BALANCED = 100.0  # µε from zero
_DRIFT, _DRIFT_CELL_S, _DRIFT_CELLS = 450.0, 5.0, 12  # µε, one way for a minute: more than heat does
_MANY = 10  # spikes a minute, or holes in a thousand samples
_HARMLESS = 4 * TRIGGER  # a burst of noise under this is no pass and no fault


def examine(episode: Episode) -> tuple[list[Pass], list[Anomaly]]:
    """Its passes, less those that a fault has spoilt."""
    start, end = int(episode.time[0]), int(episode.time[-1])
    if len(episode.time) < 8:
        return [], []
    if not (spread := np.ptp(episode.strain)):
        return [], [Anomaly(FLAT, start, end)]
    if spread > JUMP and flickers(episode.strain) and (coded := codes(episode.strain)).any():
        episode = Episode(episode.time[~coded], episode.strain[~coded], (episode.hole | np.roll(coded, 1))[~coded])
    time, hole = episode.time, episode.hole
    rate = SECOND / float(np.median(np.diff(time[:2000])))
    strain, spikes, beyond = without_spikes(episode.strain, rate, noise_of(episode.strain))
    if kind := _spoiling(strain, rate):
        return [], [Anomaly(kind, start, end)]
    anomalies = []
    if len(spikes):
        is_many = len(spikes) >= _MANY * max((end - start) / MINUTE, 1)
        anomalies.append(Anomaly("spiky" if is_many else SPIKES, int(time[spikes[0]]), int(time[spikes[-1]])))
    if (holes := np.count_nonzero(hole)) >= 2 * _MANY and holes > _MANY * len(time) / 1000:
        anomalies.append(Anomaly("gappy", start, end))
    if len(beyond):
        hole = hole.copy()
        hole[beyond] = True
    if frozen := _frozen(strain, rate):
        anomalies.append(Anomaly("stuck", int(time[frozen]), end))
        time, strain, hole = time[: frozen + 1], strain[: frozen + 1], hole[: frozen + 1]
    if (cut := clipped(strain)) is not None:
        anomalies.append(Anomaly("saturated", *time[np.flatnonzero(cut)[[0, -1]]].tolist()))
        kept = ~(cut & np.roll(cut, 1) & np.roll(cut, -1))  # a flat top would pass for the stillest rest
        time, strain, hole = time[kept], strain[kept], (hole | cut)[kept]
    passes = []
    for one in find_passes(Episode(time, strain, hole)):
        if not is_a_burst(one.strain):
            passes.append(one)
        elif np.abs(one.strain).max() > _HARMLESS:
            anomalies.append(Anomaly("noisy", int(one.time[0]), int(one.time[-1])))
    if passes and max(_ties(strain[:_FEWEST]), _ties(strain[-_FEWEST:])) == 1:
        anomalies.append(Anomaly(COARSE, start, end))
    return passes, anomalies


def _spoiling(strain: Floats, rate: float) -> str | None:
    if (spread := float(np.ptp(strain))) <= 2 * NOISY:
        return None
    if spread > MOST_STRAIN and not _is_balanced(strain):
        comes_back = abs(strain[-1] - strain[0]) < 0.3 * spread
        is_a_load = comes_back and np.abs(np.diff(strain)).max() < 0.3 * spread and not _held_jumps(strain)
        return "overstrained" if is_a_load and not is_noisy(strain, rate) else "implausible"
    if spread > JUMP and _held_jumps(strain) > 1:
        return "erratic"
    if is_noisy(strain, rate):
        return "noisy"
    return "drifting" if spread > _DRIFT and _runs_away(strain, rate) else None


def _is_balanced(strain: Floats) -> bool:
    """One step to zero, as when a technician balances the bridge."""
    step = int(np.abs(np.diff(strain)).argmax()) + 1
    is_single = max(np.ptp(strain[:step]), np.ptp(strain[step:])) <= MOST_STRAIN
    return bool(abs(strain[step]) < _BALANCED and is_single)


def _held_jumps(strain: Floats) -> int:
    """Steps with the level steady before and after. One is a re-zeroing."""
    steps = np.abs(np.diff(strain))
    at = 8 + np.flatnonzero(steps[7:-7] > JUMP)[:10_000]
    before, after = (np.ptp(strain[at[:, None] + np.arange(first, first + 8)], axis=1) for first in (-8, 0))
    return int(np.count_nonzero(steps[at - 1] > 5 * np.maximum(before, after)))


def _runs_away(strain: Floats, rate: float) -> bool:
    size = max(round(_DRIFT_CELL_S * rate), 1)
    if len(strain) < _DRIFT_CELLS * size:
        return False
    levels = np.median(strain[: len(strain) // size * size].reshape(-1, size)[:, :: max(size // 50, 1)], axis=1)
    steady, whole = float(np.median(np.diff(levels))) * (len(levels) - 1), float(levels[-1] - levels[0])
    return abs(steady) > _DRIFT and 0.7 < whole / steady < 1.4


def _ties(strain: Floats) -> float:
    return float(np.mean(strain[1:] == strain[:-1]))


def _frozen(strain: Floats, rate: float) -> int | None:
    """The sample from which a lively gauge holds one value to the end."""
    if np.ptp(strain[-8:]) or not (moving := strain[::-1] != strain[-1]).any():
        return None
    first = len(strain) - int(moving.argmax())
    if len(strain) - first < max(rate, 20) or first < _FEWEST:
        return None
    parts = strain[:_FEWEST], strain[max(first - 200, 0) : first]
    return first if all(_ties(part) < 0.3 and turns(part) > 0.1 for part in parts) else None

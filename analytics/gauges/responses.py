"""How strongly a gauge has responded to each train, and the neighbours that it can be compared with."""

from collections.abc import Iterator

import numpy as np

from analytics.evidence import Evidence
from railway.arrays import Flags, Floats, Ints
from railway.gauges import ChannelNotes
from railway.intervals import as_array
from railway.passes import LIGHT, counterparts, heavy, strengths, within
from railway.site import SiteModel
from railway.times import day_ends

NEAR = 100.0  # m: gauges this close see a train at much the same time
OTHER_TRACK = 2.5  # a gauge feels its own track's trains at least so much more than the other's
_PEERS = 6  # more add time, and little certainty
_IN_FULL, _MOST, _SAMPLED = 3, 3000, 60  # periods of 26 days, and passes of each; then those of every earlier period
_A_YEAR, _EVERY = 15, 5  # periods; and before the last year, only one in so many is sampled
_NOISE_RANGE = 5.0  # standard deviations, that noise adds to a pass's range
_RESPONSE = np.dtype([("time", "i8"), ("record", "i8"), ("duration", "f8"), ("size", "f8")])


def responses_of(channel: str, evidence: Evidence, clock: bool) -> np.ndarray:
    """In order, calibrated, and less those that are excluded. Of a long history: its start, its end, and samples."""
    return evidence.once(("responses", channel, clock), lambda: _responses(channel, evidence, clock))


def _responses(channel: str, evidence: Evidence, clock: bool) -> np.ndarray:
    data, said, zone = evidence.measurements, evidence.site.notes_on(channel), evidence.site.timezone
    parts = [data.passes(channel, None).index] if not clock else list(_dated(channel, evidence))
    passes = np.concatenate(parts) if parts else data.passes(channel, None, 1).index[:0]
    passes = passes[strengths(passes) > 0]
    passes = passes[~within(passes, as_array(one.ends(zone) for one in said.exclude))]
    passes = passes[np.lexsort((passes["time"], passes["record"]))]
    found, noise = np.empty(len(passes), _RESPONSE), passes["noise"][np.isfinite(passes["noise"])]
    for name in _RESPONSE.names or ():
        found[name] = passes[name]
    less = found["size"] - _NOISE_RANGE * (np.median(noise) if len(noise) else 0.0)
    found["size"] = np.maximum(less, found["size"] / 2) * gains_at(passes["time"], calibrations_of(said, zone))
    return found


def calibrations_of(said: ChannelNotes, zone: str) -> list[tuple[int, float]]:
    return sorted((day_ends(one.start, zone)[0], one.factor) for one in said.calibrations)


def gains_at(times: Ints, calibrations: list[tuple[int, float]]) -> Floats:
    dates = np.array([date for date, _ in calibrations], np.int64)
    return np.array([1.0, *(factor for _, factor in calibrations)])[np.searchsorted(dates, times, "right")]


def _dated(channel: str, evidence: Evidence) -> Iterator[np.ndarray]:
    data, until = evidence.measurements, evidence.cutoff
    periods = [(one[0], min(one[1], until)) for one in data.periods(channel) if one and one[0] <= until]
    for number, period in enumerate(periods):
        is_sampled = 1 < number < len(periods) - _IN_FULL
        if is_sampled and number < len(periods) - _A_YEAR and number % _EVERY:
            continue
        passes = data.passes(channel, period, _SAMPLED if is_sampled else None).index
        yield passes if len(passes) <= 2 * _MOST else np.concatenate([passes[:_MOST], passes[-_MOST:]])


def sizes_beside(passes: np.ndarray, others: np.ndarray) -> Floats:
    """Another gauge's response to the train of each pass, or zero."""
    return np.append(others["size"], 0.0)[counterparts(passes, others)]


def is_on_another_track(channel: str, passes: np.ndarray, evidence: Evidence) -> Flags:
    """The passes of trains that are light for this gauge, and far less so for a neighbour."""
    share, found = strengths(passes) / (heavy(strengths(passes)) or 1), np.zeros(len(passes), bool)
    for peer in peers_of(channel, evidence) if (share < LIGHT).any() else ():
        theirs = np.concatenate([responses_of(peer, evidence, clock) for clock in (True, False)])
        found |= sizes_beside(passes, theirs) > OTHER_TRACK * share * heavy(theirs["size"])
    return found & (share < LIGHT)


def position(passes: np.ndarray) -> np.ndarray:
    """What puts passes in order: their time, or without a clock the number of their record."""
    return np.where(passes["record"] > 0, passes["record"], passes["time"])


def peers_of(channel: str, evidence: Evidence) -> list[str]:
    """The nearest gauges: first those of its own asset, then those of the assets beside it."""
    return evidence.once("peers", lambda: _peers(evidence.site))[channel]


def places(site: SiteModel) -> list[tuple[float, list[str]]]:
    """The chainage and the gauges of each asset that has any, along the line."""
    return sorted((asset.unassessed(site.chainage).ends[0], asset.channels) for asset in site.assets if asset.channels)


def _peers(site: SiteModel) -> dict[str, list[str]]:
    gauges = [(at, number, name) for number, (at, names) in enumerate(places(site)) for name in names]
    found: dict[str, list[str]] = {}
    for index, (at, asset, name) in enumerate(gauges):
        first = max(index - _PEERS, 0)
        near = [(one[1] != asset, abs(one[0] - at), abs(other - index), one[2])
                for other, one in enumerate(gauges[first : index + _PEERS + 1], first)]  # fmt: skip
        names = (peer for _, distance, _, peer in sorted(near) if distance <= NEAR and peer != name)
        found[name] = list(dict.fromkeys([*found.get(name, []), *names]))[:_PEERS]
    return found

"""What its gauges tell of each train: its axles, speed, direction and track."""

import itertools

import numpy as np

from analytics.gauges.responses import NEAR, OTHER_TRACK, places
from railway.arrays import Floats
from railway.measurements import Columns
from railway.passes import heavy, is_loading
from railway.site import SiteModel
from railway.times import SECOND

_SPEEDS = 0.5, 110.0  # m/s: from a shunter's to 400 km/h
_AGREEMENT = 1.5  # the factor by which a train's front and its tail may differ in speed
_MOST_GAUGES = 40  # at one place, that are tried for a pair on two tracks


def described(ids: np.ndarray, passes: np.ndarray, site: SiteModel) -> Columns:
    """`passes` are the gauges' responses, each with its `channel` and `train`. What is not known is NaN or empty."""
    passes, loads = passes[np.argsort(passes["train"], kind="stable")], np.zeros(len(passes), bool)
    share, members = np.zeros(len(passes)), _by_value(passes["channel"].astype(str))
    for own in members.values():
        loads[own], share[own] = is_loading(passes["size"][own]), passes["size"][own] / heavy(passes["size"][own])
    at = {gauge.channel: sleeper.chainage for sleeper in site.sleepers for gauge in sleeper.gauges}
    tracks = {name: said.track for name, said in site.notes.items() if said.track} or _tracks(
        passes, share, members, site
    )
    rows = []
    for first, stop in zip(*(np.searchsorted(passes["train"], ids, side) for side in ("left", "right")), strict=True):
        own, names = passes[first:stop], passes["channel"][first:stop].tolist()
        counting = np.isfinite(own["spacing"]) & loads[first:stop]
        is_on_a_sleeper = counting & [name in at for name in names]
        axles = np.sort(own["axles"][is_on_a_sleeper if is_on_a_sleeper.any() else counting])
        pace = _pace(own[is_on_a_sleeper], np.array([at[name] for name in own["channel"][is_on_a_sleeper]]))
        on_tracks = [
            (part, tracks[name]) for name, part in zip(names, share[first:stop], strict=True) if name in tracks
        ]
        direction = "" if np.isnan(pace) else "increasing" if pace > 0 else "decreasing"
        count = axles[len(axles) // 2] if len(axles) else np.nan
        rows.append(
            (", ".join(sorted(set(names))), count, 1 / abs(pace), direction, max(on_tracks, default=(0, ""))[1])
        )
    kinds = {"gauges": object, "axles": float, "speed": float, "direction": object, "track": object}
    return {key: np.array([row[index] for row in rows], kind) for index, (key, kind) in enumerate(kinds.items())}


def _by_value(names: np.ndarray) -> dict[str, np.ndarray]:
    order = np.argsort(names, kind="stable")
    values, starts = np.unique(names[order], return_index=True)
    return dict(zip(values.tolist(), np.split(order, starts[1:]), strict=False))


def _pace(passes: np.ndarray, chainage: Floats) -> float:
    """In s/m toward higher chainage, from when the first and the last axle reached each sleeper."""
    if not len(chainage) or not 0 < np.ptp(chainage) <= NEAR:
        return np.nan
    along, starts = chainage - chainage.mean(), (passes["time"] - passes["time"][0]) / SECOND
    front, tail = (along @ (starts + passes[end]) / (along @ along) for end in ("arrival", "departure"))
    is_sure = front * tail > 0 and 1 / _AGREEMENT < front / tail < _AGREEMENT
    return float(front + tail) / 2 if is_sure and _SPEEDS[0] < 2 / abs(front + tail) < _SPEEDS[1] else np.nan


def _tracks(passes: np.ndarray, share: Floats, members: dict[str, np.ndarray], site: SiteModel) -> dict[str, str]:
    """Where each of two gauges at one place has trains that the other hardly feels, each stands for a track."""
    trains, number = np.unique(passes["train"], return_inverse=True)
    best, found, along = 1, {}, places(site)
    for at in sorted({at for at, _ in along}):
        names = [name for other, own in along if 0 <= other - at <= NEAR for name in own if name in members][
            :_MOST_GAUGES
        ]
        felt = {name: np.bincount(number[members[name]], share[members[name]], len(trains)) for name in names}
        for pair in itertools.combinations(sorted(felt), 2):
            one, two = (felt[name] for name in pair)
            leads = min(int((a > OTHER_TRACK * np.maximum(b, 0.1)).sum()) for a, b in ((one, two), (two, one)))
            if leads > max(best, np.count_nonzero(one + two) / 20):
                best, found = leads, {name: name for name in pair}
    return found

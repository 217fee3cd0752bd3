"""The line as a strip, by chainage. Marks that would overlap become one, which shows the worst of them."""

import math
from dataclasses import dataclass

from railway.chainage import format_chainage, format_stretch
from railway.errors import counted
from railway.results import AssetResult, SegmentResult
from railway.units import FOOT, MILE
from wayside.desk.desk import Desk
from wayside.desk.looks import look, rank

View = tuple[float, float]
_APART = {"wide": 7.0, "narrow": 15.0}  # in % of the width: room for a mark and its label, by screen
_MOST_TICKS = 5
_LANES = {"sleeper": "Sleepers", "span": "Spans", "segment": "Subgrade"}


@dataclass(frozen=True)
class Mark:
    at: float  # in %, as are the ends of a bar
    shape: str
    label: str
    others: int  # that it stands for
    title: str
    link: str


@dataclass(frozen=True)
class Lane:
    name: str
    marks: dict[str, list[Mark]]
    bars: list[tuple[float, float, str]]  # start, width and shape


@dataclass(frozen=True)
class Strip:
    lanes: list[Lane]
    ticks: list[tuple[float, str]]


@dataclass(frozen=True)
class _Thing:
    asset: AssetResult
    start: float
    end: float
    shape: str
    word: str
    margin: float


def ticks(view: View, notation: str) -> list[tuple[float, str]]:
    """At round figures of the site's notation."""
    units = {"mile": [MILE], "miles.chains": [MILE, MILE / 80], "miles.yards": [MILE, MILE / 1760], "station": [FOOT]}
    length = (view[1] - view[0]) / _MOST_TICKS
    unit = next((one for one in units.get(notation, [1.0]) if length > one / 2), units.get(notation, [1.0])[-1])
    decade = 10.0 ** math.floor(math.log10(length / unit))
    step = next(size * decade for size in (1, 2, 5, 10) if size * decade * unit >= length)
    step = unit * max(step, {"mile": 0.001, "km+m": 0.1, "m": 0.1}.get(notation, 1.0))
    places = (number * step for number in range(math.ceil(view[0] / step), math.floor(view[1] / step) + 1))
    return [(place, format_chainage(place, notation)) for place in places]


def strip(desk: Desk, view: View | None) -> Strip | None:
    things = [thing for asset in desk.last.assets for thing in _things(asset, desk.is_outdated)]
    if not things:
        return None
    start, end = view or (min(one.start for one in things), max(one.end for one in things))
    start, end = (start - 5, end + 5) if end - start < 0.5 else (start, end)

    def share(place: float) -> float:
        return round(100 * (min(max(place, start), end) - start) / (end - start), 2)

    lanes = []
    for kind, name in _LANES.items():
        own = [one for one in things if one.asset.kind == kind and one.end >= start - 1e-3 and one.start <= end + 1e-3]
        own.sort(key=lambda one: (rank(one.shape), one.margin))
        marked = [((share(one.start) + share(one.end)) / 2, one) for one in own if one.word]
        bars = {(share(one.start), share(one.end) - share(one.start), one.shape): None for one in own[::-1]}
        marks = {
            screen: [_mark(desk, at, group, end - start) for at, group in _grouped(marked, apart)]
            for screen, apart in _APART.items()
        }
        lanes += [Lane(name, marks, list(bars) if kind == "segment" else [])] if own else []
    return Strip(lanes, [(share(place), text) for place, text in ticks((start, end), desk.chainage)])


def _grouped(marked: list[tuple[float, _Thing]], apart: float) -> list[tuple[float, list[_Thing]]]:
    """The worst come first, so each of them is marked where it really is."""
    groups: dict[float, list[_Thing]] = {}
    for at, thing in marked:
        near = min(groups, key=lambda other: abs(other - at), default=math.inf)
        groups.setdefault(near if abs(near - at) < apart else at, []).append(thing)
    return sorted(groups.items())


def _things(asset: AssetResult, is_outdated: bool) -> list[_Thing]:
    """A segment is marked at its weak stretches if it has any, and the rest of it is drawn as no better than watch."""
    own, margin = look(asset, is_outdated), asset.margin or 0.0
    if not isinstance(asset, SegmentResult):
        return [_Thing(asset, asset.chainage_m, asset.chainage_m, own.shape, own.word, margin)]
    weak = [
        _Thing(asset, one.from_m, one.to_m, "bad", own.word, one.beta - asset.target_beta)
        for one in asset.weak_stretches
    ]
    return [
        *weak,
        _Thing(asset, asset.from_m, asset.to_m, "watch" if weak else own.shape, "" if weak else own.word, margin),
    ]


def _mark(desk: Desk, at: float, group: list[_Thing], shown: float) -> Mark:
    worst, start, end = group[0], min(one.start for one in group), max(one.end for one in group)
    place = format_stretch(worst.start, worst.end, desk.chainage)
    title = f"{worst.asset.kind.title()} {worst.asset.id} at {place}: {worst.word}"
    title += f", the worst of {counted(len(group), 'mark')} here" * bool(group[1:])
    if len({one.asset.id for one in group}) == 1:
        return Mark(at, worst.shape, worst.asset.id, len(group) - 1, title, desk.link(worst.asset.id))
    page = "" if 0.5 <= end - start < 0.9 * shown else "assets"  # zooming in would not part them
    return Mark(at, worst.shape, worst.asset.id, len(group) - 1, title, f"{desk.base}/{page}?from={start}&to={end}")

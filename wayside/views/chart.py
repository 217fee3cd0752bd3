"""A plot, as the plain JSON that plotly.js draws, and the parts that plots share."""

import html
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from railway.chainage import format_chainage
from railway.times import to_datetime, zone
from railway.units import FOOT, MILE

# Okabe and Ito's colours, which differ for colour-blind readers too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, ORANGE, RED, GREY = COLOURS[0], COLOURS[1], "#b3261e", "#55606b"
HIGHEST_BETA = 8.0  # beyond it a β would only flatten the part that matters
MOST_LINES = 20  # before colours and dashes repeat
_MOST_TICKS = 5  # chainages that fit across a phone
Trace = dict[str, Any]


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    data: list[Trace]
    layout: dict[str, Any]
    wide: bool = False


class Figures(NamedTuple):
    """A study's plots."""

    title: str
    charts: list[Chart]
    notes: Sequence[str] = ()


def text(name: str) -> str:
    """Plotly reads tags in a name, and entities turn that off."""
    return html.escape(name, quote=False)


def axis(title: str, **more: Any) -> dict[str, Any]:
    """It is fixed, so that a finger on it scrolls the page."""
    look = {"gridcolor": "#e6e9ec", "linecolor": "#9aa3ac", "showline": True, "zeroline": False, "automargin": True}
    return {"title": {"text": text(title), "standoff": 8}, "fixedrange": True} | look | more


def axes(x: dict[str, Any], y: dict[str, Any], **more: Any) -> dict[str, Any]:
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"}
    font = {"family": "system-ui, sans-serif", "size": 13, "color": "#1d2329"}
    frame = {"margin": {"l": 10, "r": 14, "t": 10, "b": 10}, "showlegend": True, "legend": legend, "font": font}
    return frame | {"xaxis": x, "yaxis": y} | more


def _figures(values: Sequence[Any]) -> list[Any]:
    """Plain and short, with None for what is not a number."""
    return [
        one if one is None or isinstance(one, str) else float(f"{one:.7g}") if abs(one) < float("inf") else None
        for one in values
    ]


def line(name: str, x: Any, y: Any, colour: str = BLUE, dash: str = "solid", /, **more: Any) -> Trace:
    style = {"mode": "lines", "line": {"color": colour, "dash": dash, "width": 2}}
    return {"type": "scatter", "name": text(name), "x": _figures(x), "y": _figures(y)} | style | more


def points(
    name: str, x: Any, y: Any, colour: str = BLUE, symbol: str = "circle", size: int = 6, /, **more: Any
) -> Trace:
    return line(name, x, y, mode="markers", marker={"color": colour, "symbol": symbol, "size": size}, **more)


def bars(name: str, x: Any, y: Any, colour: str = BLUE, **more: Any) -> Trace:
    return {"type": "bar", "name": text(name), "x": _figures(x), "y": _figures(y), "marker": {"color": colour}} | more


def styles() -> Iterator[tuple[str, str]]:
    return ((colour, dash) for dash, colour in itertools.cycle(itertools.product(("solid", "dash", "dot"), COLOURS)))


def clock(ns: int, timezone: str) -> str:
    return f"{to_datetime(ns).astimezone(zone(timezone)):%Y-%m-%d %H:%M:%S}"


def beta_axis(title: str, betas: Sequence[float]) -> dict[str, Any]:
    low, high = min(betas), max(betas)
    return axis(title, range=[low - 0.4, (min(high, HIGHEST_BETA) if low < HIGHEST_BETA - 1 else high) + 0.4])


def area(name: str, x: Any, y: Any, colour: str) -> Trace:
    return line(name, x, y, colour, fill="toself", fillcolor=colour, hoverinfo="skip")


def at_targets(targets: Iterable[float]) -> dict[str, Any]:
    """For a layout: a line across the plot at each."""
    return {
        "shapes": [rule(f"target {at:g}", RED, "dash", xref="paper", x0=0, x1=1, y0=at, y1=at) for at in set(targets)]
    }


def rule(label: str, colour: str, dash: str, **ends: Any) -> dict[str, Any]:
    style = {"color": colour, "width": 1.5, "dash": dash}
    text = {"text": label, "textposition": "end", "textangle": 0, "xanchor": "right", "yanchor": "top"}
    return {"type": "line", "line": style, "label": text} | ends


def ticks(window: tuple[float, float], notation: str) -> list[tuple[float, str]]:
    """At round figures of the site's notation."""
    units = {"mile": [MILE], "miles.chains": [MILE, MILE / 80], "miles.yards": [MILE, MILE / 1760], "station": [FOOT]}
    length = (window[1] - window[0]) / _MOST_TICKS
    unit = next((one for one in units.get(notation, [1.0]) if length > one / 2), units.get(notation, [1.0])[-1])
    decade = 10.0 ** math.floor(math.log10(length / unit))
    step = next(size * decade for size in (1, 2, 5, 10) if size * decade * unit >= length)
    step = unit * max(step, {"mile": 0.001, "km+m": 0.1, "m": 0.1}.get(notation, 1.0))
    places = (number * step for number in range(math.ceil(window[0] / step), math.floor(window[1] / step) + 1))
    return [(place, format_chainage(place, notation)) for place in places]

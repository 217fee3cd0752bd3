"""A plot, and the parts that plots share."""

import html
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from railway.times import to_datetime, zone

# Okabe and Ito's colours, which differ for colour-blind readers too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
BLUE, ORANGE, RED, GREY = COLOURS[0], COLOURS[1], "#b3261e", "#55606b"
HIGHEST_BETA = 8.0  # beyond it a β would only flatten the part that matters
MOST_LINES = 20  # before colours and dashes repeat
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
    """For a layout: a labelled line across the plot at each."""
    across, style = {"xref": "paper", "x0": 0, "x1": 1}, {"color": RED, "width": 1.5, "dash": "dash"}
    label = {"textposition": "end"}
    return {
        "shapes": [
            {"type": "line", "y0": at, "y1": at, "line": style, "label": label | {"text": f"target {at:g}"}} | across
            for at in set(targets)
        ]
    }

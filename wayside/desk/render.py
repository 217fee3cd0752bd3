"""Fill a template. Everything is escaped unless a template says otherwise, and none does so with a user's text."""

import functools
import importlib.util
from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2

from railway import chainage, errors, sentences, times
from wayside import wording
from wayside.desk import explain, looks
from wayside.desk.worklist import Job

STATIC = Path(__file__).parent / "static"
_ACTIONS = {
    "sleeper": ("tamped", "replaced", "repaired", "inspected", "other"),
    "span": ("inspected", "repaired", "replaced", "other"),
    "segment": ("retested", "improved", "inspected", "other"),
}


def plotly_script() -> Path:
    spec = importlib.util.find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _figure(value: float | None, style: str = ".2f") -> str:
    return "–" if value is None else format(value, style).replace("-", "−")


def _when(moment: datetime | int | None, timezone: str) -> str:
    return (
        "–"
        if moment is None
        else times.local_time(times.to_datetime(moment) if isinstance(moment, int) else moment, timezone)
    )


def _size(count: float) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:,.0f} MB"


@functools.cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("wayside.desk", "templates")
    own = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    own.filters |= {
        "figure": _figure,
        "when": _when,
        "size": _size,
        "counted": errors.counted,
        "chainage": chainage.format_chainage,
    }
    own.globals |= {"wording": wording, "explain": explain, "looks": looks, "sentences": sentences, "Job": Job}
    own.globals |= {"stretch": chainage.format_stretch, "ACTIONS": _ACTIONS}
    return own


def render(template: str, **values: Any) -> str:
    return _environment().get_template(f"{template}.html").render(values)

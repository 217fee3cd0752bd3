"""A study's figures as a table in the site's units, for the terminal, a CSV file or a plot."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass

from railway.chainage import format_chainage, format_stretch
from railway.sections import SECTIONS
from railway.studies import Calibration, Candidate, Design, Forecast, Series, Sweep, WhatIf
from railway.units import INCH, KIP, KSI, MILE

Cell = str | float | None
# For each unit of the core: what SI and US sites are shown, and its size.
_SHOWN = {
    "m": (("mm", 1e-3), ("in", INCH)),
    "m2": (("cm²", 1e-4), ("in²", INCH**2)),
    "MPa": (("MPa", 1.0), ("ksi", KSI)),
    "MN": (("kN", 1e-3), ("kip", KIP)),
    "m/s": (("km/h", 1 / 3.6), ("mph", MILE / 3600)),
}


@dataclass(frozen=True)
class Sheet:
    headings: list[str]
    rows: list[list[Cell]]


@dataclass(frozen=True)
class Scale:
    name: str
    size: float

    def of(self, value: float | None) -> float | None:
        return None if value is None else float(f"{value / self.size:.6g}")

    def heading(self, words: str) -> str:
        return f"{words} [{self.name}]" if self.name else words


def scale(unit: str, units: str) -> Scale:
    return Scale(*_SHOWN[unit][units == "US"]) if unit else Scale("", 1.0)


def forecast_sheet(study: Forecast, units: str) -> Sheet:
    keys = ["year", "beta", "governing", "age_years", "corroding", "wire_area_left", "damage"]
    return Sheet(
        ["asset", "kind", "target_beta", "basis", *keys],
        [
            [one.id, one.kind, one.target_beta, one.basis, *(getattr(year, key) for key in keys)]
            for one in study.assets
            for year in one.years
        ],
    )


def whatif_sheet(study: WhatIf, units: str) -> Sheet:
    """Spans and segments together share one table, each in its own columns."""
    parts = [sheet for sheet, some in ((_lives(study), study.details), (_ground(study), study.segments)) if some]
    headings = list(dict.fromkeys(heading for part in parts for heading in part.headings))
    rows = (dict(zip(part.headings, row, strict=True)) for part in parts for row in part.rows)
    return Sheet(headings, [[row.get(heading) for heading in headings] for row in rows])


def _ground(study: WhatIf) -> Sheet:
    rows: list[list[Cell]] = []
    for one in study.segments:
        for name, plan in (("improve now", one.before), ("improve then", one.after)):
            for own in plan.stretches if plan else ():
                place = format_stretch(own.from_m, own.to_m, study.chainage)
                rows.append(
                    [
                        one.segment,
                        name,
                        place,
                        own.from_m,
                        own.to_m,
                        plan.target_beta if plan else None,
                        own.beta,
                        own.stiffening,
                        None,
                    ]
                )
        for test in one.next_tests:
            place = format_chainage(test.chainage_m, study.chainage)
            rows.append(
                [one.segment, "test", place, test.chainage_m, test.chainage_m, None, None, None, test.doubt_settled]
            )
    return Sheet(
        ["segment", "action", "where", "from_m", "to_m", "target_beta", "beta", "stiffening", "doubt_settled"], rows
    )


def _lives(study: WhatIf) -> Sheet:
    keys = ["years_to_target", "years_to_beta_3_5", "years_to_beta_2_5", "beta", "damage_per_year"]
    pairs = [(key, side) for key in keys for side in ("before", "after")]
    return Sheet(
        ["span", "detail", "target_beta", "years_lost", *map("_".join, pairs), "reason"],
        [
            [
                one.span,
                one.detail,
                one.target_beta,
                one.years_lost,
                *(getattr(getattr(one, side), key, None) for key, side in pairs),
                one.reason,
            ]
            for one in study.details
        ],
    )


def ranked(study: Design) -> list[tuple[str, Candidate]]:
    label = "{}" if study.designs else "near {}"
    rows = [(label.format(rank), one) for rank, one in enumerate(study.designs or study.nearest, 1)]
    return rows + ([("unsound", study.loaded_only)] if study.loaded_only else [])


def design_sheet(study: Design, units: str) -> Sheet:
    length, area = scale("m", units), scale("m2", units)

    def cells(one: Candidate) -> list[Cell]:
        row: list[Cell] = [one.wires, length.of(one.steel_height_m)]
        for own in (one.centre, one.rail_seat):
            row += map(length.of, (own.bottom_width_m, own.top_width_m, own.height_m))
            row += [area.of(own.area_m2), own.beta, own.governing]
        return row

    keys = [*map(length.heading, ("bottom_width", "top_width", "height")), area.heading("area"), "beta", "governing"]
    return Sheet(
        ["design", "wires", length.heading("steel_height"), *(f"{name}_{key}" for name in SECTIONS for key in keys)],
        [["current", *cells(study.current)], *([name, *cells(one)] for name, one in ranked(study))],
    )


def checks_of(sweeps: Sequence[Series]) -> list[str]:
    return list(dict.fromkeys(name for series in sweeps for step in series.steps for name in step.checks))


def sweep_sheet(study: Sweep, units: str) -> Sheet:
    names, rows = checks_of(study.sweeps), []
    for series in study.sweeps:
        shown = scale(series.unit, units)
        for step in series.steps:
            start: list[Cell] = [series.parameter, shown.of(step.value), shown.name, step.beta, step.governing]
            rows.append([*start, *map(step.checks.get, names)])
    return Sheet(["parameter", "value", "unit", "beta", "governing", *names], rows)


def calibration_sheet(study: Calibration, units: str) -> Sheet:
    stress = scale("MPa", units)
    return Sheet(
        ["sleeper", "check", "wires", stress.heading("strength"), "beta_present", "beta"],
        [[m.sleeper, m.check, m.wires, stress.of(m.strength_mpa), m.beta_present, m.beta] for m in study.members],
    )


def inert(text: str) -> str:
    """Text that a spreadsheet would run as a formula is quoted off, also after a separator of another locale."""
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+@＝＋＠－-])", r"\1'", text)


def as_csv(sheet: Sheet) -> bytes:
    """With a byte-order mark, by which a spreadsheet knows UTF-8."""

    def safe(cell: Cell) -> Cell:
        if isinstance(cell, str):
            return inert(cell)
        return f"{cell:.9g}" if isinstance(cell, float) else cell

    text = io.StringIO()
    csv.writer(text).writerows([sheet.headings, *([safe(cell) for cell in row] for row in sheet.rows)])
    return text.getvalue().encode("utf-8-sig")

"""A table of plate-load results, one test a row; or of the places of tests that came without them."""

import math
import re

from ingest.formats import plate_readings
from ingest.plate_curves import MODULI
from ingest.readings import Opener, PlateFile
from ingest.text import cells, stamps
from ingest.text.plate_headings import Header, find_header
from ingest.text.plate_rows import Labels, Row, rows_of, size_in
from railway.errors import FileError
from railway.measurements import Place, PlateTest
from railway.site import ReadSettings


def recognises(lines: list[str]) -> bool:
    return find_header(lines) is not None


def read(lines: list[str], opener: Opener, settings: ReadSettings, strict: bool) -> PlateFile:
    header = find_header(lines)
    assert header is not None
    rows, units = rows_of(header, opener, lines[header.line])
    if header.kind == "readings":
        return plate_readings.read(header, rows, units, settings, strict)
    if header.kind == "places":
        return _places(rows, units["chainage"], settings)
    warnings = _unused(header, lines[header.line])
    to_mpa = {
        role: _to_mpa(role, units[role], settings, header.line + 1, warnings)
        for role in ("ev1", "ev2")
        if role in units
    }
    decimal = cells.decimal_mark(row[role] for _, row in rows for role in to_mpa)
    if header.separator == "," and min(to_mpa.values()) < 0.01:  # "11,600" psi or kPa is in thousands
        decimal = "."
    titled = {role: value for role, (value, _) in header.above.items()}
    labels = Labels([row.get("date", "") for _, row in rows], units["chainage"], decimal, settings, warnings, strict)
    tests = []
    for line, row in rows:
        try:
            time = labels.time(row.get("date", ""))
            ev1, ev2 = (
                modulus(role, row[role], decimal, to_mpa[role]) if role in row else None for role in ("ev1", "ev2")
            )
            if ev2 and not ev1 and cells.is_number(row.get("i0", "")):
                ev1 = modulus("ev1", f"{ev2 / (cells.number(row['i0'], decimal) or math.inf):f}", ".", 1.0)
            chainage = labels.chainage(row["chainage"])
        except (ValueError, stamps.BadRow) as error:
            raise FileError(str(error), line) from None
        where = {role: row.get(role) or titled.get(role) for role in ("line", "track", "side", "layer")}
        tests.append(PlateTest(row.get("id") or None, chainage, ev1, ev2, time, "stated", readings=(), **where))
    return PlateFile("plate table", tests, warnings)


def _places(rows: list[Row], unit: str | None, settings: ReadSettings) -> PlateFile:
    labels = Labels([], unit, cells.decimal_mark(row["chainage"] for _, row in rows), settings, [], True)
    places: dict[str, Place] = {}
    for line, row in rows:
        try:
            place = Place(labels.chainage(row["chainage"]), row.get("line") or None, row.get("track") or None)
        except ValueError as error:
            raise FileError(str(error), line) from None
        if not row["id"] or places.setdefault(row["id"], place) != place:
            raise FileError(f'"{row["id"]}" is given two places' if row["id"] else "the test has no name", line)
    return PlateFile("places of plate tests", [], places=places)


def _unused(header: Header, heading: str) -> list[str]:
    used = {index for index, _ in header.columns.values()}
    titles = cells.split(heading, header.separator) if header.separator != " " else []
    others = [title for index, title in enumerate(titles) if index not in used]
    return [f'column "{title}" is not used' for title in others if re.match("ev2(?!ev1)", cells.key(title))]


def _to_mpa(role: str, unit: str | None, settings: ReadSettings, line: int, warnings: list[str]) -> float:
    if size := size_in(unit or settings.unit or "", "MPa"):
        return size
    if unit:
        raise FileError(f'"{unit}" is not a unit of modulus; use MPa, MN/m², ksi or psi', line)
    if settings.units == "US":
        raise FileError(f'{role.title()} has no unit; head the column "{role.title()} [ksi]" or "[MPa]"', line)
    warnings.append(f"{role.title()} has no unit, and was read as MPa")
    return 1.0


def modulus(role: str, cell: str, decimal: str, to_mpa: float) -> float | None:
    try:
        value = cells.number(cell, decimal) * to_mpa
    except ValueError:
        raise ValueError(f'{role.title()} "{cell[:40]}" is not a number') from None
    if math.isnan(value):
        return None
    if not MODULI[0] <= value <= MODULI[1]:
        raise ValueError(f'{role.title()} "{cell}" is {value:.4g} MPa, outside 1 to 2000 MPa; check it and its unit')
    return round(value, 9)

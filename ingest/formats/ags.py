"""The plate-load tests of an AGS4 file: groups PLTG and PLTT, with their places from LOCA."""

import csv
import io
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from ingest.formats.plate_table import modulus
from ingest.plate_curves import PLATES, Moduli, evaluate, mean_of_gauges, stress_under
from ingest.readings import Opener, PlateFile
from ingest.text import cells, stamps
from ingest.text.plate_rows import Labels, size_in, text_of
from railway.errors import FileError
from railway.measurements import PlateTest
from railway.site import ReadSettings
from railway.units import meganewtons_per

_DISAGREEMENT = 0.05  # with the lab's modulus, which is more than its rounding explains
_Record = dict[str, str]


@dataclass
class _Group:
    headings: list[str] = field(default_factory=list)
    units: _Record = field(default_factory=dict)
    rows: list[tuple[int, _Record]] = field(default_factory=list)


def recognises(lines: list[str]) -> bool:
    first = next((line for line in lines if line.strip()), "")
    if first.startswith('"**'):
        raise FileError("this is AGS 3, which has no plate-load group; ask for AGS4")
    return cells.split(first, ",")[0] == "GROUP" and any(line.strip('" ').startswith("HEADING") for line in lines[:6])


def read(lines: list[str], opener: Opener, settings: ReadSettings, strict: bool) -> PlateFile:
    groups, warnings = _groups(text_of(opener)), list[str]()
    cycles, readings = _by_test(groups["PLTG"]), _by_test(groups["PLTT"])
    if orphans := [rows[0][0] for key, rows in readings.items() if key not in cycles]:
        raise FileError("this PLTT row has no test in PLTG, which gives the plate's diameter", orphans[0])
    places = {row.get("LOCA_ID", ""): row.get("LOCA_CNGE", "") for _, row in groups["LOCA"].rows}
    dates = [row.get("PLTG_DATE", "") for _, row in groups["PLTG"].rows]
    labels = Labels(dates, groups["LOCA"].units.get("LOCA_CNGE"), ".", settings, warnings, strict)
    at_location, tests = Counter(location for location, _, _ in cycles), []
    for key, rows in cycles.items():
        name = key[0] if at_location[key[0]] == 1 else "/".join(filter(None, key))
        try:
            moduli = _moduli(name, groups, rows, readings.get(key, []), settings, warnings)
            place = labels.chainage(places[key[0]]) if places.get(key[0]) else math.nan
            time = labels.time(rows[0][1].get("PLTG_DATE", ""))
        except (ValueError, stamps.BadRow) as error:
            raise FileError(f"test {name}: {error}", rows[0][0]) from None
        tests.append(PlateTest(name, place, moduli.ev1, moduli.ev2, time, moduli.method, readings=moduli.readings))
    return PlateFile("AGS4", tests, warnings)


def _groups(text: str) -> dict[str, _Group]:
    groups, name = defaultdict[str, _Group](_Group), ""
    for number, line in enumerate(io.StringIO(text), 1):
        if line.lstrip('" ').startswith("GROUP"):
            name = [*cells.split(line, ","), ""][1]
        elif name in ("LOCA", "PLTG", "PLTT") and line.strip(" ,\r\n"):
            try:
                kind, *row = (cell.strip() for cell in next(csv.reader([line.strip()])))
            except csv.Error as error:
                raise FileError(f"the row cannot be split into cells ({error})", number) from None
            group = groups[name]
            if kind == "HEADING":
                group.headings = row
            elif len(row) != len(group.headings):
                raise FileError(f"expected {len(group.headings)} values in {name} but found {len(row)}", number)
            elif kind == "UNIT":
                group.units = dict(zip(group.headings, row, strict=True))
            elif kind == "DATA":
                group.rows.append((number, dict(zip(group.headings, row, strict=True))))
    return groups


def _by_test(group: _Group) -> dict[tuple[str, str, str], list[tuple[int, _Record]]]:
    """By location, depth and test number, in the order of cycle, stage and time where those are numbers."""
    tests = defaultdict(list)
    for line, row in group.rows:
        tests[row.get("LOCA_ID", ""), row.get("PLTG_DPTH", ""), row.get("PLTG_TESN", "")].append((line, row))
    for rows in tests.values():
        for key in ("PLTT_TIME", "PLTT_STG", "PLTG_CYC"):
            if all(cells.is_number(row.get(key, "")) for _, row in rows) and (
                key != "PLTT_TIME" or all(cells.is_number(row.get("PLTT_STG", "")) for _, row in rows)
            ):
                rows.sort(key=lambda pair, key=key: cells.number(pair[1][key], "."))  # type: ignore[misc]
    return tests


def _moduli(
    name: str,
    groups: dict[str, _Group],
    cycles: list[tuple[int, _Record]],
    readings: list[tuple[int, _Record]],
    settings: ReadSettings,
    warnings: list[str],
) -> Moduli:
    """From the readings, and as the laboratory states them. Where both exist and disagree, the lower counts."""

    def stated(key: str, rows: list[tuple[int, _Record]]) -> float | None:
        size = _size(groups["PLTG"], key, "MPa", "MPa")
        return next(filter(None, (modulus(key, row.get(key, ""), ".", size) for _, row in rows)), None)

    first, second = (
        [pair for pair in cycles if (pair[1].get("PLTG_CYC") or "1").removesuffix(".0").lstrip("0") == number]
        for number in "12"
    )
    given = stated("PLTG_SMOD", first), stated("PLTG_EV2", cycles) or stated("PLTG_SMOD", second)
    if not readings:
        return Moduli(*given, "stated")
    own = _evaluated(groups, cycles[0][1], [row for _, row in readings], settings)
    warnings += [f"test {name} {own.problem}"] if own.problem else []
    values = []
    for label, theirs, ours in zip(("Ev1", "Ev2"), given, (own.ev1, own.ev2), strict=True):
        if theirs and ours and abs(theirs / ours - 1) > _DISAGREEMENT:
            warnings.append(
                f"test {name} states {label} {theirs:g} MPa but its readings give {ours:.1f}; the lower counts"
            )
            ours = min(theirs, ours)
        values.append(ours or theirs)
    return Moduli(values[0], values[1], own.method if values == [own.ev1, own.ev2] else "stated", None, own.readings)


def _size(group: _Group, key: str, usual: str, target: str) -> float:
    unit = group.units.get(key) or usual
    if size := meganewtons_per(unit) if target == "MN" else size_in(unit, target):
        return size
    raise ValueError(f'{key} is in "{unit}", and should be in a unit like {usual}')


def _evaluated(groups: dict[str, _Group], test: _Record, rows: list[_Record], settings: ReadSettings) -> Moduli:
    def column(group: str, key: str, usual: str, target: str, of: list[_Record]) -> np.ndarray:
        size = _size(groups[group], key, usual, target)
        try:
            return size * np.array([cells.number(row.get(key, ""), ".") for row in of])
        except ValueError as error:
            raise ValueError(f'"{str(error)[:40]}" under {key} is not a number') from None

    diameter = float(column("PLTG", "PLTG_PDIA", "mm", "m", [test])[0])
    if math.isnan(diameter):
        diameter = settings.plate_diameter or math.nan
    if not PLATES[0] <= diameter <= PLATES[1]:
        raise ValueError("PLTG_PDIA must give the plate's diameter, from 100 to 1500 mm")
    gauges = np.array([column("PLTT", f"PLTT_SET{number}", "mm", "m", rows) for number in range(1, 5)]).T
    load, settlement = mean_of_gauges(column("PLTT", "PLTT_LOAD", "kN", "MN", rows), gauges)
    return evaluate(stress_under(load, diameter), settlement, diameter, settings)

"""An influence line as a finite-element model exports it: a column of positions, and one of stress for each detail."""

import io
import itertools
import re

import numpy as np

from ingest.text import cells
from ingest.text.blocks import blocks
from railway.errors import FileError, listed
from railway.spans import InfluenceLine
from railway.units import factor

MAX_BYTES = 5_000_000  # it is stored with each site file
_MOST_POINTS = 5000  # every axle of every simulated train is run over each
_PEAKS = (2.0, 5000.0)  # MPa/MN
_OPEN_END = 0.2  # of the peak
_COUNTER = r"|node|no|nr|id|step|point|case"
_PLAIN = r"(?:bending|unit)?(?:stress|sigma|s|ordinate|influence(?:line)?|value)(?:xx|11)?"
_EXAMPLE = '"position [m],stress [MPa/kN]"'


def read_line(content: bytes, detail: str) -> InfluenceLine:
    """The column headed by the detail's id, or else the only one if that is headed as a plain stress."""
    if len(content) > MAX_BYTES:
        raise FileError("it is over the limit of 5 MB")
    text = (line for block in blocks(lambda: io.BytesIO(content)) for line in block.lines())
    lines = [(number, line) for number, line in enumerate(text, 1) if line.strip(' \t,;|"\x1a')]
    start, separator, titles, place = _headings(lines)
    others = [
        index
        for index, (name, _) in enumerate(titles)
        if index != place and not re.fullmatch(_COUNTER, cells.key(name))
    ]
    own = [index for index in others if cells.key(titles[index][0]) == cells.key(detail)]
    if not own and len(others) == 1 and re.fullmatch(_PLAIN, cells.key(titles[others[0]][0])):
        own = others
    if len(own) != 1:
        found = listed([titles[index][0] for index in others])
        raise FileError(f'one column must be headed "{detail}", or be the only one and headed "stress"; it has {found}')
    sizes = {place: _size(titles[place][1], "m"), own[0]: _size(titles[own[0]][1], "MPa/MN")}
    if not sizes[own[0]]:
        raise FileError(f'"{titles[own[0]][0]}" is not a stress for each unit of axle load, like {_EXAMPLE}')
    rows = [(number, cells.split(line, separator)) for number, line in lines[start:] if not cells.is_filler(line)]
    if not 3 <= len(rows) <= _MOST_POINTS:
        raise FileError(f"it has {len(rows):,} points, and needs 3 to {_MOST_POINTS:,}")
    decimal, points = cells.decimal_mark(cell for _, row in rows for cell in row), []
    for number, row in rows:
        if len(row) <= max(sizes) or any(row[len(titles) :]):
            raise FileError(f"expected {len(titles)} values but found {len(row)}", number)
        if bad := [row[index] for index in sizes if not cells.is_number(row[index])]:
            raise FileError(f'"{bad[0][:40]}" is not a number', number)
        points.append([cells.number(row[index], decimal) * size for index, size in sizes.items()])
    if not np.isfinite(points).all():
        raise FileError("it holds a number that is too large")
    return _line(*np.array(points if points[0][0] <= points[-1][0] else points[::-1]).T)


def _headings(lines: list[tuple[int, str]]) -> tuple[int, str, list[tuple[str, str | None]], int]:
    """How many lines they end at, their separator, each column's name and unit, and the column of positions."""
    for count, ((_, line), (_, below)) in enumerate(itertools.pairwise(lines[:100]), 1):
        for separator in cells.SEPARATORS:
            tight = line.replace(" [", "[").replace(" (", "(") if separator == " " else line
            titles = [_name_and_unit(title) for title in cells.split(tight.lstrip("# "), separator)]
            under: list[tuple[str, str | None]] = [
                (name, unit.strip("[]()"))
                for (name, _), unit in zip(titles, cells.split(below, separator), strict=False)
            ]
            for end, named in ((count, titles), (count + 1, under if not any(unit for _, unit in titles) else [])):
                places = [index for index, (_, unit) in enumerate(named) if _size(unit, "m")]
                if places and any(_size(unit, "MPa/MN") for _, unit in named):
                    return end, separator, named, places[0]
    raise FileError(f"its headings must give a position and a stress for each unit of axle load, like {_EXAMPLE}")


def _name_and_unit(title: str) -> tuple[str, str | None]:
    found = re.fullmatch(r"(.*?)\s*[\[(](.*)[\])]", title)
    return (found[1], found[2]) if found else (title, None)


def _size(unit: str | None, target: str) -> float:
    try:
        return factor((unit or "").lower(), target)
    except (KeyError, TypeError):
        return 0.0


def _line(positions: np.ndarray, stresses: np.ndarray) -> InfluenceLine:
    peak = float(np.abs(stresses).max())
    if (np.diff(positions) < 0).any():
        raise FileError("its positions must be in order")
    if not 0.3 <= positions[-1] - positions[0] <= 2000:
        raise FileError(f"it would be {positions[-1] - positions[0]:.3g} m long; check the unit of its positions")
    if not _PEAKS[0] <= peak <= _PEAKS[1]:
        raise FileError(f"a 250 kN axle would cause {peak / 4:.3g} MPa; check the unit of its stresses")
    if np.abs(stresses[[0, -1]]).max() > _OPEN_END * peak:
        raise FileError("it does not return to zero; give the whole line, and a row of zero where it ends in a jump")
    # A position given twice is a jump, which becomes a ramp of a tenth of a millimetre.
    positions, stresses = np.r_[positions[0], positions, positions[-1]], np.r_[0, stresses, 0]
    ramps = 1e-4 * np.arange(len(positions))
    positions = np.maximum.accumulate(positions - positions[0] - ramps) + ramps
    return InfluenceLine(tuple(positions.tolist()), tuple(stresses.tolist()))

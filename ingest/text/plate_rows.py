"""The rows of a table of plate tests, and the cells that all such tables have."""

import csv
import io
import re
from datetime import date, timedelta

import pyarrow as pa

from ingest.readings import Opener
from ingest.text import cells, stamps
from ingest.text.blocks import blocks
from ingest.text.plate_headings import Header
from railway.chainage import LENGTHS, parse_chainage
from railway.errors import FileError
from railway.site import ReadSettings
from railway.units import factor

MAX_BYTES = 20_000_000  # it is read whole, and this is some 400,000 tests
_FOOTER = re.compile(
    r"(?:total|sum|summe|suma|average|mean|mittelwert|.rednia|min|max|count|tested by|checked by"
    r"|signed|notes?|ev?[12]|i0)\b",
    re.I,
)
_SQUASHED = {"mnm2": "MPa", "nmm2": "MPa", "knm2": "kPa"}
_TEXTS = ("date", "id", "line", "track", "lever", "side", "layer")
Row = tuple[int, dict[str, str]]  # its line, and its cells by role


def text_of(opener: Opener, skip: int = 0) -> str:
    data = b""
    for block in blocks(opener, skip):
        data += block.data
        if len(data) > MAX_BYTES:
            raise FileError("the file of plate tests is over the limit of 20 MB; split it")
    return data.decode(errors="replace")


def size_in(unit: str, target: str) -> float | None:
    try:
        return factor(_SQUASHED.get(cells.key(unit), unit.lower()), target)
    except (KeyError, TypeError):
        return None


def rows_of(header: Header, opener: Opener, heading: str) -> tuple[list[Row], dict[str, str | None]]:
    """The rows, and each role's unit from its heading or from the row below it."""
    rows = _rows(header, opener, heading)
    units = {role: unit for role, (_, unit) in header.columns.items()}
    first = [cell for role, cell in rows[0][1].items() if cell and role not in _TEXTS] if rows else []
    if first and all(map(cells.is_unit, first)):
        units = {role: units[role] or cells.stated(cell) for role, cell in rows.pop(0)[1].items()}
    return rows, units


def _rows(header: Header, opener: Opener, heading: str) -> list[Row]:
    text = text_of(opener, header.line + 1)
    if header.separator == " ":
        text = re.sub(r"(?m)^ +| +(?=\r?$)", "", re.sub(r"[ \t]+", " ", text))
    titles = cells.split(heading, header.separator)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=header.separator, skipinitialspace=True)
    rows, line = [], header.line + 2
    try:
        for raw in reader:
            row = [cell.strip() for cell in raw]
            if any(row[len(titles) :]):
                raise FileError(
                    f"expected {len(titles)} values but found {len(row)}; is a decimal comma unquoted?", line
                )
            if any(cell.count(header.separator) >= len(titles) - 1 and "\n" in cell for cell in row):
                raise FileError("a quote is opened and not closed, so it swallows the rows below", line)
            row += [""] * len(titles)
            mine = {role: row[index] for role, (index, _) in header.columns.items()}
            has_figure = cells.is_number(mine.get("ev2", mine.get("load", "")))
            is_comment = cells.is_filler(row[0]) and row[0] and not (has_figure or re.fullmatch(r"#\s*\d+", row[0]))
            is_footer = _FOOTER.match(next(filter(None, row), "")) and not re.search(r"\d", mine.get("chainage", ""))
            if any(row) and not is_comment and not is_footer and row[: len(titles)] != titles:
                rows.append((line, mine))
            line = header.line + 2 + reader.line_num
    except csv.Error as error:
        raise FileError(f"the row cannot be split into cells ({error})", line) from None
    while rows and not re.search(r"\d", "".join(cell for role, cell in rows[-1][1].items() if role != "date")):
        rows.pop()  # words under the table
    return rows


class Labels:
    """Reads where and when. Its methods raise ValueError or stamps.BadRow for a bad cell."""

    def __init__(
        self,
        dates: list[str],
        unit: str | None,
        decimal: str,
        settings: ReadSettings,
        warnings: list[str],
        strict: bool,
    ) -> None:
        self._length = (unit or "").lower() or None
        if self._length and self._length not in LENGTHS:
            if "+" not in self._length:
                raise FileError(f'"{unit}" is not a unit of chainage; use m, km, ft or mile')
            self._length = "km"  # "[km+m]"
        self._decimal, self._settings = decimal, settings
        self._order = settings.date_order or stamps.date_order((one.split(" ")[0] for one in dates), warnings, strict)
        self._times: dict[str, int | None] = {"": None}

    def chainage(self, cell: str) -> float:
        # One in metres or feet may have its thousands grouped, which the table's decimal mark settles.
        if self._length and LENGTHS[self._length] < 1000 and cells.is_number(cell):
            cell = f"{cells.number(cell, self._decimal):f}"
        return parse_chainage(cell, self._settings.chainage, self._length)

    def time(self, cell: str) -> int | None:
        if re.fullmatch(r"[3-6]\d{4}", cell):  # a spreadsheet's count of days
            cell = (date(1899, 12, 30) + timedelta(days=int(cell))).isoformat()
        cell = "" if cell.lower() in cells.MISSING else re.sub(r" ?r\.?$", "", cell)  # Polish for "year"
        if cell not in self._times:
            self._times[cell] = int(stamps.Clock(self._settings, self._order, []).utc(pa.array([cell]))[0])
        return self._times[cell]

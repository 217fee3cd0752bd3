"""An xlsx workbook: its tables of plate tests, or else its longest sheet of samples, read as they would be in text."""

import csv
import functools
import io
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from ingest.formats import delimited, plate_table, side_files, toa5, wheel_impacts
from ingest.readings import Opener, PlateFile, StrainFile
from ingest.text.blocks import head
from ingest.text.plate_rows import MAX_BYTES
from railway.errors import FileError
from railway.site import ReadSettings

_UNPACKED_BYTES, _CELLS = 200_000_000, 5_000_000  # a sheet is read whole, so these bound memory
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')


def recognises(start: bytes) -> bool:
    return start.startswith(b"PK\x03\x04")


def read(opener: Opener, settings: ReadSettings, strict: bool) -> PlateFile | StrainFile:
    whole, unread = PlateFile("xlsx", []), dict[str, tuple[int, Opener]]()
    for name, rows in _sheets(opener).items():
        text = io.StringIO()
        csv.writer(text, delimiter="\t").writerows([_text(cell) for cell in row] for row in rows)
        # A sheet may be named for its track.
        title = f"{name}\n" if re.fullmatch(r"(?i)(track|gleis|tor) +\w{1,3}", name) else ""
        sheet = functools.partial(io.BytesIO, (title + text.getvalue()).encode())
        try:
            lines = head(sheet)
            if not plate_table.recognises(lines):
                unread |= {name: (len(rows), sheet)} if len(rows) > 1 else {}
                continue
            part = plate_table.read(lines, sheet, settings, strict)
        except FileError as error:
            raise FileError(f'sheet "{name}": {error}') from None
        whole.tests.extend(part.tests)
        whole.places.update(part.places)
        whole.warnings.extend(f'sheet "{name}": {warning}' for warning in part.warnings)
    if not (whole.tests or whole.places):
        return _samples(unread, settings, strict)
    whole.warnings.extend(f'sheet "{name}" holds no table of plate tests, and was passed over' for name in unread)
    return whole


def _samples(sheets: Mapping[str, tuple[int, Opener]], settings: ReadSettings, strict: bool) -> StrainFile:
    if not sheets:
        raise FileError("the workbook is empty")
    longest = max(sheets, key=lambda name: sheets[name][0])
    lines = head(sheet := sheets[longest][1])
    try:
        if wheel_impacts.recognises(lines):
            raise FileError("save a detector's export as CSV")
        file = (toa5 if toa5.recognises(lines) else delimited).read(lines, sheet, settings, strict)
    except FileError as error:
        raise FileError(f'sheet "{longest}": {error}') from None
    others = [name for name, (_, other) in sheets.items() if name != longest and not side_files.recognises(head(other))]
    file.warnings.extend(f'sheet "{name}" was passed over; if it holds samples, save it by itself' for name in others)
    return replace(file, format="xlsx", growth=None)


def _sheets(opener: Opener) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineError, CalamineWorkbook

    with opener() as stream:
        content = stream.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise FileError("a workbook is read only up to 20 MB; save the sheet as CSV")
    try:
        _check_size(zipfile.ZipFile(io.BytesIO(content)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {name: _unmerged(book.get_sheet_by_name(name)) for name in book.sheet_names}
    except (zipfile.BadZipFile, zlib.error, CalamineError, EOFError, RuntimeError, NotImplementedError) as error:
        raise FileError(f"the workbook is damaged or locked ({error}); save it again") from None


def _unmerged(sheet: Any) -> list[list[Any]]:
    """A cell that is merged down a column stands in each of its rows."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if left == right and rows and left < len(rows[0]) else ():
            row[left] = rows[top][left]
    return rows


def _check_size(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could take all the memory."""
    if sum(member.file_size for member in archive.infolist()) > _UNPACKED_BYTES:
        raise FileError("the workbook unpacks to over the limit of 200 MB; save the sheet as CSV")
    for name in (name for name in archive.namelist() if name.endswith(".xml")):
        rows = columns = 0
        for cell in _FILLED_CELL.finditer(archive.read(name)):
            across = sum((letter - 64) * 26**power for power, letter in enumerate(cell[1][::-1]))
            rows, columns = max(rows, int(cell[2])), max(columns, across)
        if rows * columns > _CELLS:
            raise FileError(f"a sheet reaches over {_CELLS:,} cells; delete any stray cell far from the table")


def _text(cell: Any) -> str:
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float):
        text = f"{cell:.12g}"
        return text + "0" * bool(re.search(r"\.\d{3}$", text))  # so that the point cannot be taken to group thousands
    return " ".join(str(cell).split())

"""Stream a table of samples, once its layout is known."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from ingest.readings import Channel, Chunk, Growth, Opener, StrainFile
from ingest.samples import repaired
from ingest.text import cells
from ingest.text.blocks import Block, blocks
from ingest.text.layout import Layout
from ingest.text.rows import Rows
from ingest.text.stamps import BadRow
from ingest.text.time_columns import TimeColumns, at_rate, find_time, no_time
from railway.errors import FileError, counted
from railway.site import ReadSettings

_COUNTERS = re.compile(r"record|recno|index|row|line|linenumber|sample|samples|scan|no|nr|unnamed0")
_STATUS = re.compile(r"(error|err|fault)(s|status|code|flags?)?|status")
_NO_ERROR = r"^[\s0.,;|]*$|^(?i:ok|good|normal|none|nan|valid|false)$"
_WORDS = re.compile(r"[\W_]*[^\W\d]{2}")
_LONGEST_FOOTER, _MOST_TORN = 20, 20  # lines: with more, it is no footer or power cut


def read_table(name: str, layout: Layout, opener: Opener, settings: ReadSettings, strict: bool) -> StrainFile:
    warnings: list[str] = []
    time = (
        find_time(layout, opener, settings, warnings, strict)
        if layout.sample
        else TimeColumns([0], True, lambda *_: np.empty(0, np.int64))
    )
    if timeless := time is None:
        if strict:
            raise no_time()
        warnings.append(str(no_time()))
    time = time or TimeColumns([], False, at_rate(1.0))
    named = (index for index, heading in enumerate(layout.names) if _STATUS.fullmatch(cells.key(heading)))
    status = [index for index in named if not layout.units[index]][:1]
    numeric: list[int] = []
    counters: list[int] = []
    for index, heading in enumerate(layout.names):
        column = layout.column(index)
        unused = not column and (heading == f"column{index + 1}" or cells.key(heading) in ("time", "date"))
        if (
            index not in time.indices + status
            and not unused
            and 2 * sum(map(cells.is_meant_as_number, column)) >= len(column)
        ):
            (counters if _COUNTERS.fullmatch(cells.key(heading)) else numeric).append(index)
    names = Counter(layout.names[index] for index in numeric)
    if twice := [heading for heading, count in names.items() if count > 1]:
        raise FileError(f'two columns are both named "{twice[0]}"; give each its own name', layout.skip)
    if not numeric:
        raise FileError("no column holds numbers besides the time", layout.skip + 1)
    decimal = cells.decimal_mark(row[index] for row in layout.sample for index in numeric + time.indices)
    blank = frozenset(index for index in numeric if not layout.units[index] and not layout.column(index))
    # Record numbers are read too: they tell a row written twice from two rows that share a stamp.
    rows = Rows(layout, numeric + counters, time.indices + status, decimal, blank | {*status})
    _refuse_long_form(layout, time.indices, numeric + counters)
    channels = [Channel(layout.names[index], layout.units[index]) for index in numeric]
    growth = Growth(layout.skip) if time.reader else None
    raw = _chunks(opener, rows, time, settings, warnings, growth)
    whole = repaired(raw, settings, warnings, growth, time.reader)
    chunks = _with_errors(whole, len(numeric), layout.names[status[0]] if status else None, warnings)
    return StrainFile(name, channels, time.clock, chunks, warnings, growth, timeless=timeless)


def _with_errors(chunks: Iterator[Chunk], width: int, heading: str | None, warnings: list[str]) -> Iterator[Chunk]:
    """Given a `heading`, the last row of values is that column, in which the logger reports its errors."""
    count = 0
    for one in chunks:
        flagged = one.time[one.values[-1] > 0] if heading else one.time[:0].copy()
        count += len(flagged)
        yield Chunk(one.time, one.values[:width], flagged)
    if count:
        warnings.append(f'"{heading}" reports an error in {counted(count, "row")}')


def _refuse_long_form(layout: Layout, time: list[int], numbers: list[int]) -> None:
    """With a row for each gauge and instant, the gauges would be read as one wild signal."""
    if len(layout.sample) < 4 or not time or any(layout.sample[0][i] != layout.sample[1][i] for i in time):
        return
    for index, name in enumerate(layout.names):
        labels = [row[index] for row in layout.sample]
        kinds = len(set(labels))
        is_label = index not in numbers or re.match("sensor|channel|gauge|gage", cells.key(name))
        if is_label and index not in time and 1 < kinds <= len(labels) / 2 and labels[kinds:] == labels[:-kinds]:
            raise FileError(f'column "{name}" names a different gauge on each row; give each gauge a column of its own')


def _chunks(
    opener: Opener, rows: Rows, time: TimeColumns, settings: ReadSettings, warnings: list[str], growth: Growth | None
) -> Iterator[Chunk]:
    footer: FileError | None = None  # what was wrong with a line of words, which is forgiven if no data follows
    torn: list[FileError] = []
    ends_whole = True
    for block in blocks(opener, settings.resume.line or rows.layout.skip):
        if footer:
            if not all(_WORDS.match(line) for _, line in rows.lines(block)):
                raise footer
            continue
        if settings.growing and not block.data.endswith(b"\n"):  # the rest of that line is still to come
            break
        try:
            chunk = _without_torn_lines(block, rows, time, torn) if settings.growing else _chunk(block, rows, time)
            ends_whole = block.data.endswith(b"\n")
        except FileError as error:
            lines = rows.lines(block)
            words = list(itertools.takewhile(lambda pair: _WORDS.match(pair[1]), reversed(lines)))
            if 0 < len(words) <= _LONGEST_FOOTER and (error.line or 0) >= words[-1][0]:
                footer, kept = error, block.data.split(b"\n")[: words[-1][0] - block.first_line]
                chunk = _chunk(Block(block.first_line, b"\n".join([*kept, b""])), rows, time)
                warnings.append(f"the text from line {words[-1][0]} on was left out as a footer")
            elif block.data.endswith(b"\n"):
                raise
            else:
                warnings.append(f"the last line is unfinished and was left out ({error})")
                break
        if growth:
            growth.line = block.last_line
        yield chunk
    if torn:
        warnings.append(f"left out {counted(len(torn), 'damaged line')} ({torn[0]})")
    if growth and time.reader and ends_whole and not footer:
        growth.resume = time.reader.resume(None)


def _without_torn_lines(block: Block, rows: Rows, time: TimeColumns, torn: list[FileError]) -> Chunk:
    """A power cut leaves half a line in a file that a logger goes on appending to. That must not block the rest."""
    while True:
        try:
            return _chunk(block, rows, time)
        except FileError as error:
            lines, index = block.data.split(b"\n"), (error.line or 0) - block.first_line
            # Words may be a new header, under which the columns mean something else.
            if index < 0 or len(torn) >= _MOST_TORN or _WORDS.match(lines[index].decode(errors="replace")):
                raise
            torn.append(error)
            block = Block(block.first_line, b"\n".join([*lines[:index], b"", *lines[index + 1 :]]))


def _chunk(block: Block, rows: Rows, time: TimeColumns) -> Chunk:
    values, texts = rows.read(block)
    if not values.size:
        return Chunk(np.empty(0, np.int64), values)
    if texts[len(time.indices) :]:  # a column of status, as a last row that is not zero at an error
        is_sound = pc.match_substring_regex(texts.pop(), _NO_ERROR).to_numpy(zero_copy_only=False)
        values = np.vstack([values, ~is_sound])
    try:
        return Chunk(time.read(texts, values.shape[1]), values)
    except BadRow as error:
        raise FileError(str(error), rows.lines(block)[error.row][0]) from None

"""The cells of a block of lines as columns: by pyarrow where the block is regular, and line by line where not."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ingest.text import cells
from ingest.text.blocks import Block
from ingest.text.layout import Layout
from railway.arrays import Floats
from railway.errors import FileError

_NULLS = sorted({spelling for word in cells.MISSING for spelling in (word, word.upper(), word.title())} | {"NaN"})


@dataclass(frozen=True)
class Rows:
    """`numbers` and `texts` are the indices of the columns to read as each."""

    layout: Layout
    numbers: list[int]
    texts: list[int]
    decimal: str
    unused: frozenset[int]  # columns with no unit that start out empty, and may turn out to hold remarks

    def read(self, block: Block) -> tuple[Floats, list[pa.Array]]:
        """The numbers, a row for each column, and the texts."""
        if self.layout.separator != " " and b"#" not in block.data:
            try:
                return self._fast(block)
            except pa.ArrowInvalid:
                pass
        return self._careful(block)

    def lines(self, block: Block) -> list[tuple[int, str]]:
        """The lines that hold data, with their numbers."""
        header = set(self.layout.header)
        numbered = enumerate(block.lines(), block.first_line)
        return [(number, line) for number, line in numbered if line not in header and not cells.is_filler(line)]

    def _fast(self, block: Block) -> tuple[Floats, list[pa.Array]]:
        types = {str(i): pa.float64() for i in self.numbers} | {str(i): pa.string() for i in self.texts}
        table = csv.read_csv(
            pa.BufferReader(block.data),
            csv.ReadOptions(column_names=[str(i) for i in range(len(self.layout.names))], block_size=2 << 20),
            csv.ParseOptions(delimiter=self.layout.separator),
            csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_NULLS, decimal_point=self.decimal
            ),
        )
        values = np.empty((len(self.numbers), table.num_rows))
        for row, index in zip(values, self.numbers, strict=True):
            np.concatenate([part.to_numpy(zero_copy_only=False) for part in table[str(index)].chunks] or [[]], out=row)
        texts = [pc.utf8_trim_whitespace(table[str(index)].combine_chunks()) for index in self.texts]
        # An unclosed quote swallows the lines after it, and a row of empty cells is not a sample.
        blank = pc.any(pc.equal(texts[0], "")).as_py() if texts else np.isnan(values).all(axis=0).any()
        lines = block.data.count(b"\n") if block.last_line is None else block.last_line - block.first_line + 1
        if blank or table.num_rows != lines:
            raise pa.ArrowInvalid("irregular rows")
        return values, texts

    def _careful(self, block: Block) -> tuple[Floats, list[pa.Array]]:
        width, lines = len(self.layout.names), self.lines(block)
        needed = max(set(self.numbers + self.texts) - self.unused, default=0)
        values = np.empty((len(lines), len(self.numbers)))
        texts: list[list[str]] = [[] for _ in self.texts]
        for position, (number, line) in enumerate(lines):
            row = cells.split(line, self.layout.separator)
            if len(row) <= needed or any(row[width:]):
                raise FileError(f'expected {width} values but found {len(row)}: "{line[:60]}"', number)
            values[position] = [self._number(row, index, number) for index in self.numbers]
            for column, index in zip(texts, self.texts, strict=True):
                column.append(row[index] if index < len(row) else "")
        return values.T.copy(), [pa.array(column, pa.string()) for column in texts]

    def _number(self, row: list[str], index: int, line: int) -> float:
        cell = row[index] if index < len(row) else ""
        try:
            if self.decimal == "." and "_" not in cell:
                return float(cell)
        except ValueError:
            pass
        try:
            return cells.number(cell, self.decimal)
        except ValueError:
            if index in self.unused:
                return np.nan
            raise FileError(f'"{cell[:40]}" in column {self.layout.names[index]} is not a number', line) from None

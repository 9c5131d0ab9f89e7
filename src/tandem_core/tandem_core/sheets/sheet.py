"""Finds the table in a text file, and reads its columns as numbers."""

import csv
import functools
import itertools
import re
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from tandem_core.arrays import Vector
from tandem_core.errors import InputError
from tandem_core.sheets import cells
from tandem_core.text_files import read_text

MAX_BYTES = 256 * 1024 * 1024
MAX_TITLE_ROWS, SAMPLE_ROWS, BATCH_ROWS = 50, 200, 20_000
BATCH_CELLS = 20 * BATCH_ROWS
LONGEST_HEADER = 1 << 20
MOST_GARBLED = 0.01
"""The share of rows that may be unreadable, besides the first and the last."""
SEPARATORS = "\t;|, "
COMMENT = re.compile(r"\s*(%|//|#(?![A-Z/0]+[!?]|N/A|#*[,;\t]))")  # but not a #VALUE!
Row = tuple[int, list[str]]
"""A line's number, from 1, and its cells."""


class Sheet:
    """`is_name` recognises the header's cells. `decimal` and `day_first` settle what is in doubt.

    `lines` stand in for the file's, where a table is spread over many files.

    Attributes:
        names: the header's cells, or none.
        units: the cells of a row of units under the header, or none.
        last_title: the cells of the last row that is neither header nor data, or none.
        lines: after `read`, the number of each row's line.
        damage: after `read`, a sentence on any rows that were left out.
    """

    def __init__(
        self,
        path: Path,
        is_name: Callable[[str], bool],
        decimal: str = "",
        day_first: bool | None = None,
        lines: list[str] | None = None,
    ) -> None:
        self.path, self._day_first = path, day_first
        self._text = lines or read_text(path, MAX_BYTES).split("\n")
        head = [line[:10_000] for line in self._text[:SAMPLE_ROWS]]
        self._separator = max(SEPARATORS, key=lambda mark: _merit(head, mark, is_name))
        titles = [_split_title(line, self._separator) for line in head[:MAX_TITLE_ROWS]]
        known = [sum(map(is_name, row)) for row in titles]
        enough = max(2, 0.6 * max(known))  # of two headers, the first has the units under it
        header = next((index for index, count in enumerate(known) if count >= enough), -1)
        self.names = (
            _split_title(self._text[header][:LONGEST_HEADER], self._separator)
            if header >= 0
            else []
        )
        self.header_line = self._start = header + 1
        self.units: list[str] = []
        self.last_title: list[str] = []
        for line, row in itertools.islice(self._rows(), MAX_TITLE_ROWS):
            values = sum(map(cells.is_value, row))
            if values > (0 if self.names else len(list(filter(None, row))) / 2):
                break
            self._start, self.last_title = line, row
            self.units = self.units or (row if self.names else [])
        self._sample = [row for _, row in itertools.islice(self._rows(), SAMPLE_ROWS)]
        if not self._sample:
            raise InputError(f"{path}: has {'a header but ' if self.names else ''}no rows")
        self.width = statistics.mode(map(len, self._sample))
        self._ragged = sum(len(row) < self.width for row in self._sample) > 0.1 * len(self._sample)
        self._decimal = decimal or cells.decimal_mark(itertools.chain(*self._sample))
        self.lines: Vector = np.empty(0)
        self.damage: list[str] = []

    def holds_times(self, columns: Sequence[int]) -> bool:
        """Whether these cells, joined, are dates or times of day rather than numbers."""
        times = sum(cells.is_time(_joined(row, columns)) for row in self._sample)
        return times > len(self._sample) / 2

    def sampled(self, column: int) -> set[str]:
        """What the first rows hold there, in capitals."""
        return {_joined(row, [column]).upper() for row in self._sample} - {""}

    def first(self, column: int) -> str:
        """The first text there, if it is among the first rows."""
        return next(filter(None, (_joined(row, [column]) for row in self._sample)), "")

    def read(self, wanted: Mapping[str, Sequence[int]]) -> dict[str, Vector]:
        """Each name's cells, counted from 0, as one number per row; NaN where they are empty."""
        batches, garbled, rows = [], dict[int, str](), self._rows()
        while batch := list(itertools.islice(rows, max(BATCH_CELLS // self.width, 1))):
            garbled |= {
                line: f"it has {len(row)} cells, not {self.width}; mend or delete the line"
                for line, row in batch
                if self._is_misshapen(line, row)
            }
            columns = [self._numbers(name, batch, at, garbled) for name, at in wanted.items()]
            batches.append(np.column_stack([[line for line, _ in batch], *columns]))
        table = np.vstack(batches)
        inner = garbled.keys() - {table[0, 0], table[-1, 0]}
        if garbled:
            line = min(inner or garbled)
            problem = f"{self.path}, line {line}: {garbled[line]}"
            if len(inner) > MOST_GARBLED * len(table) or 2 * len(garbled) >= len(table):
                raise InputError(problem)
            self.damage.append(f"{problem}. Rows left out: {len(garbled)}")
        self.lines, *columns = table[~np.isin(table[:, 0], list(garbled))].T
        return dict(zip(wanted, columns, strict=True))

    def _is_misshapen(self, line: int, row: list[str]) -> bool:
        """A short row was cut, unless it is this file's habit to leave out empty cells."""
        if len(row) >= self.width:
            return any(row[max(self.width, len(self.names)) :])
        return not (self.names and self._ragged) or line >= len(self._text) - 1

    def _numbers(
        self, name: str, batch: list[Row], columns: Sequence[int], garbled: dict[int, str]
    ) -> Vector:
        texts = [_joined(row, columns) for _, row in batch]
        parse: Callable[[str], float] = functools.partial(cells.number, decimal=self._decimal)
        mend = "write a plain number"
        if name in ("lat", "lon"):
            parse = functools.partial(cells.degrees, decimal=self._decimal)
        if self.holds_times(columns):
            parse = functools.partial(cells.seconds, day_first=self._day_first)
            mend = "write it as in 2025-07-08 19:34:18.5"
        elif self._decimal == "." and "_" not in "".join(texts):
            try:
                return np.array([text or "nan" for text in texts] if "" in texts else texts, float)
            except ValueError:
                pass  # some cell needs a closer look
        values = np.full(len(texts), np.nan)
        for index, ((line, _), text) in enumerate(zip(batch, texts, strict=True)):
            try:
                values[index] = parse(text)
            except cells.AmbiguousError as error:
                raise InputError(
                    f"{self.path}, line {line}: {name} is {text!r:.40}, "
                    f"which reads two ways; {error}"
                ) from None
            except ValueError:
                garbled.setdefault(line, f"{name} is {text!r:.40}; {mend}")
        return values

    def _rows(self) -> Iterator[Row]:
        lines = itertools.islice(self._text, self._start, None)
        header = self._text[self.header_line - 1] if self.names else None
        kept = ("" if line == header or COMMENT.match(line) else line for line in lines)
        try:
            for line, row in _split(kept, self._separator):
                if any(row):
                    yield self._start + line, row
        except csv.Error as error:
            raise InputError(f"{self.path}: {error}; look for a quote that is not closed") from None


def _split(lines: Iterable[str], separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(lines, 1):
            yield number, re.sub(r"(\d[-/.]\d+) +(?=\d\d?:)", r"\1T", line).split()
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, [cell.strip() for cell in row]


def _split_title(line: str, separator: str) -> list[str]:
    line = re.sub(r" +(?=[(\[])", "", line.lstrip("#% "))
    try:
        return next(_split([line], separator))[1]
    except csv.Error:  # with this separator it is all one cell, and too long for one
        return []


def _merit(head: list[str], separator: str, is_name: Callable[[str], bool]) -> int:
    """How many cells make sense when the lines are split so."""
    rows = [_split_title(line, separator) for line in head]
    values = sum(cells.is_value(cell) for row in rows[-20:] if len(row) > 1 for cell in row)
    return values + 20 * max(sum(map(is_name, row)) for row in rows[:MAX_TITLE_ROWS])


def _joined(row: list[str], columns: Sequence[int]) -> str:
    if len(columns) == 1:
        return row[columns[0]] if columns[0] < len(row) else ""
    return " ".join(row[column] for column in columns if column < len(row)).strip()

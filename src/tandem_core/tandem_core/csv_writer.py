"""Writes numeric tables quickly: formatting number by number would outlast the filter."""

import contextlib
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError

ROWS_PER_WRITE = 4096
Characters = NDArray[np.uint8]
_FOUR_DIGITS = np.frombuffer(b"".join(b"%04d" % number for number in range(10_000)), np.uint32)


class CsvWriter:
    """A new CSV file with the given decimals per column. Rows may be longer than the header."""

    def __init__(self, path: Path, decimals: Mapping[str, int]) -> None:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
        except OSError as error:
            raise InputError(
                f"{path}: cannot be made: {error.strerror}; choose a new folder"
            ) from None
        self._file.write(",".join(decimals).encode() + b"\n")
        self._decimals = list(decimals.values())
        self._rows: list[Sequence[float] | Vector] = []

    def add(self, row: Sequence[float] | Vector) -> None:
        self._rows.append(row)
        if len(self._rows) >= ROWS_PER_WRITE:
            self._flush()

    def close(self) -> None:
        self._flush()
        self._file.close()

    def _flush(self) -> None:
        if self._rows:
            table = np.array(self._rows, float)[:, : len(self._decimals)]
            self._file.write(format_rows(table, self._decimals))
            self._rows.clear()


def write_csv(path: Path, decimals: Mapping[str, int], rows: Iterable[Any]) -> None:
    with contextlib.closing(CsvWriter(path, decimals)) as writer:
        for row in rows:
            writer.add(row)


def format_rows(table: Matrix, decimals: Sequence[int]) -> bytes:
    """Fixed-point CSV lines, built a column at a time."""
    scaled = np.rint(np.abs(table) * 10.0 ** np.array(decimals))
    if not scaled.max() < 2**62:  # not finite, or too large for an integer
        layout = ",".join(f"%.{places}f" for places in decimals) + "\n"
        return "".join(layout % tuple(row) for row in table.tolist()).encode()
    negative, pieces = (table < 0) & (scaled > 0), []
    for column, places in enumerate(decimals):
        whole, fraction = np.divmod(scaled[:, column].astype(np.int64), 10**places)
        width = len(str(whole.max()))
        digits = _digits(whole, width)
        digits[:, :-1] *= whole[:, None] >= 10 ** np.arange(width - 1, 0, -1)
        pieces += [negative[:, column, None] * np.uint8(ord("-")), digits]
        if places:
            pieces += [_mark(".", len(table)), _digits(fraction, places)]
        pieces.append(_mark("," if column + 1 < len(decimals) else "\n", len(table)))
    characters = np.hstack(pieces).ravel()
    return characters[characters > 0].tobytes()  # zero stands for no character


def _mark(character: str, count: int) -> Characters:
    return np.full((count, 1), ord(character), np.uint8)


def _digits(numbers: NDArray[np.int64], width: int) -> Characters:
    """(n, width), with leading zeros."""
    groups = np.empty((len(numbers), -(-width // 4)), np.uint32)
    for group in reversed(range(groups.shape[1])):
        higher = numbers // 10_000
        groups[:, group], numbers = _FOUR_DIGITS.take(numbers - 10_000 * higher), higher
    return groups.view(np.uint8)[:, -width:]

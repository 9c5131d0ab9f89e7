"""Writes numeric tables quickly: formatting number by number would outlast the filter."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError

ROWS_PER_WRITE = 2048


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


def format_rows(table: Matrix, decimals: Sequence[int]) -> bytes:
    """Fixed-point CSV lines, built a digit column at a time."""
    scaled = np.rint(np.abs(table) * 10.0 ** np.array(decimals))
    if not scaled.max() < 2**62:  # not finite, or too large for an integer
        layout = ",".join(f"%.{places}f" for places in decimals) + "\n"
        return "".join(layout % tuple(row) for row in table.tolist()).encode()
    characters = []  # zero stands for no character
    for column, places in enumerate(decimals):
        rest = scaled[:, column].astype(np.int64)
        digits = []
        for position in range(max(len(str(rest.max())), places + 1)):
            higher = rest // 10
            digit = rest - 10 * higher + ord("0")
            digits.append(digit if position <= places else digit * (rest > 0))
            if position == places - 1:
                digits.append(np.full(len(table), ord(".")))
            rest = higher
        sign = ord("-") * ((table[:, column] < 0) & (scaled[:, column] > 0))
        end = np.full(len(table), ord("," if column + 1 < len(decimals) else "\n"))
        characters += [sign, *digits[::-1], end]
    return np.array(characters, np.uint8).T.tobytes().replace(b"\0", b"")

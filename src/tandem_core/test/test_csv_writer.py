import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandem_core.csv_writer import ROWS_PER_WRITE, CsvWriter, format_rows
from tandem_core.errors import InputError


@given(st.lists(st.tuples(*[st.floats(-2e9, 2e9)] * 3), min_size=1, max_size=20))
def test_rows_read_back_to_their_last_decimal(rows):
    decimals = (0, 4, 9)
    lines = format_rows(np.array(rows), decimals).decode().splitlines()
    for row, line in zip(rows, lines, strict=True):
        for value, cell, places in zip(row, line.split(","), decimals, strict=True):
            assert float(cell) == pytest.approx(value, abs=0.51 * 10**-places, rel=1e-15)
            assert len(cell.partition(".")[2]) == places


def test_numbers_are_spelt_plainly():
    table = np.array([[-0.00001, 10000.5], [-12.25, 0.0]])
    assert format_rows(table, (2, 1)) == b"0.00,10000.5\n-12.25,0.0\n"
    assert format_rows(np.array([[math.nan, -math.inf, 1.0]]), (1, 1, 1)) == b"nan,-inf,1.0\n"


def test_a_long_table_is_whole_and_never_overwritten(tmp_path):
    path, count = tmp_path / "table.csv", 2 * ROWS_PER_WRITE + 5
    writer = CsvWriter(path, {"n": 0})
    for number in range(count):
        writer.add((number,))
    writer.close()
    with pytest.raises(InputError, match="choose a new folder"):
        CsvWriter(path, {"n": 0})
    assert path.read_text().split() == ["n", *map(str, range(count))]

"""A kernel checks its own arguments, so nothing that Python passes may reach memory unchecked."""

import gc
import sys
import weakref

import numpy as np
import pytest

from tandem_core import jit
from tandem_core.arrays import Matrix, Vec3, Vector

pytestmark = pytest.mark.skipif(not jit.ENABLED, reason="needs Numba")


@jit.kernel
def scaled_row(
    table: Matrix, row: int = 0, factors: Vec3 = (1.0, 2.0, 3.0)
) -> tuple[Vector, Vector]:
    """The row itself, and a new array."""
    scaled = table[row].copy()
    for i in range(3):
        scaled[i] *= factors[i]
    return table[row], scaled


def table():
    return np.arange(6.0).reshape(2, 3).copy()


def read_only(array):
    array.flags.writeable = False
    return array


def test_arguments_that_are_left_out_take_their_defaults():
    assert scaled_row(table())[1].tolist() == [0, 2, 6]
    assert scaled_row(table(), 1)[1].tolist() == [3, 8, 15]
    assert scaled_row(table(), np.int64(1), (2, np.float32(2), 2.0))[1].tolist() == [6, 8, 10]
    assert not jit.has_failed()


@pytest.mark.parametrize(
    "unfit",
    [
        table().astype(np.int64),
        table().astype(np.float32),
        table().astype(table().dtype.newbyteorder()),
        np.asfortranarray(table()),
        np.zeros((2, 6))[:, ::2],
        np.zeros(3),
        np.zeros((1,) * 20),
        read_only(table()),
        table().tolist(),
        None,
    ],
)
def test_an_array_of_another_kind_is_refused(unfit):
    with pytest.raises(TypeError):
        scaled_row(unfit)


@pytest.mark.parametrize("factors", [(1.0, 2.0), (1.0, 2.0, "3"), [1.0, 2.0, 3.0], 1.0])
def test_a_tuple_of_another_kind_is_refused(factors):
    with pytest.raises(TypeError):
        scaled_row(table(), 0, factors)


@jit.kernel
def first(frame: tuple[Vec3, Vec3]) -> float:
    return frame[0][0]


@pytest.mark.parametrize("unfit", [None, [(1, 2, 3)] * 2, ((1, 2, 3),), ((1, 2, 3), None), (1, 2)])
def test_so_is_a_tuple_of_tuples(unfit):
    assert first(((7, 2, 3),) * 2) == 7
    with pytest.raises(TypeError):
        first(unfit)


def test_a_keyword_is_refused_and_not_ignored():
    assert scaled_row(table(), **{})[0][1] == 1
    with pytest.raises(TypeError, match="keywords"):
        scaled_row(table(), row=1)
    with pytest.raises(TypeError):
        scaled_row()


def test_a_view_of_an_argument_keeps_it_alive_and_no_longer():
    given = table()
    alive, (view, _) = weakref.ref(given), scaled_row(given, 1)
    del given
    gc.collect()
    assert alive() is not None
    assert np.shares_memory(view, alive())
    del view
    assert alive() is None


def test_calls_leak_no_references():
    given, factors = table(), (1.5, 2.5, 3.5)
    before = sys.getrefcount(given), sys.getrefcount(factors), sys.getrefcount(factors[0])
    for _ in range(100):
        scaled_row(given, 1, factors)
    after = sys.getrefcount(given), sys.getrefcount(factors), sys.getrefcount(factors[0])
    assert after == before

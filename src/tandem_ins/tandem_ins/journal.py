"""What a filter notes of its own steps, for the smoother to walk back through.

A journal is a linked list, newest first. Copies of a filter share their past, so rewinding for a
late measurement, or dropping a yaw hypothesis, needs no bookkeeping here.
"""

from collections.abc import Iterator
from typing import NamedTuple

from tandem_core import kalman
from tandem_core.arrays import Matrix, Vector
from tandem_ins.anchors import Anchor


class Prediction(NamedTuple):
    """A transition: its rows from `start` on, and its diagonal elsewhere."""

    leading: Matrix
    decay: Vector
    start: int = 0


class Correction(NamedTuple):
    innovation: Vector
    jacobian: Matrix
    information: Matrix
    gain_rows: Matrix

    @classmethod
    def of(cls, covariance: Matrix, rows: tuple[Vector, Matrix], sigma: Vector) -> "Correction":
        """What fusing those rows, with that white noise, would do."""
        projected, total = kalman.innovation_covariance(covariance, rows[1], sigma * sigma)
        information = kalman.invert(total)[0]
        return cls(*rows, information, information @ projected)


class Mark(NamedTuple):
    """A time to smooth, with the covariance's rows for the PUBLISHED states and any `anchor`'s."""

    t: float
    state: Vector
    covariance_rows: Matrix
    anchor: Anchor | None = None


Entry = Prediction | Correction | Mark
Journal = tuple[()] | tuple[Entry, "Journal"]


def backwards(journal: Journal) -> Iterator[Entry]:
    while journal:
        entry, journal = journal
        yield entry

"""The terms of a robot's Lagrangian, from the masses and joints of its URDF.

Its energies are waves over the angles of at most two cycles a turn. So five angles of each joint
determine them, and a Fourier transform gives the terms. The root's z is taken to be up.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException, ElementTree
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from tandem_core.arrays import Matrix, Vector
from tandem_core.errors import InputError
from tandem_core.text_files import read_text
from tandem_fault.arm import GRAVITY
from tandem_fault.coupling import ALL, NO_SPEED, Term

MOST_BYTES, MOST_LINKS, MOST_IN_A_CHAIN, ANGLES, NEGLIGIBLE = 5_000_000, 500, 7, 5, 2e-3
_Stack = NDArray[np.float64]


class _Place(NamedTuple):
    """Of a link, for each set of angles. `axes` has the column, point and axis of what turns it."""

    turn: _Stack
    origin: Matrix
    axes: tuple[tuple[int, Matrix, Matrix], ...]


class Urdf:
    """Joints that are not monitored, and those that slide, are taken to stand at zero."""

    def __init__(self, path: Path) -> None:
        self._path, text = path, read_text(path, MOST_BYTES)
        if "<xacro:" in text or "${" in text:
            raise InputError(f"{path}: is a xacro file; expand it: xacro FILE > robot.urdf")
        try:
            robot = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text).strip())
        except (ElementTree.ParseError, DefusedXmlException) as error:
            raise InputError(f"{path}: is no URDF: {error}") from None
        self._links = {each.get("name"): each for each in robot.findall("link")}
        self._joints = {_linked(each, "child"): each for each in robot.findall("joint")}
        if not 0 < max(len(self._links), len(self._joints)) <= MOST_LINKS:
            raise InputError(f"{path}: a URDF needs from 1 to {MOST_LINKS} links")

    def terms(self, names: Sequence[str]) -> list[Term]:
        """For the joints `names`. Each joint's constant inertia is left to the fit."""
        sums: dict[tuple[int, int, tuple[int, ...]], complex] = {}
        massive = (link for link, each in self._links.items() if each.find("inertial") is not None)
        chains = {link: self._chain(link) for link in massive}
        for link, chain in chains.items():
            turning = [names.index(name) for name in map(_turning, chain) if name in names]
            if len(turning) > MOST_IN_A_CHAIN:
                raise InputError(
                    f"{self._path}: name at most {MOST_IN_A_CHAIN} joints of one chain in joints"
                )
            if not turning:
                continue
            energies = self._energies(self._links[link], chain, [names[i] for i in turning])
            for first, second, values in energies:
                pair = [first, second]
                if first != NO_SPEED:
                    pair = sorted((turning[first], turning[second]))
                for own, size in _waves(values, len(turning)):
                    waves = dict(zip(turning, own, strict=True))
                    key = pair[0], pair[1], tuple(waves.get(i, 0) for i in range(len(names)))
                    sums[key] = sums.get(key, 0) + size
        if not sums:
            raise InputError(
                f"{self._path}: no link with a mass turns on a joint named {' or '.join(names)}"
            )
        terms = [Term(ALL, k, m, z.real, -z.imag, waves) for (k, m, waves), z in sums.items()]
        return _notable(terms)

    def _chain(self, link: str | None) -> list[Element]:
        """The joints from the root to it."""
        chain: list[Element] = []
        while link in self._joints:
            chain.insert(0, self._joints[link])
            link = _linked(chain[0], "parent")
            if len(chain) > len(self._joints):
                raise InputError(f"{self._path}: its joints form a loop at the link {link}")
        return chain

    def _energies(
        self, link: Element, chain: list[Element], turning: list[str]
    ) -> Iterator[tuple[int, int, Vector]]:
        """One link's part of the Lagrangian on the grid of angles, by the speeds in it."""
        grid = np.indices([ANGLES] * len(turning)).reshape(len(turning), -1) * math.tau / ANGLES
        place = _Place(np.eye(3)[None], np.zeros((grid.shape[1], 3)), ())
        for joint in chain:
            place = self._moved(place, joint)
            if (name := _turning(joint)) in turning:
                axis, column = self._numbers(joint, "axis", "xyz", "1 0 0"), turning.index(name)
                axis /= np.linalg.norm(axis) or 1
                turn = place.turn @ Rotation.from_rotvec(np.outer(grid[column], axis)).as_matrix()
                axes = *place.axes, (column, place.origin, turn @ axis)
                place = _Place(turn, place.origin, axes)
        (body, *_) = link.findall("inertial")
        turn, centre, axes = self._moved(place, body)
        (mass,) = self._numbers(body, "mass", "value", "0")
        names = "ixx", "ixy", "ixz", "ixy", "iyy", "iyz", "ixz", "iyz", "izz"
        inertia = np.reshape([self._numbers(body, "inertia", name, "0") for name in names], (3, 3))
        yield NO_SPEED, NO_SPEED, -GRAVITY * mass * centre[:, 2]
        motions = [
            (i, np.cross(axis, centre - at), (axis[:, None] @ turn)[:, 0]) for i, at, axis in axes
        ]
        pairs = itertools.combinations_with_replacement(motions, 2)
        for (i, shift, spin), (j, other_shift, other_spin) in pairs:
            shared = (mass * shift * other_shift + spin @ inertia * other_spin).sum(axis=1)
            yield i, j, shared / (1 + (i == j))

    def _moved(self, place: _Place, by: Element) -> _Place:
        shift, angles = (self._numbers(by, "origin", name, "0 0 0") for name in ("xyz", "rpy"))
        turn = place.turn @ Rotation.from_euler("xyz", angles).as_matrix()
        return _Place(turn, place.origin + place.turn @ shift, place.axes)

    def _numbers(self, parent: Element, tag: str, name: str, default: str) -> Vector:
        text = default if (element := parent.find(tag)) is None else element.get(name, default)
        try:
            numbers = np.array(text.split(), float)
        except ValueError:
            numbers = np.empty(0)
        if len(numbers) != len(default.split()) or not (np.abs(numbers) < 1e6).all():
            raise InputError(
                f"{self._path}: {name} of <{tag}> needs numbers like {default!r}, not {text[:40]!r}"
            )
        return numbers


def _linked(joint: Element, end: str) -> str | None:
    return None if (element := joint.find(end)) is None else element.get("link")


def _turning(joint: Element) -> str:
    return joint.get("name", "") if joint.get("type") in ("revolute", "continuous") else ""


def _waves(values: Vector, count: int) -> Iterator[tuple[tuple[int, ...], complex]]:
    """The real parts of size * exp(i n·q) that add up to `values`."""
    spectrum = np.fft.fftn(values.reshape([ANGLES] * count)) / len(values)
    for index in np.argwhere(np.abs(spectrum) > 1e-9 * np.abs(spectrum).max()):
        waves = tuple(((index + 2) % ANGLES - 2).tolist())
        if waves >= tuple(-each for each in waves):
            yield waves, (1 + any(waves)) * complex(spectrum[tuple(index)])


def _notable(terms: list[Term]) -> list[Term]:
    """Those that matter to some joint, beside its largest of their kind."""
    sizes = np.array([[math.hypot(each.cos, each.sin)] for each in terms])
    acts = np.array(
        [[bool(n) or i in (t.first, t.second) for i, n in enumerate(t.waves)] for t in terms]
    )
    weights = np.array([[each.first == NO_SPEED] for each in terms])
    kept = np.zeros(len(terms), bool)
    for kind in (weights, ~weights):
        felt = sizes * acts * kind
        kept |= (felt > np.maximum(NEGLIGIBLE * felt.max(axis=0), 1e-12)).any(axis=1)
    return [t for t in itertools.compress(terms, kept) if any(t.waves) or t.first != t.second]

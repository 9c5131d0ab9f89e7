"""What the world node needs of SDF files: the models in a world, and where their sensors sit."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from tandem_core.errors import InputError
from tandem_core.frames import Pose
from tandem_core.records import Transform
from tandem_core.rotations import from_rpy
from tandem_gazebo.world.aircraft import MODEL as AIRCRAFT

TRUTH_FRAME, AIRCRAFT_FRAME, BASE = "world", "aircraft", "base_link"
LARGEST_FILE, DEFAULT_STEP = 10_000_000, 0.001
ADDED_SENSORS = f"{{*}}params/sensor[@action='add'][@element_id='{BASE}']"
"""Within an <include>, by SDF's experimental:params."""


def read(path: Path, kind: str) -> Element:
    """The file's world or model."""
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path}: is over {LARGEST_FILE // 10**6} MB; include its models")
        found = ElementTree.parse(path).find(kind)
    except (OSError, ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{path}: cannot be read as SDF: {error}") from None
    if found is None:
        raise InputError(f"{path}: has no <{kind}> inside its <sdf>")
    return found


def step_size(world: Element) -> float:
    """Of the physics, in seconds."""
    (step,) = _numbers(world.findtext("physics/max_step_size") or str(DEFAULT_STEP), 1)
    if not step > 0:
        raise InputError("max_step_size must be above zero")
    return step


def models(world: Element, folders: Sequence[Path]) -> Iterator[Element]:
    """Those written in the world, and those that it includes from the first folder to have them."""
    yield from world.iterfind("model")
    for include in world.iterfind("include"):
        name = (include.findtext("uri") or "").strip().removeprefix("model://")
        files = (folder / name / "model.sdf" for folder in folders)
        if file := next(filter(Path.is_file, files), None):
            model = read(file, "model")
            for base in model.iterfind(f"link[@name='{BASE}']"):
                base.extend(include.iterfind(ADDED_SENSORS))
            yield model


def static_frames(world: Element, folders: Sequence[Path]) -> list[Transform]:
    """Each sensor on a model's base_link; and the frame of the truth, if there is an aircraft."""
    edges = []
    for model in models(world, folders):
        base = f"{model.get('name')}/{BASE}"
        for sensor in model.iterfind(f"link[@name='{BASE}']/sensor"):
            if (frame := (sensor.findtext("gz_frame_id") or base).strip()) != base:
                edges.append(Transform(base, frame, *pose_of(sensor)))
    for aircraft in world.iterfind(f"include[uri='model://{AIRCRAFT}']"):
        edges.append(Transform(AIRCRAFT_FRAME, TRUTH_FRAME, *pose_of(aircraft).inverse()))
    return edges


def pose_of(element: Element) -> Pose:
    """In its parent element."""
    pose = element.find("pose")
    if pose is None or not (pose.text or "").strip():
        return Pose()
    parent, form = pose.get("relative_to") or BASE, pose.get("rotation_format") or "euler_rpy"
    if parent != BASE or form != "euler_rpy":
        name = element.get("name", element.tag)
        raise InputError(f"give the pose of {name} in its parent, as x y z roll pitch yaw")
    x, y, z, *angles = _numbers(pose.text or "", 6)
    unit = math.pi / 180 if pose.get("degrees") in ("true", "1") else 1.0
    return Pose((x, y, z), from_rpy(*(unit * angle for angle in angles)))


def _numbers(text: str, count: int) -> list[float]:
    try:
        numbers = [float(word) for word in text.split()]
    except ValueError:
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)):
        raise InputError(f"expected {count} number(s), not {text.strip()!r:.60}")
    return numbers

"""The aircraft as a model of primitives, from the geometry that the estimators are given.

The gear is exact. The wings and the tail are a sketch, and nothing collides with them.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from tandem_core.aircraft import Aircraft
from tandem_core.arrays import Vec3

MODEL = "tandem_aircraft"
SKIN, RUBBER, STEEL = "0.85 0.88 0.92 1", "0.1 0.1 0.1 1", "0.5 0.5 0.55 1"
ALONG_X, ALONG_Y, UPRIGHT = (0.0, math.pi / 2, 0.0), (math.pi / 2, 0.0, 0.0), (0.0, 0.0, 0.0)
SWEEP, THICKNESS = 0.4, 0.2
Part = tuple[str, Vec3, Vec3, str, str]
"""Name, position, roll-pitch-yaw, geometry and colour."""


def model_sdf(aircraft: Aircraft) -> str:
    link = ""
    for name, position, rpy, geometry, colour in (*_gear(aircraft), *_airframe(aircraft)):
        placed = f"<pose>{_numbers(*position, *rpy)}</pose><geometry>{geometry}</geometry>"
        material = f"<material><ambient>{colour}</ambient><diffuse>{colour}</diffuse></material>"
        link += f'<visual name="{name}">{placed}{material}</visual>'
        if colour == RUBBER or name == "fuselage":
            link += f'<collision name="{name}_collision">{placed}</collision>'
    model = f'<model name="aircraft"><static>true</static><link name="body">{link}</link></model>'
    root = ElementTree.fromstring(f'<sdf version="1.9">{model}</sdf>')
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"


def write_model(aircraft: Aircraft, models: Path) -> None:
    """As model://tandem_aircraft, for a Gazebo that has the folder `models` on its path."""
    (folder := models / MODEL).mkdir()
    (folder / "model.sdf").write_text(model_sdf(aircraft), encoding="utf-8")
    (folder / "model.config").write_text(
        f'<model><name>{MODEL}</name><sdf version="1.9">model.sdf</sdf></model>'
    )


def _gear(aircraft: Aircraft) -> Iterator[Part]:
    sizes = aircraft.nose_tyres, aircraft.main_tyres, aircraft.main_tyres
    for name, (x, y), size in zip(("nose", "left", "right"), aircraft.struts, sizes, strict=True):
        (diameter, width, spacing), top = size, max(aircraft.fuselage_height, size[0])
        for side in (1, -1) if spacing else (0,):
            centre, tyre = (x, y + side * spacing / 2, diameter / 2), _cylinder(diameter, width)
            yield f"{name}_tyre_{1 + (side < 0)}", centre, ALONG_Y, tyre, RUBBER
        strut = _cylinder(diameter / 5, top - diameter / 2)
        yield f"{name}_strut", (x, y, (top + diameter / 2) / 2), UPRIGHT, strut, STEEL


def _airframe(aircraft: Aircraft) -> Iterator[Part]:
    length, width, height = aircraft.length, aircraft.fuselage_diameter, aircraft.fuselage_height
    end = min(width, length / 3)
    tube = _cylinder(width, length - 2 * end)
    yield "fuselage", (-length / 2, 0.0, height), ALONG_X, tube, SKIN
    cap = f"<ellipsoid><radii>{_numbers(end, width / 2, width / 2)}</radii></ellipsoid>"
    for name, x in (("nose", -end), ("tail", end - length)):
        yield name, (x, 0.0, height), UPRIGHT, cap, SKIN
    for name, root, reach in (
        ("wing", aircraft.struts[1, 0] + 0.1 * aircraft.span, aircraft.span / 2),
        ("tailplane", -0.87 * length, 0.18 * aircraft.span),
    ):
        panel = _box(0.25 * reach, reach, THICKNESS)
        for side, sign in (("left", 1), ("right", -1)):
            x, y = root - reach / 2 * math.sin(SWEEP), sign * reach / 2 * math.cos(SWEEP)
            yield f"{side}_{name}", (x, y, height), (0.0, 0.0, sign * SWEEP), panel, SKIN
    fin = _box(0.09 * length, THICKNESS, 0.2 * length)
    yield "fin", (-0.9 * length, 0.0, height + 0.1 * length), (0.0, -SWEEP, 0.0), fin, SKIN


def _numbers(*values: float) -> str:
    return " ".join(f"{value:.5g}" for value in values)


def _cylinder(diameter: float, length: float) -> str:
    return f"<cylinder><radius>{diameter / 2:.5g}</radius><length>{length:.5g}</length></cylinder>"


def _box(*size: float) -> str:
    return f"<box><size>{_numbers(*size)}</size></box>"

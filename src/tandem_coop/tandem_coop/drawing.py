"""What RViz shows of the mission, in the aircraft's frame or else in the map."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_coop.drone import cable_states, tether, tether_model
from tandem_core.aircraft import Aircraft
from tandem_core.frames import Pose
from tandem_core.records import Odometry
from tandem_core.rotations import from_rpy
from tandem_core.shapes import Shape, uncertainty
from tandem_core.vectors import add, take
from tandem_ins.filter import Filter

SKIN, RUBBER = (0.85, 0.88, 0.92, 0.35), (0.1, 0.1, 0.1, 1.0)
TAUT, DOUBTED = (0.0, 0.8, 0.5, 1.0), (0.9, 0.15, 0.15, 1.0)
COLOURS = {"rover": (0.9, 0.62, 0.0, 0.6), "drone": (0.2, 0.6, 1.0, 0.6)}
CABLE_POINTS, STALE_AFTER = 13, 1.0


def aircraft_shapes(aircraft: Aircraft) -> Iterator[Shape]:
    height, width = aircraft.fuselage_height, aircraft.fuselage_diameter
    centre = Pose((-aircraft.length / 2, 0.0, height))
    yield Shape("aircraft", "sphere", SKIN, (aircraft.length, width, width), centre)
    outline = [(x, y, height) for x, y in aircraft.outline.tolist()]
    yield Shape("aircraft", "line", (*SKIN[:3], 1.0), (0.08, 0.0, 0.0), points=outline)
    for index, (x, y, _, half_width) in enumerate(aircraft.tyres(0.0).tolist()):
        diameter = (aircraft.nose_tyres if index < 2 else aircraft.main_tyres)[0]
        axle = Pose((x, y, diameter / 2), from_rpy(math.pi / 2, 0.0, 0.0))
        yield Shape("aircraft", "cylinder", RUBBER, (diameter, diameter, 2 * half_width), axle)


def robot_uncertainty(robot: str, estimate: Odometry) -> Shape:
    return uncertainty(
        "uncertainty", COLOURS[robot], estimate.position, estimate.covariance[:3, :3]
    )


def cable_shapes(nav: Filter, now: float, frame_from_stand: Pose = Pose()) -> Iterator[Shape]:  # noqa: B008
    """The cable as the winch's last reading has it; red while that is not being fused."""
    cable: tether.Cable | None = nav.memory.get(tether.CABLE)
    if cable and now - cable.t < STALE_AFTER:
        values, base = cable_states.values_of(nav.state, cable)[0], take(cable.stance.pose, 0)
        shares = np.linspace(0, 1, CABLE_POINTS).tolist()
        along = (tether_model.point_at(each, values, cable.rig, cable.sweep) for each in shares)
        points = [frame_from_stand.then(Pose(add(base, each))).translation for each in along]
        colour = TAUT if nav.fused_since(tether.CHANNEL, now - STALE_AFTER / 2) else DOUBTED
        yield Shape("cable", "line", colour, (0.04, 0.0, 0.0), points=points)

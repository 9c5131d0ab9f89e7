"""Level ground, roughly: what stands in for sensors that the robot lacks.

Where nothing has ever given height, the vehicle climbs little. Where nothing gives tilt, it stays
about upright. Either error would else grow without bound, and spoil the rest.
"""

import math

from tandem_core.arrays import Matrix, Vector
from tandem_core.rotations import rotate
from tandem_core.vectors import AXES, UP, cross, put
from tandem_fusion.aiding.common import WIDE, Epoch, only
from tandem_fusion.aiding.standstill import Tick
from tandem_ins.filter import Filter
from tandem_ins.kinds import Channel, Kind, Role
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, VELOCITY, attitude

CHANNEL, PERIOD, LEAST_CLIMB, TILT_MISSED_AFTER = "level", 0.95, 0.05, 3.0
VERTICAL = Role.HEIGHT, Role.PRESSURE, Role.TERRAIN, Role.CLIMB
HEIGHT_GIVEN = "height_given"


def linearise(state: Vector) -> tuple[Vector, Matrix]:
    """Rows for the body's z axis along navigation x and y, and for the climb."""
    up = rotate(attitude(state), UP)
    innovation, jacobian = blank_rows(3, state)
    for i in range(2):
        innovation[i] = -up[i]
        put(jacobian[i], ATTITUDE, cross(up, AXES[i]))
    innovation[2], jacobian[2, VELOCITY + 2] = -state[VELOCITY + 2], 1.0
    return innovation, jacobian


def fuse(nav: Filter, tick: Tick, epoch: Epoch) -> None:
    config, t = epoch.config, epoch.t
    if config.inertial and HEIGHT_GIVEN in nav.memory:
        return
    if nav.unheld_for(t, *VERTICAL) < math.inf:
        nav.memory[HEIGHT_GIVEN] = True
    tilt = not config.inertial and nav.unheld_for(t, Role.TILT) > TILT_MISSED_AFTER
    climb = HEIGHT_GIVEN not in nav.memory and nav.elapsed > PERIOD
    climb = climb and not (config.inertial and config.start.position)
    if climb and t - nav.memory.get(CHANNEL, -math.inf) < PERIOD:
        climb = False  # a slope lasts, so that more readings would say no more
    if climb:
        nav.memory[CHANNEL] = t
    if tilt or climb:
        speed = math.hypot(nav.state[VELOCITY], nav.state[VELOCITY + 1])
        sigma = config.level.tilt, config.level.tilt, LEAST_CLIMB + config.level.slope * speed
        nav.fuse(CHANNEL, t, *only((tilt, tilt, climb), linearise(nav.state), sigma), WIDE)


KIND = Kind(CHANNEL, Tick, fuse, (Channel(CHANNEL, "Level ground", (), ()),), blind=True)

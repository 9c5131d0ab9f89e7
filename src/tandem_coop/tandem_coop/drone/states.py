"""The states that follow the fusion filter's own, and how they wander.

With the rover's pose among them, one covariance spans both robots and the GNSS error. The stand is
the frame in which the winch's carrier is known: an aircraft's, a station's own, or a base's map. It
is located by ANCHOR, a point near the robots where it was first placed: turning it about its
distant origin would be too far from linear.
"""

from collections.abc import Iterator

import numpy as np

from tandem_coop.drone.config import CooperativeConfig
from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.jit import jitable
from tandem_core.rotations import from_rpy, rotate, unrotate
from tandem_core.vectors import add, subtract, take
from tandem_fusion.fusing.process import ProcessModel
from tandem_ins import states as fusion
from tandem_ins.kinds import Block
from tandem_ins.states import pair

ANCHOR = fusion.SIZE  # (3) m, in the navigation frame
STAND_RPY = ANCHOR + 3  # (3) rad, the aircraft's attitude in the navigation frame
ANCHOR_ON_APRON = STAND_RPY + 3  # (2) m, the same point in the aircraft's frame; exact
ROVER = ANCHOR_ON_APRON + 2  # (3) x, y and yaw in the aircraft's frame
ROVER_SCALE = ROVER + 3  # fraction to add to its reckoned distance
ROVER_SLIP = ROVER_SCALE + 1  # rad
ROVER_GYRO_BIAS = ROVER_SLIP + 1  # rad/s
CABLE_LENGTH = ROVER_GYRO_BIAS + 1  # m to add to the reading
CABLE_MASS = CABLE_LENGTH + 1  # fraction to add
WINCH_TILT = CABLE_MASS + 1  # (2) rad to add to the rover's roll and pitch
WIND_LOAD = WINCH_TILT + 2  # (2) m²/s², about the wind times its speed, in the aircraft's axes
SIZE = WIND_LOAD + 2

CALM_WIND_WALK, SLIP_WALK = 0.05, 1e-3


def blocks(settings: object, config: CooperativeConfig) -> Iterator[Block]:
    """The pair's kinds share them. They keep the addresses that its kernels are compiled with."""
    rover, tether = config.rover_odometry, config.tether
    bias, offset = rover.gyro_bias, tether.length_offset
    for address, block in (
        (ANCHOR, Block("stand", 8, 0.0)),
        (ROVER, Block("rover", 3, 0.0)),
        (ROVER_SCALE, Block("rover_scale", 1, rover.scale, walk=rover.scale / 200)),
        (ROVER_SLIP, Block("rover_slip", 1, rover.slip, 200.0)),
        (ROVER_GYRO_BIAS, Block("rover_gyro_bias", 1, bias, walk=bias / 1000)),
        (CABLE_LENGTH, Block("cable_length", 1, offset, walk=min(offset / 50, SLIP_WALK))),
        (CABLE_MASS, Block("cable_mass", 1, tether.mass_error)),
        (WINCH_TILT, Block("winch_tilt", 2, tether.angle_offset, 300.0)),
        (WIND_LOAD, Block("wind_load", 2, tether.wind**2, walk=CALM_WIND_WALK)),
    ):
        yield block._replace(shared=True, address=address)


def process_model(config: CooperativeConfig) -> ProcessModel:
    model = ProcessModel(config)
    for block in blocks(None, config):
        model.hold(block.address, block)
    return model


@jitable
def stand_rotation(state: Vector) -> Quat:
    """`rot_nav_from_aircraft`."""
    roll, pitch, yaw = take(state, STAND_RPY)
    return from_rpy(roll, pitch, yaw)


@jitable
def to_nav(state: Vector, point: Vec3) -> Vec3:
    from_anchor = subtract(point, pair(state, ANCHOR_ON_APRON))
    return add(take(state, ANCHOR), rotate(stand_rotation(state), from_anchor))


@jitable
def to_aircraft(state: Vector, point: Vec3) -> Vec3:
    from_anchor = unrotate(stand_rotation(state), subtract(point, take(state, ANCHOR)))
    return add(from_anchor, pair(state, ANCHOR_ON_APRON))


def carry_covariance(covariance: Matrix, correction: Vector) -> None:
    """Move the covariance along with a correction of the state, in place.

    The cable cannot tell if the drone and the aircraft are turned together. Which errors such a
    turn makes depends on the estimate, so a covariance that stayed behind would let the next
    reading seem to measure the turn. An invariant filter avoids that by its choice of errors.
    """
    yaw, per_yaw = fusion.ATTITUDE + 2, np.zeros(len(correction))
    for east in (fusion.POSITION, fusion.VELOCITY, ANCHOR):
        per_yaw[east], per_yaw[east + 1] = -correction[east + 1], correction[east]
    covariance += np.outer(per_yaw, covariance[yaw])
    covariance += np.outer(covariance[:, yaw], per_yaw)

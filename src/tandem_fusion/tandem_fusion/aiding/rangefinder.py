"""Rangefinder: the slant distance to level ground, whose height is a state."""

import math

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.geodesy import TangentFrame
from tandem_core.jit import kernel
from tandem_core.records import Range
from tandem_core.rotations import from_rpy, rotate
from tandem_core.vectors import AXES, add_scaled, cross, dot, put, take
from tandem_fusion.aiding.common import WIDE, Epoch, chosen_sigma
from tandem_fusion.config import RangeConfig
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows, height_of
from tandem_ins.states import ATTITUDE, POSITION, TERRAIN, attitude

CHANNEL = "range"
CHANNELS = (CHANNEL,)
POINTING_DOWN = from_rpy(0.0, math.pi / 2, 0.0)
LEAST_DOWNWARD = math.cos(math.radians(45))
NEW_GROUND_AFTER = 0.5


def problem(record: Range) -> str:
    if 0 <= record.minimum <= record.distance <= record.maximum and record.distance < 1e5:
        return ""
    return "the reading is outside min_range to max_range"


@kernel
def linearise(
    state: Vector, frame: TangentFrame, arm: Vec3, beam: Vec3, distance: float, at: int = TERRAIN
) -> tuple[Vector, Matrix]:
    """The beam's far end must lie on the terrain; the innovation is a height."""
    innovation, jacobian = blank_rows(1, state)
    row, beam_nav = jacobian[0], rotate(attitude(state), beam)
    height, up = height_of(state, arm, frame, row)
    put(row, ATTITUDE, add_scaled(take(row, ATTITUDE), cross(beam_nav, up), distance))
    row[at] = -1.0
    innovation[0] = state[at] - height - distance * dot(beam_nav, up)
    return innovation, jacobian


def fuse(nav: Filter, record: Range, epoch: Epoch) -> None:
    config, (channel,) = epoch.source.settings, epoch.source.channels
    at = epoch.source.at["terrain"]
    beam = rotate(epoch.mounting.rotation(record.frame, config.rpy, POINTING_DOWN), AXES[0])
    if -rotate(attitude(nav.state), beam)[2] < LEAST_DOWNWARD:
        return
    arm = epoch.mounting.arm(record.frame, config.position)
    innovation, jacobian = linearise(nav.state, epoch.frame, arm, beam, record.distance, at)
    here = take(nav.state, POSITION)[:2]
    if channel not in nav.health or nav.failing_for(channel) >= NEW_GROUND_AFTER:
        nav.forget(at, (WIDE,))
        nav.state[at] -= innovation[0]
        innovation[0] = 0.0
    else:
        travelled = math.dist(here, nav.memory[channel])
        nav.loosen({at: config.terrain_roughness * math.sqrt(travelled)})
    nav.memory[channel] = here
    sigma = chosen_sigma(record.variance, config.noise, config.override_covariance)
    nav.fuse(
        channel, epoch.t, (innovation, jacobian), [max(sigma, config.noise_floor)], config.gate
    )


def _blocks(settings: RangeConfig, config: object) -> list[Block]:
    return [Block("terrain", 1, 0.0, rise=1.0)]


_MEND = "check {name}.rpy, or raise {name}.terrain_roughness"
_HEIGHT = Channel(CHANNEL, "Rangefinder", ("up",), ("m",), (Role.TERRAIN,), _MEND)
KIND = Kind(
    "range", Range, fuse, (_HEIGHT,), RangeConfig, _blocks, problem, averaged="distance", blind=True
)

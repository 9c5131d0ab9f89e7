"""Twist: a sensor's velocity in its own axes, as a Doppler log, a radar or optical flow gives it.

Its scale, and how it is turned beyond what its mounting says, are estimated. Its turn rates are
fused only where there is no gyro.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from tandem_core.arrays import Matrix, Quat, Vec3, Vector
from tandem_core.jit import kernel
from tandem_core.parameters import tunable
from tandem_core.records import Velocity
from tandem_core.rotations import compose, from_rotvec, rotate
from tandem_core.vectors import AXES, ZERO, cross, dot, put, scale, take
from tandem_fusion.aiding.common import Epoch, chosen_sigma, locked_out, mount_of, only, stated
from tandem_fusion.config import SourceConfig, Words, axes_parameter, floor_parameter, prior
from tandem_ins.filter import Filter
from tandem_ins.increments import MEAN_RATE
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows, body_velocity, speed_along
from tandem_ins.states import ATTITUDE, VELOCITY
from tandem_ins.strapdown import acceleration, body_rate, put_gyro_terms

AXIS_NAMES = "x", "y", "z", "roll", "pitch", "yaw"
MAX_SPEED = 200.0
FIXED_FRAME = (
    "its frame is {frame:.80}, but a twist must be in the sensor's own axes; "
    "a velocity to the east, north and up is of the kind gnss_velocity"
)


@dataclass(frozen=True)
class TwistConfig(SourceConfig):
    axes: Words = axes_parameter(*AXIS_NAMES)
    noise: float = tunable(0.1, "Sigma of a speed, if not given.", "m/s", 1e-3, 100)
    turn_noise: float = tunable(0.05, "Sigma of a turn rate, if not given.", "rad/s", 1e-4, 10)
    noise_floor: float = floor_parameter(0.02, "m/s, rad/s")
    jitter: float = tunable(0.05, "Noise per unit of acceleration, from its stamps.", "s", 0, 1)
    scale: float = prior(0.02, "the scale error", "", 0.5)
    misalignment: float = prior(0.02, "the error in its mounting", "rad", 0.5)


def problem(record: Velocity) -> str:
    given = [
        abs(each) for each, v in zip(record.twist[:3], record.variance, strict=False) if stated(v)
    ]
    if not given:
        return "its covariance marks every speed as unknown"
    return "" if sum(given) < MAX_SPEED else f"the speed is not a number below {MAX_SPEED:.0f} m/s"


@kernel
def linearise(
    state: Vector,
    increment: Vector,
    mount: tuple[Vec3, Quat],
    linear: Vec3,
    angular: Vec3,
    at: tuple[int, int, int],
) -> tuple[Vector, Matrix]:
    """Six rows. `at` is of the scale, the misalignment and the turn rates' scale; -1 has none."""
    (arm, mounting), (scale_at, skew_at, turn_at) = mount, at
    gain = 1 + float(state[scale_at]) if scale_at >= 0 else 1.0
    turn_gain = 1 + float(state[turn_at]) if turn_at >= 0 else 1.0
    rot = compose(from_rotvec(take(state, skew_at) if skew_at >= 0 else ZERO), mounting)
    velocity, rate = body_velocity(state, increment, arm), body_rate(state, increment)
    innovation, jacobian = blank_rows(6, state)
    for i in range(3):
        axis, row, turn_row = rotate(rot, AXES[i]), jacobian[i], jacobian[3 + i]
        innovation[i] = linear[i] - speed_along(state, increment, arm, scale(axis, gain), row)
        innovation[3 + i] = angular[i] - turn_gain * dot(axis, rate)
        put_gyro_terms(turn_row, scale(axis, turn_gain), take(increment, MEAN_RATE), 1.0)
        if scale_at >= 0:
            row[scale_at] = dot(axis, velocity)
        if skew_at >= 0:
            put(row, skew_at, scale(cross(axis, velocity), gain))
            put(turn_row, skew_at, scale(cross(axis, rate), turn_gain))
        if turn_at >= 0:
            turn_row[turn_at] = dot(axis, rate)
    return innovation, jacobian


def fuse(nav: Filter, record: Velocity, epoch: Epoch) -> None:
    source, config, frames = epoch.source, epoch.source.settings, epoch.config.frames
    if record.frame in (frames.map, frames.odom) and not config.rpy:
        source.say(FIXED_FRAME.format(frame=record.frame))
        return
    used, (channel, climb) = _measured(record, epoch), source.channels[:2]
    if not any(used):
        return
    x, y, z, *angular = np.where(used, record.twist, 0.0).tolist()
    at = source.claim(nav, "scale"), source.claim(nav, "skew"), -1
    mount = mount_of(epoch, record.frame)
    rows = linearise(nav.state, epoch.increment, mount, (x, y, z), take(np.array(angular), 0), at)
    noises = (config.noise,) * 3 + (config.turn_noise,) * 3
    sigma = [
        max(chosen_sigma(variance, noise, config.override_covariance), config.noise_floor)
        for variance, noise in zip(record.variance, noises, strict=True)
    ]
    if epoch.config.inertial:
        late = config.jitter * math.hypot(*acceleration(nav.state, epoch.increment))
        sigma[:3] = (math.hypot(each, late) for each in sigma[:3])
    rows, noise = only(used, rows, sigma)
    recover_speed(nav, epoch, channel, math.hypot(*rows[0][:3]))
    if not nav.fuse(
        channel, epoch.t, rows, noise, config.gate, scored=True, in_body=True
    ).reason and all(used[:3]):
        nav.credit(climb, epoch.t)


def recover_speed(nav: Filter, epoch: Epoch, channel: str, miss: float) -> None:
    if locked_out(nav, epoch, channel, Role.PLACE, Role.VELOCITY, Role.MOTION, Role.ROLLING):
        nav.forget(VELOCITY, (min(miss, MAX_SPEED),) * 3)
        for axis in range(2):  # only a tilt makes a speed run away
            nav.loosen({ATTITUDE + axis: min(miss / nav.failing_for(channel) / 5, 0.3)})
        nav.announce_reset(epoch.t, f"speed moved {miss:.1f} m/s to that of {epoch.source.name}")


def _measured(record: Velocity, epoch: Epoch) -> list[bool]:
    """A driver leaves what it does not measure at zero, with no variance."""
    axes, count = epoch.source.settings.axes, 3 if epoch.config.imu.enabled else 6
    return [
        index < count
        and name in axes
        and stated(variance)
        and abs(value) < MAX_SPEED
        and (index < 2 or bool(value or variance))
        for index, (name, value, variance) in enumerate(
            zip(AXIS_NAMES, record.twist, record.variance, strict=True)
        )
    ]


def blocks(settings: Any, config: object) -> Iterator[Block]:
    yield Block("scale", 1, settings.scale, walk=settings.scale / 300, on_demand=True)
    yield Block("skew", 3, settings.misalignment, on_demand=True)


UNITS = ("m/s",) * 3 + ("rad/s",) * 3
MEND = "check its mounting and its signs, or raise {name}.noise_floor"
_CHANNELS = (
    Channel("twist", "Twist", AXIS_NAMES, UNITS, (Role.MOTION,), MEND),
    Channel("twist_climb", "", (), (), (Role.CLIMB,)),
)
KIND = Kind("twist", Velocity, fuse, _CHANNELS, TwistConfig, blocks, problem, averaged="twist")

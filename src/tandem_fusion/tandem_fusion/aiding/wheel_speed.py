"""Wheel odometry: the base's forward speed, with a scale error.

Its sideways speed is fused once it has been other than zero, as on a swerve drive, or if nothing
else holds that. Its turn rate is fused where there is no gyro.
"""

import math
from collections.abc import Iterator

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import kernel
from tandem_core.records import Velocity, WheelSpeed, WheelTwist
from tandem_core.rotations import IDENTITY, rotate
from tandem_core.status import Verdict
from tandem_core.vectors import AXES, ZERO
from tandem_fusion.aiding import twist
from tandem_fusion.aiding.common import Epoch, chosen_sigma, stated
from tandem_fusion.aiding.misfit import add_misfit
from tandem_fusion.config import FusionConfig, WheelConfig
from tandem_ins.assumptions import fuse_assumed
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows, speed_along
from tandem_ins.states import POSITION, VELOCITY, WHEEL_SCALE, attitude

CHANNEL = "wheel"
CHANNELS = (CHANNEL,)
MAX_SPEED, STALE_AFTER, LEAST_SIDEWAYS = 200.0, 1.0, 1e-3
LONE_GATE, LONE_PATIENCE, SLIP_TIME, NOTABLE_SLIP, STILL = 3.0, 0.05, 2.0, 0.5, 0.01
"""Sigmas; seconds; for how long a slip is taken to last; m/s; m/s or rad/s."""
SLIP_SHARE = 0.01  # of the speed; a first guess
DISPUTED = (
    "their speed jumps where the accelerometer's does not, as when they slip or an encoder fails; "
    "with no other source, the wheels are followed"
)
ALL_ZERO = (
    "its twist is all zeros though the robot moves, so it is not used: "
    "have the driver fill it in, or list the topic as a source of kind odometry"
)
SIDEWAYS_AT, MOVED_AT, FILLED = "wheel_sideways_at", "wheel_moved_at", "wheel_filled"
"""In a filter's memory. Under CHANNEL it has the time and the size of the last speed."""


def problem(record: WheelSpeed | Velocity) -> str:
    speed = record.speed if isinstance(record, WheelSpeed) else record.twist[0]
    return "" if abs(speed) < MAX_SPEED else f"the speed is not below {MAX_SPEED:.0f} m/s"


def _whole(record: WheelSpeed | Velocity, settings: WheelConfig | None = None) -> Velocity:
    if not isinstance(record, Velocity):
        record = WheelTwist(*record[:2], (record.speed, *[0.0] * 5), (record.variance, *[-1.0] * 5))
    if settings and settings.reversed:
        return record._replace(twist=(-record.twist[0], -record.twist[1], *record.twist[2:]))
    return record


@kernel
def linearise(
    state: Vector, increment: Vector, arm: Vec3, measured: float, at: int = WHEEL_SCALE
) -> tuple[Vector, Matrix]:
    innovation, jacobian = blank_rows(1, state)
    gain = 1 + float(state[at])
    reading = speed_along(state, increment, arm, (gain, 0.0, 0.0), jacobian[0])
    jacobian[0, at] = reading / gain
    innovation[0] = measured - reading
    return innovation, jacobian


def fuse(nav: Filter, record: WheelSpeed | Velocity, epoch: Epoch) -> None:
    source, t, record = epoch.source, epoch.t, _whole(record)
    config, (ahead, aside, turning) = source.settings, source.channels
    (forward, left, *_, turn), variance = record.twist, record.variance
    if any(record.twist) or variance[0] > 0:
        nav.memory[FILLED] = True
    elif FILLED not in nav.memory and not _alone(nav, t):
        if math.hypot(*nav.state[VELOCITY : VELOCITY + 2]) > NOTABLE_SLIP and nav.yaw_known:
            source.say(ALL_ZERO)
        return
    says_sideways = "y" in config.axes and stated(variance[1]) and abs(left) < MAX_SPEED
    nav.memory[CHANNEL] = t, math.hypot(forward, left) if says_sideways else forward
    says_turn = "yaw" in config.axes and stated(variance[5]) and abs(turn) < MAX_SPEED
    if not says_turn or max(abs(nav.memory[CHANNEL][1]), abs(turn)) > STILL:
        nav.memory[MOVED_AT] = t
    nav.memory.setdefault(MOVED_AT, t)
    if epoch.mounting.guessed:
        nav.verdicts.append(Verdict(t, ahead, (), (), 0.0, "needs the IMU's mounting: set imu.rpy"))
        return
    arm = epoch.mounting.arm(record.frame, config.position)

    def sigma(axis: int, noise: float) -> list[float]:
        chosen = chosen_sigma(variance[axis], noise, config.override_covariance)
        return [max(chosen, config.noise_floor)]

    if "x" in config.axes:
        _fuse_forward(nav, epoch, arm, forward, sigma(0, config.noise))
    unheld = not epoch.config.sideslip.enabled and _alone(nav, t)
    slides = says_sideways and (abs(left) > LEAST_SIDEWAYS or SIDEWAYS_AT in nav.memory)
    if slides or (unheld and "y" in config.axes):
        at = source.at["wheel_scale"], source.claim(nav, "wheel_skew"), -1
        innovation, jacobian = twist.linearise(
            nav.state, epoch.increment, (arm, IDENTITY), (forward, left * slides, 0.0), ZERO, at
        )
        fuse_assumed(
            nav,
            aside,
            epoch.t,
            (innovation[1:2], jacobian[1:2]),
            sigma(1, config.noise),
            config.gate,
        )
        if slides:
            nav.memory[SIDEWAYS_AT] = t
    if says_turn and not epoch.config.imu.enabled:
        at = -1, -1, source.claim(nav, "wheel_turn_scale")
        innovation, jacobian = twist.linearise(
            nav.state, epoch.increment, (arm, IDENTITY), ZERO, (0.0, 0.0, turn), at
        )
        rows = innovation[5:], jacobian[5:]
        nav.fuse(turning, t, rows, sigma(5, config.turn_noise), config.gate)


def _fuse_forward(nav: Filter, epoch: Epoch, arm: Vec3, speed: float, sigma: list[float]) -> None:
    source, t, patience = epoch.source, epoch.t, epoch.config.gnss.recovery_time
    channel, gate = source.channels[0], source.settings.gate
    misfit_at = 0 if _alone(nav, t) else source.claim(nav, "wheel_misfit")
    rows = linearise(nav.state, epoch.increment, arm, speed, source.at["wheel_scale"])
    if misfit_at:
        add_misfit(nav, epoch, misfit_at, rows, [SLIP_SHARE * speed])
    miss, rivals = abs(float(rows[0][0])), (Role.PLACE, Role.MOTION, Role.ROLLING)
    if _alone(nav, t) and epoch.config.inertial:
        # A miss that is let in tilts the estimate, and nothing else would ever put that right.
        gate = min(gate, LONE_GATE)
        if nav.failing_for(channel) >= LONE_PATIENCE:
            ahead = rotate(attitude(nav.state), AXES[0])
            for at, size in ((VELOCITY, 3 * miss), (POSITION, SLIP_TIME * miss)):
                nav.loosen({at + i: size * part for i, part in enumerate(ahead)})
            if miss > NOTABLE_SLIP:
                source.say(DISPUTED)
    elif nav.failing_for(channel) >= patience <= nav.unheld_for(t, *rivals, besides=channel):
        nav.forget(VELOCITY, (miss,) * 2)
        nav.announce_reset(t, f"speed moved {miss:.1f} m/s to the wheels'")
    fuse_assumed(nav, channel, epoch.t, rows, sigma, gate)


def _alone(nav: Filter, t: float) -> bool:
    """Whether no source but the wheels has ever told of the motion."""
    return nav.unheld_for(t, Role.PLACE, Role.VELOCITY, Role.MOTION) == math.inf


def _blocks(settings: WheelConfig, config: FusionConfig) -> Iterator[Block]:
    yield Block("wheel_scale", 1, settings.scale, walk=settings.scale / 300)
    yield Block("wheel_skew", 3, config.sideslip.misalignment, on_demand=True)
    yield Block("wheel_misfit", 1, 1.0, SLIP_TIME, on_demand=True)
    turn = settings.turn_scale
    yield Block("wheel_turn_scale", 1, turn, walk=turn / 100, on_demand=True)


_MEND = "check the wheel radius and the sign, or raise {name}.noise"
_CHANNELS = (
    Channel(CHANNEL, "Wheel speed", ("forward",), ("m/s",), (Role.ROLLING,), _MEND),
    Channel("wheel_sideways", "Wheel speed, sideways", ("left",), ("m/s",), mend=_MEND),
    Channel(
        "wheel_turn",
        "Turn rate by the wheels",
        ("yaw",),
        ("rad/s",),
        mend="check the track's width and the sign",
    ),
)
KIND = Kind(
    "wheel",
    WheelTwist,
    fuse,
    _CHANNELS,
    WheelConfig,
    _blocks,
    problem,
    _whole,
    (WheelSpeed,),
    "twist",
    blind=True,
)

"""The rover's pose inside the drone's filter.

In the joint mode it moves by the rover's uncorrected odometry and is fixed by its lidar. Neither
holds anything that came from the drone, so nothing is counted twice. In the mutual mode it is
overwritten by the rover's own estimate, as if that were independent each time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tandem_coop import pose_fixes
from tandem_coop.drone import stand
from tandem_coop.drone.states import ROVER, ROVER_GYRO_BIAS, ROVER_SCALE, ROVER_SLIP, blocks
from tandem_coop.pose_fixes import FARTHEST, placement_problem, planar_covariance, planar_pose
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.records import Odometry, PoseFix, Reckoning
from tandem_core.rotations import normalise, to_rpy, wrap
from tandem_core.vectors import put, take
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter
from tandem_ins.kinds import Channel, Kind

CHANNEL, MOTION, LOCATED = "gear_fix", "rover_motion", "rover_located"
STALE_AFTER, FOLLOW_FIXES_AFTER, MAX_SPEED = 0.5, 2.0, 20.0
LOST_YAW_SIGMA, WHEEL_ERROR_TIME = 0.3, 10.0


class Motion(NamedTuple):
    """The rover's last message, which the ROVER states are as of."""

    t: float
    pose: Vec3
    twist: Vec3
    tilt: tuple[float, float]
    frame: str = ""
    turn_variance: float = 0.0
    """Zero if the turn rate is the gyro's; else it is the wheels', and has no gyro bias."""


def motion_problem(record: Odometry, farthest: float = FARTHEST, fastest: float = MAX_SPEED) -> str:
    reason = "" if math.hypot(*record.twist) < fastest else f"the twist is not below {fastest:.0f}"
    return placement_problem(record, farthest) or reason


def current_motion(nav: Filter, t: float) -> Motion | None:
    """None if the rover is not located, or has been silent."""
    motion: Motion | None = nav.memory.get(MOTION)
    return motion if motion and LOCATED in nav.memory and t - motion.t <= STALE_AFTER else None


def reckon(nav: Filter, record: Reckoning, epoch: Epoch) -> None:
    config: Any = epoch.config
    before, now = nav.memory.get(MOTION), _note_motion(nav, record, epoch.t)
    if not config.has_aircraft and not (before and LOCATED in nav.memory and stand.placed(nav)):
        _reckon_unplaced(nav, before, now)
        return
    if before is None or LOCATED not in nav.memory:
        return
    step, dt = planar.between(before.pose, now.pose), now.t - before.t
    speed = max(math.hypot(*before.twist[:2]), math.hypot(*now.twist[:2]))
    distance = math.hypot(step[0], step[1])
    # Across a gap the path is unknown, and so is where along it the gyro's bias bent it.
    unseen = max(distance, speed * dt) if dt > STALE_AFTER else 0.0
    bent = nav.state[ROVER_GYRO_BIAS] * dt * unseen / 4
    wander = config.rover_odometry.noise**2 * distance + bent**2
    if 0 < (sliding := record.twist_covariance[1, 1]) < MAX_SPEED**2:
        wander += sliding * WHEEL_ERROR_TIME * dt
    by_wheels = max(before.turn_variance, now.turn_variance) * WHEEL_ERROR_TIME
    turn = (config.rover_odometry.gyro_noise**2 + by_wheels) * dt
    pose, jacobian = _step(nav.state, step, 0.0 if by_wheels else dt)
    put(nav.state, ROVER, pose)
    nav.transform(ROVER, jacobian, (wander, wander, turn))
    restarted = now.frame != before.frame or distance > (3 * speed + 1) * dt + 0.2
    if restarted or nav.covariance[ROVER + 2, ROVER + 2] > LOST_YAW_SIGMA**2:
        del nav.memory[LOCATED]


def _reckon_unplaced(nav: Filter, before: Motion | None, now: Motion) -> None:
    """Without an aircraft, the stand is the frame of its odometry, as that is when it is placed."""
    if before and (stand.placed(nav) or now.frame != before.frame):
        stand.forget(nav)
    _locate(nav, now.pose, np.zeros((3, 3)))


def fuse_gear_fix(nav: Filter, fix: PoseFix, epoch: Epoch) -> None:
    config: Any = epoch.config
    motion, pose, covariance = nav.memory.get(MOTION), planar_pose(fix), planar_covariance(fix)
    if motion is None or epoch.t - motion.t > STALE_AFTER:
        return
    if LOCATED in nav.memory and nav.failing_for(CHANNEL) >= FOLLOW_FIXES_AFTER:
        del nav.memory[LOCATED]
        nav.announce_reset(epoch.t, "the rover moved to its fixes, after rejecting them")
    if LOCATED not in nav.memory:
        nav.health.pop(CHANNEL, None)
        _locate(nav, planar.moved(pose, motion.twist, motion.t - epoch.t), covariance)
        return
    innovation, jacobian = linearise_fix(nav.state, motion.twist, epoch.t - motion.t, pose)
    root = np.linalg.cholesky(covariance)
    sigma = root.diagonal()
    independent = np.linalg.inv(root / sigma)  # x; y given x; yaw given both
    rows = independent @ innovation, independent @ jacobian
    nav.fuse(CHANNEL, epoch.t, rows, sigma.tolist(), config.gear_fix.gate)


def take_estimate(nav: Filter, record: Odometry, epoch: Epoch) -> None:
    _locate(nav, _note_motion(nav, record, epoch.t).pose, planar_covariance(record))


def _note_motion(nav: Filter, record: Odometry, t: float) -> Motion:
    roll, pitch, yaw = to_rpy(normalise(record.rotation))
    (x, y, _), (vx, vy, _, _, _, rate) = record.position, record.twist
    variance = float(record.twist_covariance[5, 5])
    source = record.frame, variance if 0 < variance < 1e3 else 0.0
    motion = nav.memory[MOTION] = Motion(t, (x, y, yaw), (vx, vy, rate), (roll, pitch), *source)
    return motion


def _locate(nav: Filter, pose: Vec3, covariance: Matrix) -> None:
    put(nav.state, ROVER, pose)
    nav.assign(ROVER, covariance)
    nav.memory[LOCATED] = True


@jitable
def stepped(state: Vector, step: Vec3, dt: float) -> tuple[Vec3, Matrix]:
    """The rover's pose after a reckoned step, with its (3, n) Jacobian."""
    (x, y, yaw), bias, gain = take(state, ROVER), state[ROVER_GYRO_BIAS], 1 + state[ROVER_SCALE]
    dx, dy, _ = planar.then((0.0, 0.0, yaw + state[ROVER_SLIP] - bias * dt / 2), step)
    jacobian = np.zeros((3, len(state)))
    for i, along, across in ((0, dx, -gain * dy), (1, dy, gain * dx)):
        jacobian[i, ROVER + i], jacobian[i, ROVER_SCALE] = 1.0, along
        jacobian[i, ROVER + 2] = jacobian[i, ROVER_SLIP] = across
        jacobian[i, ROVER_GYRO_BIAS] = -across * dt / 2
    jacobian[2, ROVER + 2], jacobian[2, ROVER_GYRO_BIAS] = 1.0, -dt
    return (x + gain * dx, y + gain * dy, yaw + step[2] - bias * dt), jacobian


@jitable
def step_of(twist: Vec3, dt: float) -> Vec3:
    return planar.moved((0.0, 0.0, 0.0), twist, dt)


@kernel
def linearise_fix(state: Vector, twist: Vec3, dt: float, pose: Vec3) -> tuple[Vector, Matrix]:
    """For a fix taken `dt` after the rover's last message."""
    (x, y, yaw), jacobian = stepped(state, step_of(twist, dt), dt)
    innovation = np.empty(3)
    put(innovation, 0, (pose[0] - x, pose[1] - y, wrap(pose[2] - yaw)))
    return innovation, jacobian


def moved_on(state: Vector, twist: Vec3, dt: float) -> tuple[Vec3, Matrix]:
    """As `stepped`, for `dt` after the rover's last message."""
    return _step(state, step_of(twist, dt), dt)


@kernel
def _step(state: Vector, step: Vec3, dt: float) -> tuple[Vec3, Matrix]:
    return stepped(state, step, dt)


def _estimate_problem(record: Odometry) -> str:
    return motion_problem(record) or pose_fixes.problem(record)


_MEND = "check the rover's gyro (rad/s), its wheels' signs and sizes, and the lidar's TF"
_FIX = Channel(CHANNEL, "The rover's fixes", ("x", "y"), ("m", "m"), mend=_MEND)
RECKONING = Kind("rover_odometry", Reckoning, reckon, states=blocks, problem=motion_problem)
GEAR_FIX = Kind("gear_fix", PoseFix, fuse_gear_fix, (_FIX,), None, blocks, pose_fixes.problem)
ESTIMATE = Kind("rover_estimate", Odometry, take_estimate, states=blocks, problem=_estimate_problem)

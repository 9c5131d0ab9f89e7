"""The anchor in the map, and the drone from its winch, as the joint filter has them."""

import math
from typing import NamedTuple

import numpy as np

from tandem_coop.drone import anchor, stand
from tandem_coop.drone.config import CooperativeConfig
from tandem_coop.drone.states import STAND_RPY, stand_rotation, to_nav
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.records import Odometry
from tandem_core.rotations import as_matrix, from_rpy, rotate, unrotate
from tandem_core.vectors import AXES, ZERO, cross, subtract, take
from tandem_fusion.fusing.timeline import Timeline
from tandem_fusion.outgoing.messages import twist_covariance
from tandem_ins.estimate import Estimate
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, VELOCITY, attitude

ANY_YAW_VARIANCE = math.pi**2 / 3


class AnchorOutputs(NamedTuple):
    """`winch` is the origin of its frame, in the map."""

    anchor: Odometry
    from_winch: Odometry
    winch: Vec3


def anchor_outputs(
    estimate: Estimate, map_from_stand: Pose, timeline: Timeline, config: CooperativeConfig
) -> AnchorOutputs | None:
    """None without the anchor's pose. An error that it shares with the drone drops out."""
    nav, t, names = timeline.bank.leader, estimate.t, config.anchor
    if not (stance := anchor.stance_at(nav, t, names.type)):
        return None
    state, to_map = nav.state, as_matrix(map_from_stand.rotation)
    local = Pose(take(stance.pose, 0), from_rpy(*stance.pose[3:]))
    pose, to_stand = map_from_stand.then(local), as_matrix(stand_rotation(state)).T
    turns = _turn_rows(state, stance)
    rows = np.vstack([to_map @ _place_rows(state, stance, local.translation), to_map @ turns])
    covariance = rows @ nav.covariance @ rows.T
    if not stance.aimed:
        covariance[5, 5] = max(covariance[5, 5], ANY_YAW_VARIANCE)
    twist = *unrotate(local.rotation, stance.velocity), *ZERO
    carrier = Odometry(
        t, config.frames.map, names.frame, *pose, covariance, twist, np.zeros((6, 6))
    )

    outlet = take(np.array(config.tether.winch), 0)
    mast = rotate(local.rotation, outlet)
    apart = to_stand @ _drone_rows(state, timeline.mounting.base_arm, t - timeline.t)
    apart -= _place_rows(state, stance, local.translation) - _crossing(mast) @ turns
    covariance, apart = estimate.covariance[:6, :6].copy(), to_map @ apart
    covariance[:3], covariance[:, :3] = 0.0, 0.0
    covariance[:3, :3] = apart @ nav.covariance @ apart.T
    winch = pose.then(Pose(outlet)).translation
    position, rotation = estimate.map_pose
    carried = unrotate(rotation, rotate(map_from_stand.rotation, stance.velocity))
    twist = *subtract(estimate.velocity_body, carried), *estimate.rate_body
    spread = np.reshape(twist_covariance(estimate, config), (6, 6))
    frames, relative = (names.winch_frame, config.frames.base), subtract(position, winch)
    drone = Odometry(t, *frames, relative, rotation, covariance, twist, spread)
    return AnchorOutputs(carrier, drone, winch)


def _crossing(vector: Vec3) -> Matrix:
    return np.array([cross(axis, vector) for axis in AXES])


def _place_rows(state: Vector, stance: anchor.Stance, point: Vec3) -> Matrix:
    """Of the anchor's place on the Earth, along the stand's axes."""
    rows, rotation, in_nav = np.zeros((3, len(state))), stand_rotation(state), to_nav(state, point)
    for row, axis in zip(rows, AXES, strict=True):
        stand.put_stand_terms(row, state, rotate(rotation, axis), in_nav)
    return stance.rows[:3] - rows


def _turn_rows(state: Vector, stance: anchor.Stance) -> Matrix:
    """Of its attitude, as a small turn about the stand's axes. Tilts are small."""
    rows = as_matrix(from_rpy(0.0, 0.0, stance.pose[5])) @ stance.rows[3:]
    rows[:, STAND_RPY : STAND_RPY + 3] += np.eye(3)
    return rows


def _drone_rows(state: Vector, base_arm: Vec3, age: float) -> Matrix:
    """Of the base's position, in navigation axes."""
    rows = np.eye(3, len(state), POSITION) + np.eye(3, len(state), VELOCITY) * age
    rows[:, ATTITUDE : ATTITUDE + 3] = -_crossing(rotate(attitude(state), base_arm))
    rows[:, LATENCY] = take(state, VELOCITY)
    return rows

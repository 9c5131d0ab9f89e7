"""What the cooperative filter gives besides the fusion filter's own estimates."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_coop.drone import base_track, rover_track, stand, tether
from tandem_coop.drone.anchor_outputs import AnchorOutputs, anchor_outputs
from tandem_coop.drone.config import CooperativeConfig
from tandem_coop.drone.stand import put_stand_terms, rpy_axes
from tandem_coop.drone.states import ROVER, STAND_RPY, stand_rotation, to_nav
from tandem_coop.pose_fixes import pose_fix
from tandem_coop.topics import ANCHOR_POSE, FROM_WINCH, IN_AIRCRAFT, ROVER_FIX, ROVER_POSE
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.frames import Pose
from tandem_core.geodesy import rot_frame_from_enu, to_geodetic
from tandem_core.jit import kernel
from tandem_core.linalg import product, symmetric_product
from tandem_core.records import Odometry, PoseFix
from tandem_core.rotations import compose, inverse, rotate, to_rpy
from tandem_core.vectors import AXES, ZERO, add, cross, dot, put, scale, take
from tandem_fusion.estimator import Estimator
from tandem_fusion.fusing.timeline import Timeline
from tandem_fusion.outgoing.messages import twist_covariance
from tandem_ins.estimate import Estimate
from tandem_ins.states import ATTITUDE, LATENCY, POSITION, VELOCITY, attitude

OUTPUTS = {IN_AIRCRAFT: Odometry, ROVER_POSE: PoseFix, ROVER_FIX: PoseFix}
OUTPUTS |= {FROM_WINCH: Odometry, ANCHOR_POSE: Odometry}
Stand = dict[str, float]


def map_from_aircraft(estimator: Estimator) -> Pose | None:
    """Or from any other stand. None until that is placed."""
    timeline, the_map = estimator.timeline, estimator.map_frame
    if timeline is None or the_map is None or not stand.placed(timeline.bank.leader):
        return None
    state = timeline.bank.leader.state
    map_from_nav = Pose(*the_map).inverse().then(Pose(*timeline.frame))
    return map_from_nav.then(Pose(to_nav(state, ZERO), stand_rotation(state)))


def stand_on_earth(estimator: Estimator) -> Stand | None:
    """None until the stand is placed, and for a base that needs none."""
    timeline = estimator.timeline
    if timeline is None or estimator.datum is None or not stand.aimed(timeline.bank.leader):
        return None
    if base_track.on_earth(timeline.bank.leader):
        return None
    state = timeline.bank.leader.state
    place = to_geodetic(timeline.frame, to_nav(state, ZERO))
    rot = compose(inverse(rot_frame_from_enu(timeline.frame, place)), stand_rotation(state))
    return {"lat": place[0], "lon": place[1], "alt": place[2], "yaw": to_rpy(rot)[2]}


class Outputs:
    """Attributes:
    aircraft: its pose in the map frame at the last estimate, if it is placed. Or any other stand's.
    anchor: likewise.
    winch_wanted: whether to give `anchor` beside an aircraft too.
    """

    def __init__(self) -> None:
        self.anchor: AnchorOutputs | None = None
        self.winch_wanted = False
        self.aircraft: Pose | None = None
        self._sent = {ROVER_POSE: math.nan, ROVER_FIX: math.nan}

    def following(
        self, estimator: Estimator, estimate: Estimate
    ) -> Iterator[tuple[str, Odometry | PoseFix]]:
        """(topic, record) for all that goes out with the estimator's newest estimate."""
        timeline, config = estimator.timeline, estimator.config
        self.aircraft = map_from_aircraft(estimator) if estimate.located else None
        self.anchor = None
        if self.aircraft is None or timeline is None or not isinstance(config, CooperativeConfig):
            return
        if self.winch_wanted or not config.has_aircraft:
            self.anchor = anchor_outputs(estimate, self.aircraft, timeline, config)
        if self.anchor:
            yield from ((ANCHOR_POSE, self.anchor.anchor), (FROM_WINCH, self.anchor.from_winch))
        if not config.has_aircraft:
            return
        yield IN_AIRCRAFT, _in_aircraft(estimate, self.aircraft, timeline, config)
        nav, frame = timeline.bank.leader, config.stand.frame
        rover = rover_track.current_motion(nav, timeline.t)
        if config.cooperation == "joint" and rover and self._is_new(ROVER_POSE, rover.t):
            covariance = nav.covariance[ROVER : ROVER + 3, ROVER : ROVER + 3]
            stamp = rover.t + config.rover_odometry.delay
            yield ROVER_POSE, pose_fix(stamp, frame, take(nav.state, ROVER), covariance)
        if fix := nav.memory.get(tether.ROVER_FIX):
            t, pose, covariance = fix
            if nav.fused_since(tether.CHANNEL, t - 1e-6) and self._is_new(ROVER_FIX, t):
                yield ROVER_FIX, pose_fix(t, frame, pose, covariance)

    def _is_new(self, topic: str, t: float) -> bool:
        new, self._sent[topic] = t != self._sent[topic], t
        return new


def _in_aircraft(
    estimate: Estimate, aircraft: Pose, timeline: Timeline, config: CooperativeConfig
) -> Odometry:
    nav, arm = timeline.bank.leader, timeline.mounting.base_arm
    covariance = _relative_covariance(nav.state, nav.covariance, arm, estimate.t - timeline.t)
    if not estimate.yaw_known:  # the leader alone knows nothing of its rivals
        covariance[5, 5] = max(covariance[5, 5], estimate.covariance[5, 5])
    return Odometry(
        estimate.t,
        config.stand.frame,
        config.frames.base,
        *aircraft.inverse().then(estimate.map_pose),
        covariance,
        (*estimate.velocity_body, *estimate.rate_body),
        np.reshape(twist_covariance(estimate, config), (6, 6)),
    )


@kernel
def _relative_covariance(state: Vector, covariance: Matrix, base_arm: Vec3, age: float) -> Matrix:
    """Of the base's pose in the aircraft's frame. An error that both share drops out."""
    jacobian, arm = np.zeros((6, len(state))), rotate(attitude(state), base_arm)
    base, turns = add(take(state, POSITION), arm), rpy_axes(state)
    for i in range(3):
        axis, row = rotate(stand_rotation(state), AXES[i]), jacobian[i]
        put(row, POSITION, axis)
        put(row, VELOCITY, scale(axis, age + state[LATENCY]))
        put(row, ATTITUDE, cross(arm, axis))
        row[LATENCY] = dot(axis, take(state, VELOCITY))
        put_stand_terms(row, state, axis, base)
        put(jacobian[3 + i], ATTITUDE, axis)
        for j in range(3):
            jacobian[3 + i, STAND_RPY + j] = -dot(axis, turns[j])
    return symmetric_product(jacobian, product(jacobian, covariance))

"""Where each sensor sits on the robot: from parameters, else from TF, else a default."""

import functools
import math
from typing import Any

from tandem_core.arrays import Quat, Vec3
from tandem_core.frames import FrameTree, Pose, pose_of
from tandem_core.parameters import Numbers
from tandem_core.records import Orientation, Transform
from tandem_core.rotations import (
    BODY_FROM_OPTICAL,
    IDENTITY,
    aligning,
    compose,
    from_rpy,
    rotate,
    to_rpy,
)
from tandem_core.vectors import AXES, UP, ZERO, dot, scale, subtract
from tandem_fusion.config import FusionConfig

SIGNED_AXES = tuple(scale(axis, sign) for axis in AXES for sign in (1.0, -1.0))
MISSING = (
    "its frame {frame:.80} is not joined to {base} in /tf_static, so it counts as the base itself: "
    "correct the driver's frame_id or the URDF, or set {name}.position"
)
RENAMED = "its frame {frame:.80} is taken to be {theirs:.80} of /tf_static: give both one name"
FOUND = "gravity and the wheels show how the IMU is mounted: set imu.rpy to [{}]"


class Mounting:
    """The IMU's pose in the base frame, fixed when the filter starts, and others relative to it.

    Attributes:
        guessed: nothing gave the IMU's rotation and it was not upright, so it was turned upright.
        advice: what the user should change, if the IMU did not look upright.
        travelled: ahead and to the left, with this mounting and a known yaw.
    """

    def __init__(
        self,
        config: FusionConfig,
        tree: FrameTree,
        imu_frame: str,
        force: Vec3 | None,
    ) -> None:
        """`force` is the mean accelerometer reading, in the IMU's axes, if there is one."""
        self._tree, self._config, self._imu_frame = tree, config, imu_frame
        self.arm = functools.lru_cache(64)(self._arm)
        self.rotation = functools.lru_cache(64)(self._rotation)
        self.knows = functools.lru_cache(64)(self._knows)
        self.place = functools.lru_cache(64)(self._place)
        self.imu = self._given = self._given_imu_pose()
        self.base_arm = scale(self.imu.translation, -1.0)

        force_in_base = rotate(self.imu.rotation, force) if force else UP
        self._up = max(SIGNED_AXES, key=lambda axis: dot(axis, force_in_base))
        self.guessed, self.advice, self.travelled = False, "", 0j
        if self._up != UP and not config.start.rpy:
            upright = compose(aligning(self._up, UP), self.imu.rotation)
            self.guessed = not config.imu.rpy and not self._lookup(imu_frame)
            self.advice = self._advice(upright)
            if self.guessed:
                self.imu = Pose(self.imu.translation, upright)

    @property
    def forward_axis_known(self) -> bool:
        """Whether body x is along the vehicle. An IMU on its side may face any way."""
        return not self.guessed or self._up[2] != 0.0

    @property
    def inverted(self) -> bool:
        """Whether it feels gravity from the other side than its mounting says."""
        return self._up[2] < 0

    def unplaced(self, source: str, frame: str) -> str:
        """Advice, if /tf_static has the robot's frames but not this one, or not by this name."""
        base, settings = self._config.frames.base, getattr(self._config, source)
        if settings.position or getattr(settings, "rpy", ()) or frame in ("", base):
            return ""
        ours, theirs = self._tree.namesake(base), self._tree.namesake(frame)
        if not self.knows(frame):
            return MISSING.format(frame=frame, base=base, name=source) if ours else ""
        if ours != base:
            return (
                f"/tf_static calls the base {ours:.80}, which is assumed: set frames.base to that"
            )
        return "" if theirs == frame else RENAMED.format(frame=frame, theirs=theirs)

    def _lookup(self, frame: str) -> Pose | None:
        tree, base = self._tree, self._config.frames.base
        if found := tree.lookup(base, frame):
            return found
        return tree.lookup(tree.namesake(base) or base, tree.namesake(frame) or frame)

    def follow_tree(self) -> bool:
        """Take up new transforms; returns whether they moved the IMU, which needs a restart."""
        self.arm.cache_clear()
        self.rotation.cache_clear()
        self.place.cache_clear()
        self.knows.cache_clear()
        now, before = self._given_imu_pose(), self._given
        turned = 1 - abs(sum(a * b for a, b in zip(now.rotation, before.rotation, strict=True)))
        return turned > 1e-9 or math.dist(now.translation, before.translation) > 1e-4

    def _arm(self, frame: str, position: Numbers = ()) -> Vec3:
        """From the IMU to a sensor, in body axes."""
        return subtract(self._pose(frame, position, (), Pose()).translation, self.imu.translation)

    def _rotation(self, frame: str, rpy: Numbers, default: Quat | None = None) -> Quat:
        """`rot_body_from_sensor`. Without a `default`, an unplaced sensor shares the IMU's axes."""
        if frame == (self._config.frames.base if default else self._imu_frame):
            frame = ""  # a driver that names that frame says nothing of this sensor
        return self._pose(frame, (), rpy, Pose(ZERO, default or self.imu.rotation)).rotation

    def _knows(self, frame: str) -> bool:
        return not frame or self._lookup(frame) is not None

    def in_map(self, frame: str) -> Pose | None:
        """Where /tf_static puts a frame in the map."""
        return self._tree.lookup(self._config.frames.map, frame or self._config.frames.map)

    def _place(self, frame: str, position: Numbers, rpy: Numbers) -> tuple[Vec3, Quat]:
        """A sensor's `arm` and rotation. Unplaced, it is at the base and faces ahead."""
        ahead = BODY_FROM_OPTICAL if "optical_frame" in frame else IDENTITY
        pose = self._pose(frame, position, rpy, Pose(ZERO, ahead))
        return subtract(pose.translation, self.imu.translation), pose.rotation

    def base_by(self, source: str, record: Any) -> Pose | None:
        """Where a source's pose or orientation puts the base, in that source's frame."""
        settings, base = getattr(self._config, source), self._config.frames.base
        pose = pose_of(Transform("", "", getattr(record, "position", ZERO), record.rotation))
        if isinstance(record, Orientation):
            mount = Pose(ZERO, self.rotation(record.frame, settings.rpy))
            return pose and pose.then(mount.inverse())
        arm, rotation = self.place(record.child or base, settings.position, settings.rpy)
        return pose and pose.then(Pose(subtract(arm, self.base_arm), rotation).inverse())

    def _given_imu_pose(self) -> Pose:
        return self._pose(self._imu_frame, self._config.imu.position, self._config.imu.rpy, Pose())

    def _pose(self, frame: str, position: Numbers, rpy: Numbers, default: Pose) -> Pose:
        found = self._lookup(frame) or default
        return Pose(
            (position[0], position[1], position[2]) if position else found.translation,
            from_rpy(*rpy) if rpy else found.rotation,
        )

    def _advice(self, upright: Quat) -> str:
        rpy = spelt(upright)
        posture = "upside down" if self._up[2] else "to lie on its side"
        return (
            f"the IMU looks {posture}: set imu.rpy to [{rpy}] plus any yaw, or publish the "
            f"transform from {self._config.frames.base} to its frame"
            + ("; that rotation is assumed for now" if self.guessed else "")
            + (". If it is upright, set imu.accel_negated to true" if self.inverted else "")
        )


def spelt(rotation: Quat) -> str:
    angles = (math.pi if abs(angle) > 3.1415 else angle for angle in to_rpy(rotation))
    return ", ".join(str(round(angle, 4) + 0.0) for angle in angles)

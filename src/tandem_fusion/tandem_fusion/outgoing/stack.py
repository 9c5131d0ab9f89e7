"""What a navigation stack asks of the fusion node besides its pose, and how it steers the node."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Quat, Vec3
from tandem_core.errors import InputError
from tandem_core.frames import Pose
from tandem_core.geodesy import TangentFrame, rot_frame_from_enu
from tandem_core.records import Fix, Odometry, Transform
from tandem_core.rotations import IDENTITY, as_matrix, rotate
from tandem_core.vectors import ZERO, subtract
from tandem_core.world import World
from tandem_fusion.aiding.common import sigma_enu
from tandem_fusion.config import FusionConfig
from tandem_fusion.estimator import Estimator
from tandem_fusion.outgoing.messages import ON_EARTH, tf_edges, twist_covariance
from tandem_ins.acceleration import Accelerations
from tandem_ins.estimate import Estimate
from tandem_ins.foreign_odom import ForeignOdom
from tandem_ros import encode

ACCELERATION, FIX_IN_WORLD = "accel/filtered", "odometry/gps"
EXTRA_TYPES = {
    ACCELERATION: encode.ACCELERATION,
    FIX_IN_WORLD: encode.ODOMETRY,
    ON_EARTH: encode.ODOMETRY,
}


class Stack:
    """One for each estimator.

    Attributes:
        frozen: what is published while the node is toggled off.
    """

    def __init__(self, estimator: Estimator) -> None:
        self._estimator, self.foreign_odom = estimator, ForeignOdom()
        self._map_from_odom: tuple[Vec3, Quat] = Pose()
        self._accelerations = Accelerations()
        self.on = True
        self.frozen: Estimate | None = None

    def shown(self, estimate: Estimate) -> Estimate:
        if self.on:
            return estimate
        self.frozen = self.frozen or estimate
        return self.frozen.held_at(estimate.t)

    def edges(self, estimate: Estimate) -> list[Transform]:
        """Without a map, `map -> odom` may stay as it last was."""
        config = self._estimator.config
        edges = tf_edges(estimate, config, self.foreign_odom)
        if edges and edges[0].child == config.frames.odom:
            self._map_from_odom = edges[0][2:]
        elif config.output.map_to_odom and config.output.map_before_fix:
            edges.insert(0, Transform(config.frames.map, config.frames.odom, *self._map_from_odom))
        return edges

    def toggle(self, on: bool) -> bool:
        """Returns whether that is a change. The filter runs on, but odom resumes where it stood."""
        estimator, changed = self._estimator, on != self.on
        if changed and on and self.frozen:
            estimator.odom.place(self.frozen.odom_pose)
            if self.frozen.mapped and not estimator.anchored:
                sigma = np.sqrt(self.frozen.covariance.diagonal()[[0, 1, 2, 5]]).tolist()
                estimator.set_pose(self.frozen.map_pose, sigma)
        if changed:
            self.on, self.frozen = on, None if on else estimator.latest
        return changed

    def set_pose(self, frame: str, pose: Pose, sigma: list[float], initial: bool) -> None:
        estimator = self._estimator
        frames, output = estimator.config.frames, estimator.config.output
        frame, latest = frame or getattr(frames, output.world), estimator.latest
        if initial and frame != frames.odom and not output.map_to_odom:
            return  # it is for whichever node does publish the map
        if frame == frames.odom and not (estimator.odom.is_map and latest and latest.mapped):
            estimator.odom.place(pose)
        elif not (
            in_map := Pose() if frame == frames.odom else estimator.tree.lookup(frames.map, frame)
        ):
            raise InputError(f"its frame {frame:.60} is neither {frames.map} nor {frames.odom}")
        elif latest and latest.mapped:
            x, y, z = (pose := in_map.then(pose)).translation
            height = z if sigma[2] and not output.planar else latest.map_pose.translation[2]
            estimator.set_pose(Pose((x, y, height), pose.rotation), sigma)
        elif latest and output.map_before_fix:
            self._map_from_odom = in_map.then(pose).level().then(latest.odom_pose.level().inverse())
        else:
            raise InputError(f"there is no map yet: {estimator.waiting_for}")
        self.frozen = None

    def world(self) -> World | None:
        estimator, config = self._estimator, self._estimator.config
        frame, latest = estimator.map_frame, estimator.latest
        if not (frame and estimator.datum):
            return None
        if config.output.world == "odom" and not estimator.odom.is_map:
            if not (latest and latest.located):
                return None
            frame = Pose(*frame).then(latest.map_pose).then(latest.odom_pose.inverse())[:]
        height = latest.geodetic[2] if latest else math.nan
        return world_of(config, frame, estimator.datum[2] if math.isnan(height) else height)

    def grid_edge(self) -> Transform | None:
        config = self._estimator.config
        if config.output.grid == "none" or not (world := self.world()):
            return None
        grid, ours = config.output.grid, getattr(config.frames, config.output.world)
        pose = world.in_grid(grid == "utm")
        if config.output.grid_as_parent:
            return Transform(grid, ours, *pose)
        return Transform(ours, grid, *pose.inverse())

    def acceleration(self, estimate: Estimate, stamp: encode.Stamp) -> Iterator[bytes]:
        config = self._estimator.config
        variance = np.array(twist_covariance(estimate, config)[::7])
        if found := self._accelerations.add(estimate, variance):
            base = config.output.base_frame or config.frames.base
            yield encode.acceleration(stamp, base, np.concatenate(found).tolist())

    def fix_in_world(self, fix: Fix) -> Iterator[Odometry]:
        """Where that fix alone puts the base."""
        estimator, config = self._estimator, self._estimator.config
        world, latest, mounting = self.world(), estimator.latest, estimator.mounting
        if not (world and latest and latest.located and mounting):
            return
        place = fix.lat, fix.lon, world.ground or 0.0 if math.isnan(fix.alt) else fix.alt
        facing = latest.map_pose if config.output.world == "map" else latest.odom_pose
        arm = subtract(mounting.arm(fix.frame, config.gnss.position), mounting.base_arm)
        x, y, z = subtract(world.from_earth(place), rotate(facing.rotation, arm))
        axes, spread = as_matrix(rot_frame_from_enu(world.frame, place)), np.zeros((6, 6))
        spread[:3, :3] = axes * np.square(sigma_enu(fix, config.gnss)) @ axes.T
        frame = getattr(config.frames, config.output.world)
        position = x, y, z * (world.ground is None)
        yield Odometry(fix.t, frame, "", position, IDENTITY, spread, ZERO + ZERO, 0 * spread)


def world_of(config: FusionConfig, frame: TangentFrame, ground: float) -> World:
    """It is flat if the robot is shown so, or takes no height from its fixes."""
    return World(frame, ground if config.output.planar or "z" not in config.gnss.axes else None)

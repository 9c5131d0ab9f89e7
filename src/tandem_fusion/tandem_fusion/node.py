"""The fusion estimator as a lifecycle node."""

import math
import re
from collections.abc import Callable, Mapping
from itertools import filterfalse
from pathlib import Path
from typing import Any

from rclpy.lifecycle import LifecycleState, TransitionCallbackReturn
from tandem_msgs.msg import FusionStatus
from tandem_msgs.srv import SetDatum

from tandem_core.datum_memory import DatumMemory, memory_path
from tandem_core.errors import InputError
from tandem_core.frames import Pose, pose_of
from tandem_core.geodesy import Geodetic, on_earth
from tandem_core.records import Aiding, Fix, Transform, Transforms
from tandem_core.status import Level, Report
from tandem_core.world import World, turned_frame
from tandem_fusion.config import FusionConfig, make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.outgoing import health
from tandem_fusion.outgoing.messages import (
    GLOBAL,
    ON_EARTH,
    OUTPUT_TYPES,
    earth_odometry,
    output_messages,
    topic_names,
)
from tandem_fusion.outgoing.run_log import RunLog
from tandem_fusion.outgoing.stack import ACCELERATION, EXTRA_TYPES, FIX_IN_WORLD, Stack, world_of
from tandem_fusion.sensors import IMU, ORIENTATION
from tandem_ins.estimate import Estimate
from tandem_ins.filter import Reset
from tandem_ros import encode
from tandem_ros.diagnostics import sensor_status_message
from tandem_ros.lifecycle import INACTIVE, EstimatorNode
from tandem_ros.localiser import LocaliserServices
from tandem_ros.process import run_node
from tandem_ros.tf import Tf

STATUS, STATUS_PERIOD = "~/status", 0.2
CHIEF_INPUTS = IMU, "gnss", "wheel"
NO_SENSOR = re.compile("truth|filtered|global")
ON_DEMAND = STATUS, ACCELERATION, ON_EARTH, FIX_IN_WORLD
OFF = "toggled off: the pose stands still until toggle is called again"


class FusionNode(EstimatorNode[Any], Listener):
    """A node with a larger filter overrides `make_estimator` and `more_edges`.

    Attributes:
        estimator: made anew at each activation.
    """

    estimator: Estimator
    SERVES_NAV2 = True

    def __init__(
        self,
        name: str = "fusion",
        make: Callable[[Mapping[str, object]], FusionConfig] = make_config,
        outputs: Mapping[str, str] = OUTPUT_TYPES,
        **options: Any,
    ) -> None:
        types = {**outputs, **EXTRA_TYPES, STATUS: "tandem_msgs/msg/FusionStatus"}
        super().__init__(name, make, types, **options)
        self.renamed = topic_names(self.config)
        self._check_inputs()
        self._datum, self._datum_yaw = self.config.datum, self.config.datum_yaw
        wanted = self.config.output.services
        self._localiser = LocaliserServices(self, self, self.SERVES_NAV2) if wanted else None
        self._next_status, self._wanted = -math.inf, set[str]()
        self.create_service(SetDatum, "~/set_datum", self._serve_set_datum)
        self.begin(self.config.autostart)

    def start(self) -> None:
        folder = self.config.output.directory
        self._log = RunLog(Path(folder)) if folder else None
        estimator = self.estimator = self.make_estimator(self, *filter(None, [self._log]))
        if self._datum:
            estimator.set_datum((self._datum[0], self._datum[1], self._datum[2]), self._datum_yaw)
        path = memory_path(self.get_fully_qualified_name(), self.context.get_domain_id())
        self._memory = DatumMemory(path, self.config.datum_memory, self.get_logger().warning)
        self._stack, self._grid_for, self._stamp = Stack(estimator), object(), (0, 0)
        self._tf = Tf(self, self._take_static_edges, self._take_foreign_edge)
        for name, (topic, kind) in estimator.suite.inputs.items():
            if name != IMU or self.config.imu.enabled:
                self.listen(name, topic, kind, estimator.pusher(name), estimator.intake.refuse)
        self._look_for_publishers()
        self.get_logger().info(f"active, for a {self.config.vehicle} vehicle")

    def stop(self) -> None:
        self._tf.close()
        if self._log:
            self._log.close(self.estimator, {name: i.topic for name, i in self.inputs.items()})
        self._datum = self.estimator.datum or self._datum

    def reset(self, reason: str) -> None:
        self.estimator.reset(reason)

    def reconfigure(self) -> None:
        self.estimator.reconfigure(self.config)

    def reports(self) -> list[Report]:
        frames = self.config.frames
        base = self.config.output.base_frame or frames.base
        self._look_for_publishers()
        tf = health.tf_report(self.estimator, self._tf.poll([frames.odom, base]))
        if tf.level != Level.OK:
            self.estimator.intake.say(tf.level, "tf", tf.message)
        placed = self.estimator.datum, self.estimator.datum_yaw
        if placed != self._grid_for and (edge := self._stack.grid_edge()):
            self._grid_for = placed
            self._tf.publish_static(self._stamp, edge)
        first, *rest = health.reports(self.estimator, self.inputs)
        if not self._stack.on:
            first = first._replace(level=Level.WARN, message=OFF)
        return [first, *rest, tf]

    def diagnosis(self, now: float) -> list[Report]:
        return super().diagnosis(now) + (self._localiser.reports() if self._localiser else [])

    def world(self) -> World | None:
        if self.active or not self._datum:
            return self._stack.world() if self.active else None
        return world_of(self.config, turned_frame(self._datum, self._datum_yaw), self._datum[2])

    def set_datum(self, datum: Geodetic, yaw: float) -> None:
        """In a flat world, a height of zero is the ground's."""
        if not datum[2] and (world := self.world()) and world.ground:
            datum = datum[0], datum[1], world.ground
        self._move_map(datum, yaw)

    def set_pose(self, frame: str, pose: Pose, sigma: list[float], initial: bool) -> None:
        if not self.active:
            raise InputError(INACTIVE)
        self.inbox.empty()
        self._stack.set_pose(frame, pose, sigma, initial)

    def toggle(self, on: bool) -> bool:
        self.inbox.empty()
        return self.active and self._stack.toggle(on)

    def enable(self) -> None:
        if not self.outputs:
            self.trigger_configure()
        if not self.active:
            self.trigger_activate()

    def start_afresh(self) -> None:
        if self.active:
            self.inbox.empty()
            self.estimator.start_afresh("the reset service was called")
            self._stack = Stack(self.estimator)

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        self._datum, self._datum_yaw = self.config.datum, self.config.datum_yaw
        return super().on_cleanup(state)

    def make_estimator(self, *listeners: Listener) -> Estimator:
        return Estimator(self.config, *listeners)

    def more_edges(self, estimate: Estimate) -> list[Transform]:
        """Publish whatever else goes with an estimate; returns more edges for TF."""
        return []

    def on_measurement(self, record: Aiding) -> None:
        if (
            isinstance(record, Fix)
            and not self.estimator.datum
            and (datum := self._memory.recall(record))
        ):
            self.get_logger().info(f"rejoining the map whose origin is {datum}")
            self.estimator.set_datum(datum)
        if isinstance(record, Fix) and FIX_IN_WORLD in self._wanted:
            for each in self._stack.fix_in_world(record):
                self.outputs[FIX_IN_WORLD].publish(encode.encode(each, self.stamp(each.t)))

    def on_estimate(self, estimate: Estimate) -> None:
        estimator, estimate = self.estimator, self._stack.shown(estimate)
        t, config = estimate.t, estimator.config
        stamp = self.stamp(t)
        edges = self._stack.edges(estimate)  # first, since publishing leaves the caches cold
        messages = list(output_messages(estimate, stamp, config))
        nanoseconds = stamp[0] * 10**9 + stamp[1] + round(config.output.tf_offset * 1e9)
        self._stamp = divmod(nanoseconds, 10**9)
        for topic, data in messages:
            if topic != GLOBAL or self._has_a_map():
                self.outputs[topic].publish(data)
        self._tf.publish(self._stamp, edges + self.more_edges(estimate))
        if not 0 < self._next_status - t <= STATUS_PERIOD:
            self._next_status = t + STATUS_PERIOD
            self._now_and_then(estimate, stamp)
        self.inbox.due = -math.inf if FIX_IN_WORLD in self._wanted else estimator.next_output
        if ACCELERATION in self._wanted:
            for data in self._stack.acceleration(estimate, stamp):
                self.outputs[ACCELERATION].publish(data)
        if ON_EARTH in self._wanted and estimate.located and (the_map := estimator.map_frame):
            on_earth = earth_odometry(estimate, the_map, config)
            self.outputs[ON_EARTH].publish(encode.encode(on_earth, stamp))

    def _now_and_then(self, estimate: Estimate, stamp: encode.Stamp) -> None:
        self._wanted = {each for each in ON_DEMAND if self.outputs[each].get_subscription_count()}
        if STATUS in self._wanted:
            self._publish_status(self.estimator, estimate, stamp)
        if self.estimator.datum and estimate.located:
            self._memory.keep(estimate.t, self.estimator.datum, estimate.geodetic)

    def on_reset(self, reset: Reset) -> None:
        self.get_logger().warning(f"reset: {reset.reason}")

    def _has_a_map(self) -> bool:
        """One that merely began at the start must not pass for another node's."""
        output = self.config.output
        return output.map_to_odom or output.world != "odom" or self.estimator.anchored

    def _look_for_publishers(self) -> None:
        """A driver that is there, though still silent, is worth waiting for."""
        for name, source in self.inputs.items():
            settings = getattr(self.config, name, None)
            if source.received or self.count_publishers(source.topic):
                continue
            of_the_imu = name == ORIENTATION and not self.config.orientation.topic
            if spare := getattr(self.config.imu if of_the_imu else settings, "spare_topic", ""):
                listed = [self.inputs[each].topic for each in self.config.sources]
                source.move_if_published(spare, listed)
            if name in CHIEF_INPUTS and getattr(settings, "enabled", False):
                for topic in filterfalse(NO_SENSOR.search, source.alternatives()):
                    text = f"nobody publishes it; to use {topic}, set {name}.topic"
                    self.estimator.intake.say(Level.OK, name, text)
        names = (name for name in (IMU, "gnss") if name in self.inputs)
        self.estimator.expect(*(n for n in names if self.count_publishers(self.inputs[n].topic)))

    def _check_inputs(self) -> None:
        own = {self.resolve_topic_name(topic) for topic in self.renamed.values()}
        for name in self.config.sources:
            if (topic := self.resolve_topic_name(getattr(self.config, name).topic)) in own:
                raise InputError(f"{name}.topic is {topic}, which is this node's own output")

    def _take_static_edges(self, edges: Transforms) -> None:
        self.inbox.empty()
        self.guarded(self.estimator.push)(edges)

    def _take_foreign_edge(self, t: float, edge: Transform) -> None:
        frames, pose = self.config.frames, pose_of(edge)
        if pose and (edge.parent, edge.child) == (frames.odom, frames.base):
            self._stack.foreign_odom.add(t, pose)

    def _publish_status(
        self, estimator: Estimator, estimate: Estimate, stamp: tuple[int, int]
    ) -> None:
        horizontal, vertical = estimate.protection_levels if estimate.mapped else (math.inf,) * 2
        status = FusionStatus(
            yaw_known=estimate.yaw_known,
            horizontal_protection_level=horizontal,
            vertical_protection_level=vertical,
            reset_count=estimator.reset_count,
            last_reset=estimator.last_reset.reason if estimator.last_reset else "",
            datum=estimator.datum or [math.nan] * 3,
            sensors=[
                sensor_status_message(each, estimate.t) for each in estimator.channels.values()
            ],
        )
        status.header.frame_id = estimator.config.frames.map
        status.header.stamp.sec, status.header.stamp.nanosec = stamp
        self.outputs[STATUS].publish(status)

    def _serve_set_datum(
        self, request: SetDatum.Request, response: SetDatum.Response
    ) -> SetDatum.Response:
        datum = request.latitude, request.longitude, request.altitude
        response.success = on_earth(*datum)
        if not response.success:
            response.message = "give latitude and longitude in degrees, and altitude in metres"
            return response
        response.message = f"the map's origin is now {datum}"
        self._move_map(datum, self._datum_yaw)
        return response

    def _move_map(self, datum: Geodetic, yaw: float) -> None:
        self._datum, self._datum_yaw = datum, yaw
        if self.active:
            self.inbox.empty()
            self.estimator.set_datum(datum, yaw)


def main() -> None:
    run_node(FusionNode)

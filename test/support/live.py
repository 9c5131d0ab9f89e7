"""A robot's other nodes, as one: real publishers and subscribers around a node under test."""

import contextlib
import gc
import signal
import subprocess
import sys
import time
from collections import defaultdict

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile

from tandem_fusion.node import FusionNode
from tandem_fusion.outgoing.messages import OUTPUT_TYPES
from tandem_ros import encode, qos
from tandem_ros.message_types import message_class
from tandem_ros.process import make_executor
from tandem_sim.simulation import on_topic

RELIABLE = QoSProfile(depth=1000)


class Robot:
    """Spins on the test's own thread, so that nothing happens between two of its lines."""

    def __init__(self, context):
        self.context, self.executor = context, make_executor(context)
        self.node = rclpy.create_node("robot", context=context)
        self.executor.add_node(self.node)
        self.heard, self.diagnostics = defaultdict(list), {}
        self.fusion, self.started, self._publishers = None, [], {}
        for topic, kind in (OUTPUT_TYPES | {"/tf": encode.TF}).items():
            self.listen(topic, message_class(kind))
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 10)

    def start(self, kind, settings=None, **options):
        given = [Parameter(name, value=value) for name, value in (settings or {}).items()]
        self.started.append(kind(context=self.context, parameter_overrides=given, **options))
        self.executor.add_node(self.started[-1])
        return self.started[-1]

    def start_fusion(self, settings=None):
        self.fusion = self.start(FusionNode, settings)
        return self.fusion

    def listen(self, topic, kind):
        self.node.create_subscription(kind, topic, self.heard[topic].append, RELIABLE)

    def wait_for(self, condition, timeout=60):
        deadline = time.monotonic() + timeout
        while not condition():
            assert time.monotonic() < deadline, f"timed out; diagnostics: {self.diagnostics}"
            self.executor.spin_once(timeout_sec=0.02)

    def wait_for_diagnosis(self, part, words):
        self.diagnostics.clear()
        self.wait_for(lambda: part in self.diagnostics and words in self.diagnostics[part].message)
        return self.diagnostics[part]

    def publisher(self, topic, kind, profile=RELIABLE, matched=True):
        if topic not in self._publishers:
            profile = qos.TF_STATIC if topic == "/tf_static" else profile
            self._publishers[topic] = self.node.create_publisher(
                message_class(kind), topic, profile
            )
        self.wait_for(lambda: not matched or self._publishers[topic].get_subscription_count())
        return self._publishers[topic]

    def feed(self, records, profile=RELIABLE):
        """Publish each record once the in-process node has taken the one before."""
        estimator = self.fusion.estimator

        def taken():
            inputs = sum(source.received for source in self.fusion.inputs.values())
            return inputs, estimator.tree.parent_of("imu_link")

        for record in records:
            (topic, bare), before = on_topic(record), taken()
            publisher = self.publisher(topic, encode.message_type(type(bare)), profile)
            publisher.publish(encode.encode(bare))
            self.wait_for(lambda before=before: taken() != before)

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        self.wait_for(client.service_is_ready)
        future = client.call_async(kind.Request(**request))
        self.wait_for(future.done)
        return future.result()

    def _on_diagnostics(self, array):
        self.diagnostics |= {status.name.rpartition(": ")[2]: status for status in array.status}


@contextlib.contextmanager
def live_robot():
    gc.collect()  # earlier participants hold the few ports that loopback discovery tries
    context = rclpy.Context()
    context.init(args=[])
    robot = Robot(context)
    try:
        yield robot
    finally:
        for node in (*robot.started, robot.node):
            robot.executor.remove_node(node)
            node.destroy_node()
        robot.executor.shutdown()
        context.shutdown()


@contextlib.contextmanager
def process(module, *arguments):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    child = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    try:
        yield child
    finally:
        child.send_signal(signal.SIGINT)
        child.said = child.communicate(timeout=60)[0]
        print(child.said)


def stamp(message):
    return message.header.stamp.sec + message.header.stamp.nanosec * 1e-9


def position(odometry):
    return [getattr(odometry.pose.pose.position, axis) for axis in "xyz"]

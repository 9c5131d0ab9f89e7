"""The monitor on real DDS."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: use ./run test")

from sensor_msgs.msg import JointState
from std_srvs.srv import Trigger
from tandem_msgs.msg import DriveFaults

from support.drives import monitored
from tandem_core.parameter_files import read_parameters
from tandem_core.records import Joints
from tandem_fault.monitor import ACTIVE, ESTIMATE
from tandem_fault.node import STATUS, MonitorNode
from tandem_fault.sampler import INPUTS
from tandem_ros import encode
from tandem_sim.arm.config import make_config
from tandem_sim.arm.simulation import Arm

pytestmark = pytest.mark.ros


def test_diagnostics_name_the_joint_the_fault_and_its_size_as_a_replay_does(robot, repository):
    settings = read_parameters(repository / "config/drives/puma.yaml", "/monitor")
    node = robot.start(MonitorNode, settings)
    assert robot.wait_for_diagnosis("states", "no messages on /joint_states").level == b"\2"
    for topic, kind in ((ESTIMATE, JointState), (ACTIVE, JointState), (STATUS, DriveFaults)):
        robot.listen(topic, kind)
        robot.wait_for(node.outputs[topic].get_subscription_count)
    faults = {"faults.resistance": [0.4, 9, 1, 0.2], "faults.load": [0.4, 9, 3, 12]}
    inputs = {topic: name for name, topic in INPUTS.items()}
    stream = [
        (inputs[topic], m) for _, topic, m in Arm(make_config({"duration": 1} | faults)).arrivals()
    ]
    for index, (name, message) in enumerate(stream):
        source, publisher = (
            node.inputs[name],
            robot.publisher(INPUTS[name], encode.message_type(Joints)),
        )
        count = source.received + 1 + (index == 99)
        publisher.publish(encode.encode(message))
        if index == 99:
            publisher.publish(encode.encode(message._replace(effort=(1.0,))))
        robot.wait_for(lambda source=source, count=count: source.received == count)

    said = robot.wait_for_diagnosis("waist", "waist: its winding's resistance is off by").message
    assert float(said.split()[-2]) == pytest.approx(0.2, abs=0.01)
    assert "elbow: an unmodelled torque of up to +1" in robot.diagnostics["elbow"].message
    assert [robot.diagnostics[name].level for name in ("shoulder", "elbow")] == [b"\0", b"\2"]
    assert robot.heard[STATUS][-1].fault == ["resistance", "none", "torque"]
    assert robot.heard[ACTIVE][-1].name == ["elbow"]
    offline = [m for topic, m in monitored(settings, stream).published if topic == ESTIMATE]
    assert list(robot.heard[ESTIMATE][40].effort) == pytest.approx(offline[40].effort, abs=1e-3)
    assert robot.heard[ESTIMATE][40].effort[2] == pytest.approx(12, abs=1)
    assert robot.call(Trigger, "/monitor/reset").success
    assert not node.monitor.active

"""What is made of a winch that is set up wrongly."""

import cmath
import math
from types import SimpleNamespace

import numpy as np
import pytest

from tandem_coop.drone import angle_check, states, tether
from tandem_coop.drone.anchor import Stance
from tandem_coop.drone.config import make_config
from tandem_coop.pair import Pair
from tandem_core.records import TETHER_JOINTS, Joints
from tandem_fusion.listener import Listener
from tandem_ins.states import VELOCITY
from tandem_sim.tethered import config as simulator
from tandem_sim.tethered.mission import Mission


def circle(t):
    return cmath.rect(4, 0.3 * t)


def fault_after(path, change, turning=0.0, gusts=0.0, seconds=40):
    """Of a flight at 20 m, whose winch sends `change(t, zenith, azimuth)`."""
    size = states.SIZE
    nav = SimpleNamespace(state=np.zeros(size), covariance=1e-3 * np.eye(size), memory={})
    for t in np.arange(0, seconds, 0.1):
        velocity, yaw = (path(t) - path(t - 0.1)) / 0.1, 2 + turning * t
        nav.state[VELOCITY : VELOCITY + 2] = velocity.real, velocity.imag
        end = (path(t) + gusts * (2 + math.sin(0.7 * t) + 0.5j * math.sin(t))) / cmath.rect(1, yaw)
        angles = change(t, math.atan2(abs(end), 20), cmath.phase(end))
        stance = Stance(np.array([0, 0, 0, 0, 0, turning * t]), np.zeros(0), (0, 0, 0))
        angle_check.compare(nav, t, np.array([math.hypot(abs(end), 20), 10, *angles]), stance)
    return angle_check.fault(nav)


@pytest.mark.parametrize("turning", [0.0, 0.05])
@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda t, zenith, azimuth: (zenith, azimuth), ""),
        (lambda t, zenith, azimuth: (zenith, -azimuth), angle_check.MIRRORED),
        (lambda t, zenith, azimuth: (0, 0), angle_check.UNFOLLOWED),
        (lambda t, zenith, azimuth: (0.2, 1), angle_check.UNFOLLOWED),
    ],
)
def test_angles_must_follow_the_drone(change, fault, turning):
    assert fault_after(circle, change, turning) == fault


@pytest.mark.parametrize("path", [circle, lambda t: circle(t).real + 0j, lambda t: 0j])
def test_gusts_condemn_no_sound_winch(path):
    assert fault_after(path, lambda t, *angles: angles, gusts=4.0) == ""


def test_angles_that_follow_again_are_used_again():
    def stuck(t, *angles):
        return (0, 0) if t < 20 else angles

    faults = [fault_after(circle, stuck, seconds=each) for each in (20, 90)]
    assert faults == [angle_check.UNFOLLOWED, ""]


@pytest.mark.parametrize(
    ("names", "position", "words"),
    [
        (TETHER_JOINTS, (2e4, 0.1, 0.2), "tether_length is out of range: it must be in metres"),
        (("reel", "pitch"), (20.0, 0.1), "its joints are reel, pitch"),
    ],
)
def test_an_unusable_reading_is_explained(names, position, words):
    assert tether.problem(Joints(1.0, "", names, position)).endswith(words)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"names": ("tether_length", "pitch", "yaw")}, tether.UNUSED.format("pitch, yaw")),
        ({"position": (6.0, 12.0, 170.0)}, tether.NOT_RADIANS),
    ],
)
def test_the_length_serves_beside_unusable_angles(change, said):
    notices, listener = [], Listener()
    listener.on_notice = lambda notice: notices.append(notice.text)
    pair = Pair(None, make_config({"anchor.type": "station"}), lambda *_: None, listener)
    world = simulator.make_config({"anchor": "station", "duration": 3})
    for _, topic, record in Mission(world).arrivals():
        pair.push(topic, record._replace(**change) if topic == "/rover/tether" else record)
    assert notices.count(said) == 1
    assert pair.drone.channels["tether"].accepted > 5

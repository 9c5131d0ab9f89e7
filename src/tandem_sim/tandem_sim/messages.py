"""A simulation as serialised messages, to publish or to write to a bag."""

import heapq
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from tandem_core.frames import Pose
from tandem_core.vectors import ZERO
from tandem_ros import encode
from tandem_ros.cdr import stamp_of
from tandem_sim.simulation import BASE, TOPICS, Simulation

TRUTH_TOPIC, TRUTH_FRAME, TRUTH_RATE = "ground_truth", "world", 10.0
Messages = Iterator[tuple[float, str, bytes]]


def message_types(simulation: Simulation) -> dict[str, str]:
    """The type of each topic that this simulation uses."""
    config = simulation.config
    rates = {
        "gnss/fix": config.gnss.rate,
        "gnss/vel": config.gnss.rate * config.gnss.velocity,
        "gnss/heading": config.heading.rate,
        "baro/pressure": config.baro.rate,
        "imu/mag": config.mag.rate,
        "range": config.range.rate,
        "wheel/odometry": config.wheel.rate,
    }
    types = {
        topic: encode.message_type(kind) for kind, topic in TOPICS.items() if rates.get(topic, 1)
    }
    return types | {TRUTH_TOPIC: encode.ODOMETRY}


def messages(simulation: Simulation) -> Messages:
    """(time, topic, data), in rising time."""
    sensed = (
        (t, TOPICS[type(record)], encode.encode(record)) for t, record in simulation.arrivals()
    )
    return heapq.merge(sensed, _truth(simulation), key=itemgetter(0))


def _truth(simulation: Simulation) -> Messages:
    """The base frame's true pose, in the tangent frame at the motion's origin."""
    motion, t = simulation.motion, simulation.times(TRUTH_RATE)
    attitude = motion.attitude(t)
    twist = np.hstack([attitude.inv().apply(motion.position(t, ZERO, 1)), motion.inertial(t)[0]])
    stamps, exact = t + simulation.config.start_time, [0.0] * 36
    for stamp, *pose, speeds in zip(
        stamps, motion.position(t), attitude.as_quat(), twist, strict=True
    ):
        frames = TRUTH_FRAME, BASE
        yield (
            stamp,
            TRUTH_TOPIC,
            encode.odometry(stamp_of(stamp), frames, Pose(*pose), exact, speeds, exact),
        )

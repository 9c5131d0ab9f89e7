"""A simulation as serialised messages, to publish or to write to a bag."""

import heapq
from collections.abc import Iterator
from operator import itemgetter

import numpy as np

from tandem_core.records import Odometry, Record
from tandem_core.vectors import ZERO
from tandem_ros import encode
from tandem_sim.simulation import BASE, SOURCES, TOPICS, Simulation, on_topic

TRUTH_TOPIC, TRUTH_FRAME, TRUTH_RATE = "ground_truth", "world", 10.0
Arrivals = Iterator[tuple[float, str, Record]]


def message_types(simulation: Simulation) -> dict[str, str]:
    """The type of each topic that this simulation uses."""
    config = simulation.config
    rates = {
        "imu/data_raw": config.imu.rate,
        "imu/orientation": config.orientation.rate,
        "airspeed": config.airspeed.rate,
        "gnss2/vel": config.gnss2.rate * config.gnss2.velocity,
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
    for name, (topic, kind) in SOURCES.items():
        if rates[topic] if topic in rates else getattr(config, name).rate:
            types[topic] = encode.message_type(kind)
    return types | {TRUTH_TOPIC: encode.ODOMETRY}


def arrivals(simulation: Simulation) -> Arrivals:
    """(time, topic, record), in rising time."""
    sensed = ((t, *on_topic(record)) for t, record in simulation.arrivals())
    return heapq.merge(sensed, _truth(simulation), key=itemgetter(0))


def messages(simulation: Simulation) -> Iterator[tuple[float, str, bytes]]:
    return ((t, topic, encode.encode(record)) for t, topic, record in arrivals(simulation))


def _truth(simulation: Simulation) -> Arrivals:
    """The base frame's true pose, in the tangent frame at the motion's origin."""
    motion, t = simulation.motion, simulation.times(TRUTH_RATE)
    attitude = motion.attitude(t)
    twist = np.hstack([attitude.inv().apply(motion.position(t, ZERO, 1)), motion.inertial(t)[0]])
    stamps, exact = t + simulation.config.start_time, np.zeros((6, 6))
    rows = zip(stamps, motion.position(t), attitude.as_quat(), twist, strict=True)
    for stamp, position, rotation, speeds in rows:
        truth = Odometry(stamp, TRUTH_FRAME, BASE, position, rotation, exact, speeds, exact)
        yield stamp, TRUTH_TOPIC, truth

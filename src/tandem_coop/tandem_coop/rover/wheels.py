"""Reads the encoders, and sets aside a wheel that spins or is jammed."""

import itertools
import math
import operator
import statistics
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tandem_coop.rover.config import DIFFERENTIAL, FRONT, SKID, WheelsConfig
from tandem_core.arrays import Matrix, Vector
from tandem_core.records import Joints

MAX_RATE, OLDEST_ANGLE = 500.0, 0.5
# A wheel is set aside if it differs from the others by this speed plus this share of theirs.
TOLERATED_SPEED, TOLERATED_SHARE = 0.1, 0.2


class WheelReading(NamedTuple):
    """Each is (4,): front left, front right, rear left, rear right."""

    rates: Vector
    steering: Vector
    trusted: tuple[bool, ...]
    velocity: tuple[float, float]
    """Of the base, from the trusted wheels at their nominal radius."""


def wheel_names(config: WheelsConfig) -> tuple[str, ...]:
    """A differential drive's two stand for the front ones too."""
    rear = config.rear_left, config.rear_right
    front = rear if config.steering == DIFFERENTIAL else (config.front_left, config.front_right)
    return *front, *rear


def _steering_names(config: WheelsConfig) -> tuple[str, ...]:
    return (config.left_steering, config.right_steering) if config.steering == FRONT else ()


def wheel_positions(config: WheelsConfig) -> Matrix:
    """(4, 2). Wheels that do not steer act as if on one axle, the one that does not slide."""
    front, rear, half = config.front_axle, config.rear_axle, config.track / 2
    axles = {FRONT: (front, rear), SKID: ((front + rear) / 2,) * 2, DIFFERENTIAL: (rear, rear)}
    return np.array([(x, y) for x in axles[config.steering] for y in (half, -half)])


class Steering:
    """Controllers may publish the steering angles, and other joints, in messages of their own."""

    def __init__(self) -> None:
        self._angles: dict[str, tuple[float, float]] = {}
        self._wheels_heard = False

    def joined(self, message: Joints, config: WheelsConfig) -> Joints | None:
        """With the latest angles that it lacks; None if it is not the wheels' message."""
        steered = _steering_names(config)
        here = {name: (message.t, message.get(name)) for name in steered if name in message.names}
        self._angles |= here
        if not any(name in message.names for name in wheel_names(config)):
            return None if self._wheels_heard or len(here) == len(message.names) > 0 else message
        first, self._wheels_heard = not self._wheels_heard, True
        kept = {
            name: angle
            for name, (t, angle) in self._angles.items()
            if name not in here and abs(message.t - t) < OLDEST_ANGLE
        }
        if first and steered and not self._angles:  # they may be about to come
            return None
        position = message.position or (math.nan,) * len(message.names)
        return message._replace(names=(*message.names, *kept), position=(*position, *kept.values()))


def read_wheels(
    joints: Joints,
    before: Joints | None,
    turn_rate: float,
    config: WheelsConfig,
    faulty: Collection[str] = (),
    scrub: float = 0.0,
) -> WheelReading | str:
    """The reading, or what is wrong with it. Without velocities, positions are differenced.

    The `faulty` wheels are set aside, as long as two are left. By `scrub`, as a share, the track
    seems wider than it is.
    """
    names, steered = wheel_names(config), _steering_names(config)
    if missing := [name for name in (*names, *steered) if name not in joints.names]:
        other = ", or set wheels.steering" if missing[0] in steered else ""
        return f"it has no joint {missing[0]}: give the joints' names under wheels{other}"
    if joints.velocity or before is None:
        rates = [joints.get(name, "velocity") if joints.velocity else 0.0 for name in names]
    else:
        turns = [math.remainder(joints.get(name) - before.get(name), math.tau) for name in names]
        rates = [turn / (joints.t - before.t) for turn in turns]
    steering = [*map(joints.get, steered), *[0.0] * (4 - len(steered))]
    if not (math.hypot(*rates) < MAX_RATE and math.hypot(*steering) < math.pi):
        return "a wheel's rate or steering angle is absent, or is not in rad/s and rad"

    forward, leftward = [], []
    for rate, angle, (x, y) in zip(rates, steering, wheel_positions(config).tolist(), strict=True):
        forward.append(config.radius * rate * math.cos(angle) + turn_rate * y * (1 + scrub))
        leftward.append(config.radius * rate * math.sin(angle) - turn_rate * x)
    sound = [name not in faulty for name in names]
    sound = sound if sum(sound) >= 2 else [True] * 4
    usual = statistics.median(itertools.compress(forward, sound))
    near = (abs(v - usual) <= TOLERATED_SPEED + TOLERATED_SHARE * abs(usual) for v in forward)
    trusted = list(map(operator.and_, sound, near))
    if 2 * sum(trusted) <= sum(sound):  # with no majority there is no telling which are wrong
        trusted = sound
    vx, vy = (sum(itertools.compress(each, trusted)) / sum(trusted) for each in (forward, leftward))
    return WheelReading(np.array(rates), np.array(steering), tuple(trusted), (vx, vy))

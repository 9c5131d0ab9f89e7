"""What the nodes that fly a drone have in common."""

import math

from tandem_core.arrays import Quat, Vec3
from tandem_core.rotations import from_rpy, to_rpy, unrotate

KNOWN_YAW = 0.1
"""The sigma (rad) within which a yaw is good enough to steer by."""
CIRCLE_SPEED, CIRCLE_RATE = 2.0, 0.9


def within(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))


def heading_circle(rotation: Quat, t: float, climb: float, fastest: float = CIRCLE_SPEED) -> Vec3:
    """The body velocity `t` seconds into a level circle, which needs no yaw and reveals it."""
    roll, pitch, _ = to_rpy(rotation)
    speed, angle = min(CIRCLE_SPEED * min(t, 1.0), fastest), CIRCLE_RATE * t
    velocity = speed * math.cos(angle), speed * math.sin(angle), climb
    return unrotate(from_rpy(roll, pitch, 0.0), velocity)

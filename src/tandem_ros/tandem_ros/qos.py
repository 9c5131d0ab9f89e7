"""The quality-of-service profiles of the suite."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

SENSOR_INPUT = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
"""Matches best-effort and reliable publishers alike. Deep enough to ride out a stall."""

NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
"""For images: a slow node skips frames, and does not lag."""

NEWEST_WHOLE = QoSProfile(depth=1)
"""Likewise, where the publisher allows it. By best effort, one lost packet loses a whole frame."""

SENSOR_OUTPUT = QoSProfile(depth=100)
"""Reliable, so that it matches any subscriber, and deeper than a burst."""

OUTPUT = QoSProfile(depth=10)
PLAYBACK = QoSProfile(depth=1000)
TF = QoSProfile(depth=100)
TF_STATIC = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_INPUT = TF_STATIC

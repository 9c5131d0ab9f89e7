"""The topics that the two robots publish, each in its own namespace."""

IN_AIRCRAFT, IN_ODOM = "odometry/aircraft", "odometry/filtered"
RECKONING, GEAR_FIX, TETHER = "odometry/raw", "gear_fix", "tether"
FROM_WINCH, ANCHOR_POSE, HOOK = "odometry/winch", "odometry/anchor", "hook"
ROVER_POSE, ROVER_FIX = "rover_pose", "rover_fix"


def on_rover(topic: str) -> str:
    return "/rover/" + topic


def on_drone(topic: str) -> str:
    return "/drone/" + topic

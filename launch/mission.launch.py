"""A simulated lap of a parked aircraft by the rover and the drone. Ends with the lap."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("mission", ["aircraft"])

"""The drive monitor on the paper's simulated arm, which gets a fault after 3 s."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("arm", [])

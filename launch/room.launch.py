"""Three stations and the tracker watch a simulated room. Ends after a minute."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("room", [])

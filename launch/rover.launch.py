"""The rover's navigator, for a rover whose drivers are already running."""

from tandem_ros.launching import TETHERED, launch_system


def generate_launch_description():
    return launch_system("rover", TETHERED)

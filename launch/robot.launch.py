"""The fusion node on one vehicle, with the drivers that `drivers:=` names."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("robot")

"""GPS waypoint following: the fusion node, and with nav2_params:=FILE also Nav2's servers."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("nav2", ["drivers", "nav2_params"])

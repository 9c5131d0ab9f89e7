"""The paper's flight, simulated, through the fusion node. Ends with the flight."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("paper_flight", ["vehicle"])

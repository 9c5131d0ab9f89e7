"""A recording, played through the fusion node. Ends with the recording."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system(
        "robot", ["bag", "speed", "drivers", "vehicle"], speed="1", use_sim_time="true"
    )

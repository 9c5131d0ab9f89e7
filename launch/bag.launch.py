"""A recording, played through the fusion node. Ends with the recording."""

from pathlib import Path

from tandem_logs.opening import open_recording
from tandem_ros.launching import launch_system


def stated_in_the_recording(given):
    bag, mapping = (given[name] and Path(given[name]).expanduser() for name in ("bag", "mapping"))
    return open_recording(bag, mapping or None).settings if bag else {}


def generate_launch_description():
    arguments = ["bag", "mapping", "speed", "drivers", "vehicle"]
    return launch_system(
        "robot", arguments, stated_in_the_recording, speed="1", use_sim_time="true"
    )

"""A recording, played through the fusion node. Ends with the recording."""

from pathlib import Path

from tandem_fusion.config import make_config
from tandem_logs.discovery import find_sources
from tandem_logs.opening import open_recording
from tandem_ros.launching import launch_system


def stated_in_the_recording(given):
    bag, mapping = (given[name] and Path(given[name]).expanduser() for name in ("bag", "mapping"))
    if not bag:
        return {}
    recording = open_recording(bag, mapping or None)
    # A parameter file may list sources of its own, in place of those that are found.
    listed = bool(given["params_file"]) or "sources" in given["set"]
    return find_sources(recording, make_config(), {}, listed).values | recording.settings


def generate_launch_description():
    arguments = ["bag", "mapping", "speed", "drivers", "vehicle"]
    return launch_system(
        "robot", arguments, stated_in_the_recording, speed="1", use_sim_time="true"
    )

"""The drive monitor on a robot. params_file names the file that `tandem fit` wrote."""

from tandem_ros.launching import launch_system


def generate_launch_description():
    return launch_system("drives", [])

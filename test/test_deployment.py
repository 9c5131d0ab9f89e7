"""What can be held of the image, the compose file and the unit without an engine to run them."""

import importlib
import re

import yaml

from tandem_ros.profiles import combined


def test_the_image_installs_the_dependencies_of_every_package(repository):
    copied = re.findall(r"COPY (\S+package.xml)", (repository / "docker/Dockerfile").read_text())
    assert [repository / each for each in copied] == sorted(repository.glob("src/*/package.xml"))


def test_each_robot_is_given_the_ports_that_its_drivers_open(repository):
    services = yaml.safe_load((repository / "docker/compose.yaml").read_text())["services"]
    assert (repository / "launch" / services.pop("gazebo")["command"][3]).exists()
    for name, service in services.items():
        *_, launch_file, _, drivers = service["command"]
        assert (repository / "launch" / launch_file).exists()
        ports = {
            importlib.import_module(f"tandem_drivers.{node.name}.config").make_config().port
            for node in combined([drivers.removeprefix("drivers:=")]).nodes
        }
        assert ports == {device.rpartition(":")[2] for device in service["devices"]}, name

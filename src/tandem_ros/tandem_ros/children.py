"""Runs the nodes of a system as child processes, without ROS's launch packages."""

import contextlib
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping
from pathlib import Path

import yaml

from tandem_core.errors import InputError
from tandem_core.signals import stop_at
from tandem_core.terminal import say
from tandem_ros.schemas import system_problems
from tandem_ros.system import SystemNode, ament_prefixes

SECONDS_TO_STOP = 15.0
MENDS = {"ros_gz_bridge": "install ROS 2 Jazzy with ros-jazzy-ros-gz, and source it"}
Process = subprocess.Popen[bytes]


def private_network() -> dict[str, str]:
    """Environment variables that keep DDS on this machine, in a domain of this process's own."""
    return {
        "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
        "ROS_DOMAIN_ID": str(20 + os.getpid() % 80),
        "ROS_STATIC_PEERS": "",
        **({"ROS_LOCALHOST_ONLY": "1"} if os.environ.get("ROS_DISTRO") == "humble" else {}),
    }


def up(nodes: list[SystemNode], environment: Mapping[str, str] | None = None) -> int:
    """Run until a required node ends, all have ended, or Ctrl-C. Returns an exit status."""
    stop_at(signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    with running(nodes, environment) as processes, contextlib.suppress(KeyboardInterrupt):
        alive = list(zip(nodes, processes, strict=True))
        while alive:
            time.sleep(0.1)
            for node, process in [pair for pair in alive if pair[1].poll() is not None]:
                alive.remove((node, process))
                if process.returncode:
                    say(f"error: {node.full_name} ended with status {process.returncode}")
                if node.required:
                    alive = []
                    break
    return int(any(process.returncode not in (0, -signal.SIGINT) for process in processes))


@contextlib.contextmanager
def running(
    nodes: list[SystemNode], environment: Mapping[str, str] | None = None
) -> Iterator[list[Process]]:
    """The nodes' processes, which are stopped when the block ends."""
    if problems := system_problems(nodes):
        raise InputError("\n".join(problems))
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        stop_at(signal.SIGINT)
    processes: list[Process] = []
    with tempfile.TemporaryDirectory() as folder:
        commands = [
            _command(node, Path(folder, f"{index}.yaml")) for index, node in enumerate(nodes)
        ]
        try:
            for command in commands:
                processes.append(
                    subprocess.Popen(command, env={**os.environ, **(environment or {})}, stdout=2)
                )
            yield processes
        finally:
            stop(processes)


def stop(processes: list[Process]) -> None:
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.wait(SECONDS_TO_STOP)
        except (subprocess.TimeoutExpired, KeyboardInterrupt):
            process.kill()
            process.wait()


def _command(node: SystemNode, parameter_file: Path) -> list[str]:
    places = [prefix / "lib" / node.package / node.executable for prefix in ament_prefixes()]
    executable = next((place for place in places if os.access(place, os.X_OK)), None)
    if executable is None:
        raise InputError(
            f"{node.full_name}: no sourced workspace has {node.executable} in {node.package}; "
            + MENDS.get(
                node.package, "use ./run, or build with colcon and source install/setup.bash"
            )
        )
    remappings = {
        "__node": node.name,
        "__ns": node.full_name.rpartition("/")[0] or "/",
        **node.remappings,
    }
    command = [str(executable), "--ros-args"]
    for old, new in remappings.items():
        command += ["-r", f"{old}:={new}"]
    if parameters := node.ros_parameters():
        parameter_file.write_text(
            yaml.dump({"/**": {"ros__parameters": parameters}}, Dumper=_Dumper, width=10**6)
        )
        command += ["--params-file", str(parameter_file)]
    return command


class _Dumper(yaml.SafeDumper):
    """Quotes all text, since ROS would read a bare y or 1e3 as another type."""

    def represent_str(self, data: str) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')

    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_str)

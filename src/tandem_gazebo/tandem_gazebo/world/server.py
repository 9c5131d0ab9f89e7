"""Finds a world, and runs Gazebo on it as a child process."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from tandem_core.errors import InputError, blaming
from tandem_gazebo.world import sdf
from tandem_gazebo.world.aircraft import write_model
from tandem_gazebo.world.config import WorldConfig

RESOURCE_PATH, SECONDS_TO_STOP = "GZ_SIM_RESOURCE_PATH", 4.0
NO_GAZEBO = "Gazebo's gz command is not on the path; install ros-jazzy-ros-gz, and source ROS"


class Server:
    """`share` is the folder with the shipped worlds and models.

    Attributes:
        frames: the static transforms of the world.
    """

    def __init__(self, config: WorldConfig, share: Path, environment: Mapping[str, str]) -> None:
        self._config, self._environment = config, environment
        shipped = {path.stem: path for path in sorted(share.glob("worlds/*.sdf"))}
        self._path = shipped.get(config.world, Path(config.world).expanduser().absolute())
        if not self._path.is_file():
            raise InputError(f"world: {config.world} is no file, nor one of {', '.join(shipped)}")
        # The user's folders come first, so that a changed copy of a model takes its place.
        own = filter(None, environment.get(RESOURCE_PATH, "").split(os.pathsep))
        self._folders, world = [*map(Path, own), share / "models"], sdf.read(self._path, "world")
        with blaming(self._path):
            self.frames, self._step = sdf.static_frames(world, self._folders), sdf.step_size(world)

    def command(self) -> list[str]:
        config, on_screen = self._config, self._environment.get("DISPLAY")
        if not on_screen and (config.gui or config.render_engine == "ogre"):
            mend = "set gui to false" if config.gui else "use xvfb-run, or render_engine ogre2"
            raise InputError(f"there is no DISPLAY for Gazebo; {mend}")
        command = ["gz", "sim", "--seed", str(config.seed), "-z", f"{config.speed / self._step:g}"]
        command += ["--render-engine", config.render_engine]
        command += ["-r"] * (not config.paused) + ["-s"] * (not config.gui)
        return [*command, *["--headless-rendering"] * (not on_screen), str(self._path)]

    def check(self) -> None:
        """Raise now what would keep Gazebo from starting."""
        self.command()
        if not shutil.which("gz"):
            raise InputError(NO_GAZEBO)

    @contextlib.contextmanager
    def running(self) -> Iterator[subprocess.Popen[bytes]]:
        command = self.command()
        if shutil.which("setpriv"):  # so that Gazebo ends even if this process is killed
            command = ["setpriv", "--pdeathsig", "INT", *command]
        with tempfile.TemporaryDirectory() as made:
            write_model(self._config.aircraft, Path(made))
            folders = os.pathsep.join([made, *map(str, self._folders)])
            environment = {**self._environment, RESOURCE_PATH: folders}
            process = subprocess.Popen(command, env=environment, start_new_session=True)
            try:
                yield process
            finally:
                _stop(process)


def _stop(process: subprocess.Popen[bytes]) -> None:
    """With a window, the command has children of its own."""
    process.send_signal(signal.SIGINT)
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(SECONDS_TO_STOP)
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()

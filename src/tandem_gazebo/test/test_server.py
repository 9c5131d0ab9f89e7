"""Gazebo's command line, the frames taken from a world, and the throttled clock."""

import shutil

import numpy as np
import pytest

from support.gazebo import SHARE
from tandem_core.errors import InputError
from tandem_core.frames import FrameTree
from tandem_core.rotations import rotate
from tandem_gazebo.world.clock import Throttle
from tandem_gazebo.world.config import make_config
from tandem_gazebo.world.server import Server


def server(values, **environment):
    return Server(make_config(values), SHARE, environment)


def frames(each):
    tree = FrameTree()
    assert all(map(tree.add, each.frames))
    return tree


@pytest.mark.parametrize(
    ("values", "display", "flags"),
    [
        ({}, "", "-z 250 --render-engine ogre2 -r -s --headless-rendering"),
        ({"gui": True, "speed": 2}, ":0", "-z 500 --render-engine ogre2 -r"),
        ({"paused": True, "render_engine": "ogre"}, ":0", "-z 250 --render-engine ogre -s"),
    ],
)
def test_the_command_line(values, display, flags):
    command = server(values, DISPLAY=display).command()
    assert command == ["gz", "sim", "--seed", "1", *flags.split(), str(SHARE / "worlds/apron.sdf")]


def test_a_window_without_a_display_is_explained():
    with pytest.raises(InputError, match=r"no DISPLAY.*set gui to false"):
        server({"gui": True}).command()


def test_frames_come_from_the_models_and_a_changed_copy_takes_precedence(tmp_path):
    tree = frames(server({}))
    beam = rotate(tree.lookup("drone/base_link", "drone/range_link").rotation, (1, 0, 0))
    assert beam == pytest.approx((0, 0, -1))
    assert tree.lookup("aircraft", "world").translation == (0, 0, 0)
    file = shutil.copytree(SHARE / "models/tandem_rover", tmp_path / "tandem_rover") / "model.sdf"
    file.write_text(file.read_text().replace(">1 0 0.25 ", ">1.2 0 0.2 "))
    moved = frames(server({}, GZ_SIM_RESOURCE_PATH=str(tmp_path)))
    assert moved.lookup("rover/base_link", "rover/lidar").translation == (1.2, 0, 0.2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "is no file, nor one of apron, harbour"),
        ("<sdf><world>", "cannot be read as SDF"),
        ("<sdf><model/></sdf>", "has no <world>"),
        ("<sdf><world><physics><max_step_size>0,1</max_step_size></physics></world></sdf>", "0,1"),
    ],
)
def test_a_bad_world_is_named(tmp_path, text, words):
    if text:
        (tmp_path / "mine.sdf").write_text(text)
    with pytest.raises(InputError, match=f"mine.sdf.*{words}"):
        server({"world": str(tmp_path / "mine.sdf")})


@pytest.mark.parametrize("rate", [100, 250, 1000])
def test_the_clock_is_thinned_out_yet_shows_a_pause_and_a_reset(rate):
    """Field fault 25."""
    throttle, wall = Throttle(50), np.arange(2 * rate) / rate
    assert sum(throttle.passes(t, t) for t in wall) == 100
    assert sum(throttle.passes(2.0, 2 + t) for t in wall) == 8
    assert throttle.passes(0.0, 4.0)

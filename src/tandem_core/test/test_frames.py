import math

import pytest
from numpy.testing import assert_allclose

from tandem_core.frames import FrameTree
from tandem_core.records import Transform
from tandem_core.rotations import IDENTITY, from_rpy, to_rpy


def test_a_lookup_goes_up_one_branch_and_down_another():
    tree = FrameTree()
    tree.add(Transform("footprint", "base", (1, 0, 0), from_rpy(0, 0, math.pi / 2)))
    tree.add(Transform("footprint", "mast", (1, 2, 0), IDENTITY))
    tree.add(Transform("mast", "antenna", (0, 0, 3), IDENTITY))
    pose = tree.lookup("base", "antenna")
    assert_allclose(pose.translation, (2, 0, 3), atol=1e-12)
    assert_allclose(to_rpy(pose.rotation), (0, 0, -math.pi / 2), atol=1e-12)
    assert tree.lookup("base", "elsewhere") is None


def test_a_loop_of_frames_ends():
    tree = FrameTree()
    tree.add(Transform("a", "b", (1, 0, 0), IDENTITY))
    tree.add(Transform("b", "a", (-1, 0, 0), IDENTITY))
    assert_allclose(tree.lookup("a", "b").translation, (1, 0, 0))
    assert tree.lookup("a", "c") is None


@pytest.mark.parametrize(
    "transform",
    [
        Transform("a", "b", (0, 0, 0), (0, 0, 0, 0)),
        Transform("a", "b", (math.nan, 0, 0), IDENTITY),
        Transform("a", "b", (0, 0, 0), (math.nan, 0, 0, 1)),
        Transform("b", "b", (0, 0, 0), IDENTITY),
    ],
)
def test_an_unsound_transform_is_refused(transform):
    tree = FrameTree()
    assert not tree.add(transform)
    assert tree.parent_of("b") is None

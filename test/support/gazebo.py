"""The shipped worlds, models and bridge settings, read from the source tree."""

from pathlib import Path

import yaml

from tandem_gazebo.world import sdf

SHARE = Path(__file__).parents[2] / "src/tandem_gazebo"
SYSTEMS = {"apron": "gazebo_mission", "harbour": "gazebo_drone"}


def world(name):
    return sdf.read(SHARE / f"worlds/{name}.sdf", "world")


def model(name):
    return sdf.read(SHARE / f"models/tandem_{name}/model.sdf", "model")


def models_in(name):
    return list(sdf.models(world(name), [SHARE / "models"]))


def bridged(name):
    return yaml.safe_load((SHARE / f"bridge/{name}.yaml").read_text())

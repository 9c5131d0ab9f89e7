"""Tethered missions through both estimators. Times count from the mission's start."""

import functools
import json

from tandem_sim.tethered.config import make_config
from tandem_sim.tethered.mission import Mission
from tandem_sim.tethered.truth import Truth

START = 1000.0
DYNAMICS = ("duration", "seed", "stand.wind", "tether.slack", "tether.snags", "rover.unevenness")


@functools.cache
def _truth(world):
    return Truth(make_config(json.loads(world)))


def mission(world=None, change=None):
    """`change` takes each topic and record, and returns the record to send instead, or None."""
    world = {"duration": 70, "lidar.output": "fixes"} | (world or {})
    dynamics = {name: world[name] for name in DYNAMICS if name in world}
    result = Mission(make_config(world), _truth(json.dumps(dynamics)))
    if change:
        changed = [(t, topic, change(topic, record)) for t, topic, record in result.arrivals()]
        result.arrivals = lambda: (each for each in changed if each[2] is not None)
    return result


def during(record, start, end):
    return start <= record.t - START < end

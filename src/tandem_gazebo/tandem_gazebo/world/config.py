"""The world node's parameters."""

from dataclasses import dataclass

from tandem_core.aircraft import Aircraft
from tandem_core.parameters import config_maker, parameter


@dataclass(frozen=True)
class WorldConfig:
    world: str = parameter("apron", "apron, harbour, quay, or the path of an SDF file.")
    gui: bool = parameter(False, "Open Gazebo's window.")
    paused: bool = parameter(False, "Start paused.")
    speed: float = parameter(1.0, "Times faster than real time, at most.", low=0.05, high=20)
    seed: int = parameter(1, "Of the sensors' noise.", low=1, high=2**31 - 1)
    render_engine: str = parameter(
        "ogre2",
        "Of the lidars and the window. ogre suits older graphics, and needs a display.",
        choices=("ogre2", "ogre"),
    )
    clock_rate: float = parameter(50.0, "Of /clock, in simulated time.", "Hz", low=20, high=1000)
    aircraft: Aircraft = Aircraft()


make_config = config_maker(WorldConfig)

"""Prints docs/parameters.md from the schemas.

./run exec python scripts/write_parameter_docs.py > docs/parameters.md
"""

import itertools
import json
from collections.abc import Iterator, Mapping

from tandem_control.follower import config as follower
from tandem_control.pid.config import PidConfig
from tandem_coop.drone.config import DEFAULTS, CooperativeConfig
from tandem_coop.rover.config import RoverConfig
from tandem_core.aircraft import Aircraft
from tandem_core.parameters import Spec, specs
from tandem_drivers.gnss.config import GnssConfig
from tandem_drivers.joints.config import JointsConfig
from tandem_drivers.mavlink.config import MavlinkConfig
from tandem_drivers.mavros_out.config import MavrosOutConfig
from tandem_drivers.vn100.config import Vn100Config
from tandem_fault.config import FaultConfig
from tandem_fusion.catalogue import kind_named
from tandem_fusion.config import PROFILES, FusionConfig
from tandem_gazebo.deck.config import DeckConfig
from tandem_gazebo.pilot.config import PilotConfig
from tandem_gazebo.winch.config import WinchConfig
from tandem_gazebo.world.config import WorldConfig
from tandem_predict.config import PredictorConfig
from tandem_route.config import RouteConfig
from tandem_sim.arm.config import ArmConfig
from tandem_sim.config import SimulatorConfig
from tandem_sim.constellation.config import ConstellationConfig
from tandem_sim.gusts.config import GustsConfig
from tandem_sim.reel.config import ReelConfig
from tandem_sim.room.config import RoomConfig
from tandem_sim.tethered.config import MissionConfig
from tandem_sim.vessel.config import VesselConfig
from tandem_tracking.station.config import StationConfig
from tandem_tracking.tracker.config import TrackerConfig
from tandem_view.config import ViewConfig

INTRODUCTION = """\
<!-- Written by scripts/write_parameter_docs.py from the schemas. -->
# Parameters

Parameter files are ordinary ROS 2 YAML; `config/vehicles/example.yaml` is one to copy. The same
file serves the node and `tandem replay --params`, and `tandem check FILE` validates it.

- Start the file with `/**:`, so that it applies whatever the node is named.
- An unknown name or a value out of range stops the node, with the mend.
- A number serves for a list of one, and a whole number for a decimal. ROS itself refuses a list
  that mixes whole numbers with decimals, such as `[0, 0.5, 1]`; Tandem's launch files,
  `tandem up` and `tandem replay` accept it.
- **Live** parameters may be set while the node runs.
- A file may be up to 256 KiB and 32 levels deep. As in ROS, it may hold no YAML aliases.
"""
AIRCRAFT = {f"aircraft.{name}": spec for name, spec in specs(Aircraft).items()}


def besides(schema: type, *others: Mapping[str, Spec]) -> dict[str, Spec]:
    listed = {name for each in others for name in each}
    return {name: spec for name, spec in specs(schema).items() if name not in listed}


def without(schema: type, *groups: str) -> dict[str, Spec]:
    return {name: spec for name, spec in specs(schema).items() if not name.startswith(groups)}


def spelt(values: Mapping[str, object]) -> str:
    return ", ".join(f"`{name}: {json.dumps(value)}`" for name, value in values.items())


# Each with its introduction.
SECTIONS = {
    "Fusion": ("", specs(FusionConfig)),
    **{
        f"Kind {name}": ("Each source of this [kind](sources.md) has these.", specs(schema))
        for name in ("odometry", "pose", "twist")
        if (schema := kind_named(name).schema)
    },
    "Aircraft": ("Both robots, the mission, and Gazebo's world and pilot take these.", AIRCRAFT),
    "Rover": ("", besides(RoverConfig, AIRCRAFT)),
    "Cooperative node": (
        f"It also takes every fusion parameter, with the defaults {spelt(DEFAULTS)}.",
        besides(CooperativeConfig, AIRCRAFT, specs(FusionConfig)),
    ),
    "Drive monitor": ("A list has one number for all joints, or one for each.", specs(FaultConfig)),
    "Predictor": ("", specs(PredictorConfig)),
    "Route": ("", specs(RouteConfig)),
    "Fuzzy PID": (
        "`integral` and `derivative` have the parameters of `proportional`.",
        without(PidConfig, "integral.", "derivative."),
    ),
    "Follower": (
        f"`steering` has the fuzzy PID's gains, with the defaults {spelt(follower.DEFAULTS)}.",
        without(follower.FollowerConfig, "steering."),
    ),
    "Station": ("", specs(StationConfig)),
    "Tracker": ("", specs(TrackerConfig)),
    "View": ("", specs(ViewConfig)),
    "GNSS driver": ("", specs(GnssConfig)),
    "VN-100 driver": ("", specs(Vn100Config)),
    "Joints driver": ("", specs(JointsConfig)),
    "MAVLink driver": ("", specs(MavlinkConfig)),
    "Outputs to mavros": ("", specs(MavrosOutConfig)),
    "Simulator": (
        "`gnss2` has the parameters of `gnss`, and is off.",
        without(SimulatorConfig, "gnss2."),
    ),
    "Mission": ("", besides(MissionConfig, AIRCRAFT)),
    "Simulated arm": ("", specs(ArmConfig)),
    "Simulated vessel": ("", specs(VesselConfig)),
    "Simulated constellation": ("", specs(ConstellationConfig)),
    "Simulated gusts": ("", specs(GustsConfig)),
    "Simulated reel": ("", specs(ReelConfig)),
    "Simulated room": ("", without(RoomConfig, "ports.")),
    "Gazebo world": ("", besides(WorldConfig, AIRCRAFT)),
    "Gazebo pilot": ("", besides(PilotConfig, AIRCRAFT)),
    "Gazebo winch": (
        "It also takes the mission's `tether` and `seed`.",
        besides(WinchConfig, specs(MissionConfig)),
    ),
    "Gazebo deck": (
        "It takes these of the simulated vessel's: "
        + ", ".join(f"`{n}`" for n in specs(DeckConfig))
        + ".",
        {},
    ),
}


def row(name: str, spec: Spec) -> str:
    limits = spec.allowed.partition(" from ")[2] or ", ".join(spec.choices)
    cells = f"`{json.dumps(spec.default)}`", spec.unit, limits, "yes" * spec.live, spec.description
    return f"| `{name}` | {' | '.join(cells)} |"


def lines() -> Iterator[str]:
    yield INTRODUCTION
    yield "## Vehicle profiles\n\n| `vehicle` | Changes these fusion defaults |\n|---|---|"
    for vehicle, values in PROFILES.items():
        yield f"| `{vehicle}` | {spelt(values) or 'none'} |"
    for title, (introduction, listed) in SECTIONS.items():
        yield f"\n## {title}" + f"\n\n{introduction}" * bool(introduction)
        ungrouped_first = sorted(listed.items(), key=lambda item: "." in item[0])
        groups = itertools.groupby(ungrouped_first, lambda item: item[0].rpartition(".")[0])
        for group, members in groups:
            yield f"\n### {group}\n" if group else ""
            yield "| Name | Default | Unit | Range | Live | Meaning |\n|---|---|---|---|---|---|"
            yield from itertools.starmap(row, members)


if __name__ == "__main__":
    print("\n".join(lines()))

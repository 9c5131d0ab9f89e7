"""Each node under test, with a simulated stream of sound messages for it."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from tandem_bench import tracking, view
from tandem_coop.drone import config as drone
from tandem_coop.pair import Pair
from tandem_coop.rover import config as rover
from tandem_core.parameter_files import Values, read_parameters
from tandem_core.records import (
    Fix,
    Imu,
    Joints,
    MagneticField,
    Odometry,
    Placement,
    Pressure,
    WheelTwist,
)
from tandem_core.rotations import IDENTITY
from tandem_ros.system import shipped_config
from tandem_sim import config as simulator
from tandem_sim.arm import config as arm
from tandem_sim.arm.simulation import Arm
from tandem_sim.constellation import config as constellation
from tandem_sim.constellation.journey import Journey
from tandem_sim.room import config as room
from tandem_sim.room import interior
from tandem_sim.room.scene import Scene
from tandem_sim.scenarios import SCENARIOS
from tandem_sim.simulation import SOURCES, Simulation, on_topic
from tandem_sim.tethered import config as tethered
from tandem_sim.tethered.mission import Mission
from tandem_sim.vessel import config as vessel
from tandem_sim.vessel.simulation import MEASURED, Voyage

Arrivals = Iterable[tuple[float, str, Any]]
LONG, SHORT = 60.0, 24.0
MOTIONS = {"ground": SCENARIOS["drive"].motion, "multirotor": SCENARIOS["paper_flight"].motion}


KINDS = {"gnss2": "gnss", "lidar": "odometry", "amcl": "pose", "dvl": "twist"}
_OTHERS = {"baro.rate": 0, "mag.rate": 0, "wheel.twist": True, "lidar.rate": 10}
_RTK = {"bias": 0, "error": 0.01, "noise": 0.01, "velocity": False}
RTK_PAIR: Values = {
    **_OTHERS,
    **{f"{name}.{key}": value for name in ("gnss", "gnss2") for key, value in _RTK.items()},
    **{"gnss.position": (0.5, 0, 0), "gnss2.position": (-0.5, 0, 0), "gnss2.rate": 5},
    "dvl.rate": 5,
}
INDOORS: Values = {**_OTHERS, "gnss.rate": 0, "amcl.rate": 2}


def simulation(vehicle: str, seed: int, sensors: Values | None = None) -> Simulation:
    rates = {"baro.rate": 10, "mag.rate": 10, "wheel.rate": 10 * (vehicle == "ground")}
    world = simulator.CONSUMER_SENSORS | rates | {"seed": seed} | (sensors or {})
    motion = dataclasses.replace(MOTIONS[vehicle], duration=LONG)
    return Simulation(simulator.make_config(world), motion)


def _vehicle(vehicle: str, sensors: Values, seed: int) -> Arrivals:
    return ((t, *on_topic(each)) for t, each in simulation(vehicle, seed, sensors).arrivals())


def _shipped(file: str, node: str) -> Values:
    return read_parameters(shipped_config() / file, node)


@functools.cache
def _mission(seed: int) -> Arrivals:
    """With what the robots tell each other."""
    arrivals: list[tuple[float, str, Any]] = []
    settings = drone.make_config(_shipped("sensors/tethered.yaml", "/drone/cooperative"))
    pair = Pair(
        rover.make_config(),
        settings,
        lambda topic, out: arrivals.append((arrivals[-1][0], topic, out)),
    )
    for arrival in Mission(tethered.make_config({"seed": seed, "duration": SHORT})).arrivals():
        arrivals.append(arrival)
        pair.push(*arrival[1:])
    return arrivals


def _arm(seed: int) -> Arrivals:
    return Arm(arm.make_config({"seed": seed, "duration": SHORT})).arrivals()


def _deck(topic: str, seed: int) -> Arrivals:
    arrivals = Voyage(vessel.make_config({"seed": seed, "duration": SHORT})).arrivals()
    return ((t, topic, record) for t, name, record in arrivals if name == MEASURED)


def _winch(seed: int) -> Arrivals:
    for t, _, deck in _deck("", seed):
        yield t, "joint_states", Joints(t, "", ("tether_length",), effort=(1 + deck.position[2],))


def _tram(seed: int) -> Arrivals:
    world = {"seed": seed, "duration": LONG, "vehicle.wheel": True}
    return Journey(constellation.make_config(world)).arrivals()


def _room(seed: int) -> Arrivals:
    return Scene(room.make_config({"seed": seed, "duration": SHORT})).arrivals()


def _sightings(seed: int) -> Arrivals:
    frames = tracking.room({"seed": seed, "duration": SHORT, "objects": 3}, lidar=True)
    return ((each.t, "/sightings", each) for frame in frames for each in frame.sightings)


def _camera(seed: int) -> Iterator[tuple[float, str, Any]]:
    lens = interior.lens(64, 36)._replace(distortion=(-0.1, 0.01, 0.0, 0.0, 0.0))
    picture = view.picture(lens, IDENTITY)
    for t, topic, deck in _deck("odometry/filtered", seed):
        yield t, topic, deck
        yield t, "camera_info", lens._replace(t=t)
        yield t, "image", picture._replace(t=t)


class Subject(NamedTuple):
    """Attributes:
    node: its module and class.
    vehicle: of those whose estimates are compared with the truth.
    records: the kinds whose own faults befall it.
    ordered: its input that must come in order, and once. Others may be taken as they come.
    """

    node: str
    arrivals: Callable[[int], Arrivals]
    ordered: str = ""
    settings: Values = {}  # noqa: RUF012
    namespace: str = ""
    vehicle: str = ""
    records: tuple[type, ...] = ()


def _fusion(
    vehicle: str,
    sensors: Values | None = None,
    records: tuple[type, ...] = (Imu, Fix, Pressure, MagneticField),
) -> Subject:
    settings: Values = {"vehicle": vehicle, "output.rate": 10, "datum_memory": 0}
    if Fix in records:
        settings["datum"] = MOTIONS[vehicle].origin
    if listed := [name for name in KINDS if f"{name}.rate" in (sensors or {})]:
        settings["sources"] = listed
    for name in listed:
        settings |= {f"{name}.kind": KINDS[name], f"{name}.topic": SOURCES[name][0]}
    arrivals = functools.partial(_vehicle, vehicle, sensors or {})
    return Subject("tandem_fusion.node.FusionNode", arrivals, "imu", settings, "", vehicle, records)


SUBJECTS = {
    "fusion_car": _fusion("ground"),
    "fusion_drone": _fusion("multirotor"),
    "fusion_rtk_pair": _fusion("ground", RTK_PAIR, (Imu, Fix, WheelTwist, Odometry)),
    "fusion_indoors": _fusion("ground", INDOORS, (Imu, WheelTwist, Odometry, Placement)),
    "rover": Subject("tandem_coop.rover.node.RoverNode", _mission, "wheels", {}, "rover"),
    "cooperative": Subject(
        "tandem_coop.drone.node.CooperativeNode",
        _mission,
        "imu",
        _shipped("sensors/tethered.yaml", "/drone/cooperative")
        | {"output.rate": 10, "datum_memory": 0},
        "drone",
    ),
    "monitor": Subject(
        "tandem_fault.node.MonitorNode", _arm, "states", _shipped("drives/puma.yaml", "/monitor")
    ),
    "predictor": Subject(
        "tandem_predict.node.PredictorNode",
        functools.partial(_deck, "odometry"),
        "odometry",
        {"output.rate": 2},
    ),
    "route": Subject(
        "tandem_route.node.RouteNode",
        _tram,
        "observations",
        {"route.points": constellation.PAPERS_MERIDIAN},
    ),
    "follower": Subject(
        "tandem_control.follower.node.FollowerNode",
        functools.partial(_deck, "odometry/global"),
        settings={"waypoints": (30, 0, 5, 30, 30, 5), "use_sim_time": True},
    ),
    "pid": Subject(
        "tandem_control.pid.node.PidNode",
        _winch,
        "measurement",
        _shipped("controllers/tension.yaml", "/pid"),
    ),
    "camera_station": Subject(
        "tandem_tracking.station.node.StationNode", _room, "", {"source": "detections"}, "west"
    ),
    "lidar_station": Subject("tandem_tracking.station.node.StationNode", _room, namespace="north"),
    "tracker": Subject(
        "tandem_tracking.tracker.node.TrackerNode", _sightings, "sightings", {"rate": 5}
    ),
    "view": Subject("tandem_view.node.ViewNode", _camera, settings={"pose": (0, 0, 1, 0, 0, 0)}),
}

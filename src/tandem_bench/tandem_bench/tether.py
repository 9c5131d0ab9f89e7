"""The tethered mission, in each mode of cooperation, beside the paper's figures.

The paper's lidar is a source of fixes good to 0.46 m, and its aircraft stands at a known place. All
cases take both from it, except `scans`, which finds the gear in raw scans and places the aircraft
itself. Errors are in the aircraft's frame, from SCORED_FROM on, since no filter is given its start.
"""

import functools
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_bench import anchors
from tandem_coop.drone import config as drone
from tandem_coop.pair import Pair
from tandem_coop.rover import config as rover
from tandem_coop.rover import filter as rover_states
from tandem_coop.topics import IN_AIRCRAFT, on_drone, on_rover
from tandem_core.arrays import Matrix, Vector
from tandem_core.parameter_files import Values, read_parameters
from tandem_core.records import Odometry
from tandem_core.terminal import print_table
from tandem_fusion.listener import Listener
from tandem_ins import states
from tandem_replay.workers import spread
from tandem_ros.system import shipped_config
from tandem_sim.tethered import config as simulator
from tandem_sim.tethered import rover as true_rover
from tandem_sim.tethered.mission import Mission
from tandem_sim.tethered.truth import RATE, Truth

RUNS = 50
SCORED_FROM = 30.0
SURVEYED = {"stand.position_sigma": 0.02, "stand.yaw_sigma": 0.001}
Figures = dict[str, float]


class Case(NamedTuple):
    title: str
    mode: str = "joint"
    world: Values = {}  # noqa: RUF012
    settings: Values = {}  # noqa: RUF012
    scored: tuple[float, float] = (SCORED_FROM, np.inf)


WIND, HEAVIER = {"stand.wind": 5.0}, {"tether.mass": 0.006}
MISCALIBRATED: Values = {"tether.length_scale": 0.01, "tether.length_offset": 0.3}
MISCALIBRATED |= {"tether.azimuth_offset": 0.05, "tether.misalignment": 0.02}
CASES = {
    "": Case("joint"),
    "_mutual": Case("mutual", "mutual"),
    "_independent": Case("independent", "independent"),
    "_no_gnss": Case(
        "joint, in 120 s without GNSS", world={"gnss.outages": [50, 170]}, scored=(50, 170)
    ),
    "_no_lidar": Case(
        "joint, in 60 s without lidar", world={"lidar.outages": [70, 130]}, scored=(70, 130)
    ),
    "_wind": Case("joint, 5 m/s wind", world=WIND),
    "_wind_independent": Case("independent, 5 m/s wind", "independent", WIND),
    "_cable_weight": Case("joint, cable weight 20 % off", settings=HEAVIER),
    "_miscalibrated": Case("joint, winch miscalibrated", world=MISCALIBRATED),
    "_scans": Case(
        "joint, raw scans, aircraft not given",
        world={"lidar.output": "scans"},
        settings={"stand.pose": []},
    ),
}
# Each with its unit, and the paper's figure with and without the tether.
QUANTITIES = {
    "ground_mean_error": ("m", 0.138, 0.21),
    "aerial_mean_error": ("m", 0.125, 0.312),
    "ground_nees": ("", None, None),
    "aerial_nees": ("", None, None),
    "ground_velocity_error": ("m/s", 0.02, None),
    "aerial_velocity_error": ("m/s", 0.019, None),
    "ground_attitude_error_deg": ("", 0.48, 0.85),
    "aerial_attitude_error_deg": ("", 0.97, 1.08),
    "ground_gyro_bias_error": ("rad/s", 0.004, None),
    "aerial_gyro_bias_error": ("rad/s", 0.0063, None),
    "aerial_accel_bias_error": ("m/s²", 0.071, None),
    "wheel_radius_error": ("m", 0.013, None),
    "slip_angle_error": ("rad", 0.005, None),
}


class Flight(Listener):
    """One mission through both estimators, keeping their outputs and, each second, their states."""

    def __init__(self, mission: Mission, settings: Values, **options: Any) -> None:
        self.mission, stand = mission, mission.config.stand
        self.outputs: dict[str, list[Any]] = defaultdict(list)
        self._states: list[tuple[float, Vector, Vector]] = []
        model = read_parameters(shipped_config() / "sensors/tethered.yaml", "/drone/cooperative")
        given = {"stand.pose": (*stand.position[:2], stand.yaw), "output.rate": 10} | SURVEYED
        aircraft = {name: value for name, value in settings.items() if name.startswith("aircraft.")}
        configs = rover.make_config(aircraft), drone.make_config(model | given | settings)
        self.pair = Pair(*configs, self._keep, self, **options)
        for _, topic, record in mission.arrivals():
            self.pair.push(topic, record)

    def _keep(self, topic: str, record: Any) -> None:
        self.outputs[topic].append(record)

    def on_states(self, t: float, state: Vector, covariance: Matrix) -> None:
        self._states.append((t, state.copy(), self.pair.rover.filter.state.copy()))

    def errors(self, robot: str, start: float, end: float = np.inf) -> dict[str, Vector]:
        """At each output of the "ground" or the "aerial" robot in that time."""
        truth, aerial = self.mission.truth, robot == "aerial"
        track: list[Odometry] = self.outputs[(on_drone if aerial else on_rover)(IN_AIRCRAFT)]
        track = [each for each in track if start <= each.t - self.mission.config.start_time < end]
        rows, size = self._rows([each.t for each in track]), 3 if aerial else 2
        true = (truth.drone if aerial else truth.rover)[rows]
        miss = np.array([each.position for each in track])[:, :size] - true[:, :size]
        covariance = np.array([each.covariance[:size, :size] for each in track])
        attitude = Rotation.from_quat([each.rotation for each in track])
        velocity = np.array([each.twist[:3] for each in track])
        if aerial:
            turn = (attitude * truth.drone_attitude(rows).inv()).magnitude()
            velocity = attitude.apply(velocity)
        else:
            turn = np.abs(np.angle(np.exp(1j * (attitude.as_euler("xyz")[:, 2] - true[:, 2]))))
        return {
            "mean_error": np.linalg.norm(miss, axis=1),
            "nees": (miss[:, None] @ np.linalg.solve(covariance, miss[..., None])).ravel() / size,
            "velocity_error": np.linalg.norm((velocity - true[:, 3:6])[:, :size], axis=1),
            "attitude_error_deg": np.degrees(turn),
        }

    def calibration_errors(self, start: float) -> Figures:
        mission, begin = self.mission, self.mission.config.start_time + start
        scored = [each for each in self._states if each[0] >= begin]
        t, air, ground = map(np.array, zip(*scored, strict=True))
        true = mission.truth.rover[self._rows(t)]
        radii = true[:, true_rover.ROLLING_SPEED :][:, :4] / true[:, true_rover.SPIN :][:, :4]
        nominal = self.pair.rover.config.wheels.radius

        def bias_error(first: int, bias: Vector) -> Vector:
            miss = air[:, first:][:, :3] + air[:, first + 3 :][:, :3] - bias
            return np.asarray(np.linalg.norm(miss, axis=1))

        errors = {
            "ground_gyro_bias_error": ground[:, rover_states.GYRO_BIAS] - mission.gyro_bias[0, 2],
            "aerial_gyro_bias_error": bias_error(states.GYRO_BIAS, mission.gyro_bias[1]),
            "aerial_accel_bias_error": bias_error(states.ACCEL_BIAS, mission.accel_bias[1]),
            "wheel_radius_error": nominal * (1 + ground[:, rover_states.RADIUS :][:, :4]) - radii,
            "slip_angle_error": ground[:, rover_states.SLIP :][:, :4]
            - true[:, true_rover.SLIP_ANGLE :][:, :4],
        }
        return {name: float(np.mean(np.abs(error))) for name, error in errors.items()}

    def _rows(self, stamps: Any) -> Any:
        return np.rint((np.array(stamps) - self.mission.config.start_time) * RATE).astype(int)


def one_run(seed: int) -> Figures:
    figures: Figures = {}
    truth = functools.cache(
        lambda wind: Truth(simulator.make_config({"seed": seed, "stand.wind": wind}))
    )
    for suffix, case in CASES.items():
        config = simulator.make_config({"seed": seed, "lidar.output": "fixes"} | case.world)
        mission = Mission(config, truth(config.stand.wind))
        flight = Flight(mission, case.settings | {"cooperation": case.mode})
        for robot in ("ground", "aerial"):
            errors = flight.errors(robot, *case.scored)
            figures |= {f"{robot}_{name}{suffix}": each.mean() for name, each in errors.items()}
            figures[f"{robot}_max_error{suffix}"] = errors["mean_error"].max()
        for name, error in flight.calibration_errors(SCORED_FROM).items():
            figures[name + suffix] = error
    return figures | anchors.one_run(seed)


def run(seed: int, runs: int) -> Figures:
    """Means over the seeds; a `max_error` is the largest of any."""
    results = spread(one_run, range(seed, seed + runs), doing="flying")
    figures: Figures = {"runs": runs}
    for name in results[0]:
        combine = np.max if "max_error" in name else np.mean
        figures[name] = float(f"{combine([result[name] for result in results]):.3g}")
    for robot in ("ground", "aerial"):  # without the tether, its errors cannot matter
        name = f"{robot}_mean_error"
        for case in ("cable_weight", "miscalibrated"):
            figures[f"{name}_{case}_independent"] = figures[f"{name}_independent"]
    return figures | {f"paper_{name}": paper for name, (_, paper, _) in QUANTITIES.items() if paper}


def show(figures: Figures) -> None:
    print(f"Mean errors over {figures['runs']} laps of the aircraft")
    modes = "", "_mutual", "_independent"
    print_table(
        ("", "paper", "paper, no tether", *(CASES[suffix].title for suffix in modes)),
        [
            (f"{name} {unit}", paper or "", alone or "", *(figures[name + each] for each in modes))
            for name, (unit, paper, alone) in QUANTITIES.items()
        ],
    )
    kinds = "mean_error", "max_error", "nees"
    names = [f"{robot}_{kind}" for robot in ("ground", "aerial") for kind in kinds]
    print()
    rows = [(case.title, *(figures[n + suffix] for n in names)) for suffix, case in CASES.items()]
    print_table(("", *names), rows)

    print("\nThe drone, in a minute without GNSS")
    parts = {
        "": "in the map",
        "_from_winch": "from the winch",
        "_independent": "without the tether",
    }
    rows = [
        (f"{title}, {part}", *(figures[f"aerial_{kind}_{name}{suffix}"] for kind in kinds))
        for name, (title, _) in anchors.CASES.items()
        for suffix, part in parts.items()
    ]
    print_table(("", *kinds), rows)

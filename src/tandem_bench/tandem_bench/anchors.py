"""A drone on a station or a boat, through a minute of jamming, with and without its tether.

The filter has default settings but for the cable's make, and is told nothing of the anchor's place.
Each winch has constant errors of its own, drawn from FIELD_WINCH.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from tandem_coop.base import base_config
from tandem_coop.drone import config as drone
from tandem_coop.pair import Pair
from tandem_coop.topics import FROM_WINCH, on_drone
from tandem_core.arrays import Matrix, Vector
from tandem_core.parameter_files import Values
from tandem_core.records import Odometry
from tandem_core.status import Verdict
from tandem_fusion.listener import Listener
from tandem_fusion.outgoing.messages import map_odometry
from tandem_ins.estimate import Estimate
from tandem_sim.tethered import boat, rover
from tandem_sim.tethered import config as simulator
from tandem_sim.tethered.mission import Mission
from tandem_sim.tethered.truth import RATE

JAMMED = 80.0, 140.0
CABLE: Values = {"tether.mass": 0.02, "tether.diameter": 0.005}
FIELD_WINCH: Values = {
    **{"tether.tension": 10.0, "tether.stiffness": 2400.0, "tether.length_offset": 0.2},
    **{"tether.length_scale": 0.01, "tether.azimuth_offset": 0.03, "tether.misalignment": 0.015},
}
FIELD: Values = CABLE | FIELD_WINCH | {"duration": JAMMED[1], "gnss.outages": JAMMED}
FIELD |= {"flight.height": 20.0, "flight.reach": 4.0, "stand.wind": 2.0, "stand.shear": 0.14}
CASES: dict[str, tuple[str, Values]] = {
    "station": ("a station, 20 m", {"anchor": "station"}),
    "boat": ("a boat, 20 m", {"anchor": "boat"}),
    "50m_wind": (
        "a station, 50 m in 5 m/s of wind",
        {"anchor": "station", "flight.height": 50.0, "flight.reach": 10.0, "stand.wind": 5.0},
    ),
}


class AnchoredFlight(Listener):
    """One mission through the filters. Their map is the simulator's frame."""

    def __init__(self, mission: Mission, settings: Values, on_base: Values | None = None) -> None:
        self.mission, site, kind = mission, mission.config.stand, mission.config.anchor
        self.outputs: dict[str, list[Odometry]] = defaultdict(list)
        self.verdicts: list[Verdict] = []
        given = {"datum": site.position, "datum_yaw": site.yaw, "output.rate": 10} | CABLE
        given["anchor.type"] = drone.BASE if kind == "boat" else kind
        base = base_config({"output.rate": 20} | (on_base or {})) if kind == "boat" else None
        self.pair = Pair(base, drone.make_config(given | settings), self._keep, self)
        for _, topic, record in mission.arrivals():
            self.pair.push(topic, record)

    def on_estimate(self, estimate: Estimate) -> None:
        self.outputs["map"].append(map_odometry(estimate, self.pair.drone.config))

    def on_verdict(self, verdict: Verdict) -> None:
        self.verdicts.append(verdict)

    def errors(
        self, start: float, end: float = np.inf, from_winch: bool = False
    ) -> tuple[Vector, Vector]:
        """The distance from the truth at each output in that time, and the NEES per axis."""
        truth, zero = self.mission.truth, self.mission.config.start_time
        track = self.outputs[on_drone(FROM_WINCH) if from_winch else "map"]
        track = [each for each in track if start <= each.t - zero < end]
        rows = np.rint([(each.t - zero) * RATE for each in track]).astype(int)
        miss: Matrix = np.array([each.position for each in track]) - truth.drone[rows, :3]
        if from_winch:
            mast = truth.rover_attitude(rows).apply([0.0, 0.0, rover.WINCH_HEIGHT])
            miss += boat.places(truth, rows) + mast
        weighed = np.linalg.solve([each.covariance[:3, :3] for each in track], miss[..., None])
        return np.linalg.norm(miss, axis=1), (miss[:, None] @ weighed).ravel() / 3

    def _keep(self, topic: str, record: Any) -> None:
        self.outputs[topic].append(record)


def one_run(seed: int, settings: Values | None = None) -> dict[str, float]:
    figures = {}
    for name, (_, world) in CASES.items():
        mission = Mission(simulator.make_config(FIELD | world | {"seed": seed}))
        joint, alone = (
            AnchoredFlight(mission, {"cooperation": mode} | (settings or {}))
            for mode in ("joint", "independent")
        )
        for suffix, (distance, nees) in {
            name: joint.errors(*JAMMED),
            f"{name}_from_winch": joint.errors(*JAMMED, from_winch=True),
            f"{name}_independent": alone.errors(*JAMMED),
        }.items():
            figures[f"aerial_mean_error_{suffix}"] = float(distance.mean())
            figures[f"aerial_max_error_{suffix}"] = float(distance.max())
            figures[f"aerial_nees_{suffix}"] = float(nees.mean())
    return figures

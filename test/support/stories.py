"""Simulate a vehicle with consumer-grade sensors, run the estimator, compare with the truth."""

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_fusion.config import make_config
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Collector
from tandem_ins.estimate import COLUMNS
from tandem_sim import config as simulator
from tandem_sim.config import CONSUMER_SENSORS
from tandem_sim.motion import Motion
from tandem_sim.simulation import SOURCES, Simulation

KINDS = {"gnss2": "gnss", "lidar": "odometry", "amcl": "pose", "dvl": "twist"}
START = 1000.0
RTK = {"gnss.error": 0.01, "gnss.noise": 0.01}


def winding(duration, speed=10.0, yaw=0.5, **changes):
    """Rests for 3 s, pulls away, and from then on bends left and right."""
    bends = [(10 + 8 * i, yaw + (i % 2)) for i in range(int(duration / 8) + 1)]
    return Motion(duration, **{"forward": ((3, 0), (9, speed)), "yaw": tuple(bends), **changes})


def simulate(motion, sensors=None):
    return Simulation(simulator.make_config(CONSUMER_SENSORS | (sensors or {})), motion)


class Story(Collector):
    """A finished run. The map frame is the simulation's own, and `t` counts from its start."""

    def __init__(self, simulation, settings=None, records=None, smoothing=False):
        super().__init__()
        self.motion = simulation.motion
        config = make_config({"datum": self.motion.origin, "output.rate": 10} | (settings or {}))
        self.estimator = Estimator(config, self, smoothing=smoothing)
        for record in simulation.records() if records is None else records:
            self.estimator.push(record)
        self.estimator.finish()
        shown = self.smoothed if smoothing else self.estimates
        self.values = np.array([each.values for each in shown]).reshape(
            len(shown), -1 if shown else 1
        )
        self.t = self.values[:, 0] - START

    def on_states(self, t, state, covariance):
        self.state = state.copy()

    def on_filter(self, t, nav):
        self.nav = nav

    def columns(self, first, count=1):
        return self.values[:, COLUMNS.index(first) :][:, :count]

    def during(self, start, end=np.inf):
        chosen = (self.t >= start) & (self.t < end)
        assert chosen.any()
        return chosen

    @property
    def error(self):
        return self.columns("east", 3) - self.motion.position(self.t)

    @property
    def horizontal_error(self):
        return np.hypot(*self.error[:, :2].T)

    @property
    def attitude_error(self):
        quaternions = self.columns("qx", 4)
        estimated = Rotation.from_quat(np.nan_to_num(quaternions, nan=1))
        error = (estimated * self.motion.attitude(self.t).inv()).as_rotvec()
        return np.where(np.isnan(quaternions[:, :1]), np.nan, error)

    @property
    def yaw_known(self):
        return self.columns("yaw_known")[:, 0] == 1

    @property
    def told(self):
        return "\n".join(notice.text for notice in self.notices)

    def dropped(self, name):
        return self.estimator.intake.inputs[name].rejected

    def rejected(self, channel):
        """The times of the measurements that were tested and not fused."""
        return [each.t - START for each in self.verdicts if each.channel == channel and each.reason]


def changed(simulation, kind, change):
    """The records, with `change` applied to those of one kind."""
    return [change(record) if type(record) is kind else record for record in simulation.records()]


def inserted(simulation, t, *extra):
    """The records, with others that arrive `t` seconds from the start."""
    arrivals = list(simulation.arrivals())
    count = sum(arrival <= START + t for arrival, _ in arrivals)
    records = [record for _, record in arrivals]
    return [*records[:count], *extra, *records[count:]]


def normalised_squares(story, start):
    """Mean over time of e' P⁻¹ e / n, for position, attitude and body velocity."""
    chosen, motion = story.during(start), story.motion
    true_velocity = motion.attitude(story.t).inv().apply(motion.position(story.t, derivative=1))
    velocity_error = [each.velocity_body for each in story.estimates] - true_velocity
    errors = np.hstack([story.error, story.attitude_error, velocity_error])[chosen]
    covariances = np.array([each.covariance for each in story.estimates])[chosen]
    return [
        np.mean(
            errors[:, None, part]
            @ np.linalg.inv(covariances[:, part, part])
            @ errors[:, part, None]
        )
        / 3
        for part in (slice(0, 3), slice(3, 6), slice(6, 9))
    ]


def listed(*names):
    """The parameters that list those of the simulator's sensors as sources."""
    values = {"sources": list(names)}
    for name in names:
        values |= {f"{name}.kind": KINDS[name], f"{name}.topic": SOURCES[name][0]}
    return values

"""Barometer: pressure height, off by weather, by the air's temperature and by the airflow."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.atmosphere import height_per_pascal, pressure_height
from tandem_core.geodesy import STANDARD_GRAVITY, TangentFrame, geodetic_from_ecef
from tandem_core.jit import kernel
from tandem_core.records import Pressure
from tandem_core.vectors import ZERO, dot, take
from tandem_fusion import states
from tandem_fusion.aiding.common import WIDE, Epoch, chosen_sigma
from tandem_fusion.aiding.kinematics import height_of
from tandem_fusion.config import BaroConfig
from tandem_fusion.filter import Filter

CHANNEL = "baro"
CHANNELS = (CHANNEL,)
LOWEST, HIGHEST = 5e3, 1.2e5
# Ground speed stands in for airspeed, so the airflow term is itself this uncertain.
AIRFLOW_NOISE_SHARE = 0.5


def problem(record: Pressure) -> str:
    if LOWEST <= record.pressure <= HIGHEST:
        return ""
    for unit, pascals in (("hPa", 100), ("kPa", 1000)):
        if 3e4 <= record.pressure * pascals <= HIGHEST:
            mend = ", or set baro.accept_hpa" if unit == "hPa" else ""
            return f"the pressure looks like {unit}; publish pascals{mend}"
    return f"the pressure is not between {LOWEST:.0f} and {HIGHEST:.0f} Pa"


def height_sigma(record: Pressure, config: BaroConfig) -> float:
    variance = record.variance * height_per_pascal(record.pressure) ** 2
    return max(chosen_sigma(variance, config.noise, config.override_covariance), 0.01)


@kernel
def linearise(state: Vector, frame: TangentFrame, measured: float) -> tuple[Vector, Matrix]:
    innovation, jacobian = np.empty(1), np.zeros((1, len(state)))
    row, velocity = jacobian[0], take(state, states.VELOCITY)
    height, _ = height_of(state, ZERO, frame, row)
    climb = height - geodetic_from_ecef(frame[0])[2]
    velocity_head = dot(velocity, velocity) / (2 * STANDARD_GRAVITY)
    # Scale and airflow stay out of the position and velocity columns. With them in, each change
    # of their estimates would seem to reveal the absolute height, which a barometer cannot.
    row[states.BARO_OFFSET] = row[states.BARO_WEATHER] = row[states.BARO_ERROR] = 1.0
    row[states.BARO_SCALE], row[states.BARO_AIRFLOW] = climb, velocity_head
    offset = state[states.BARO_OFFSET] + state[states.BARO_WEATHER] + state[states.BARO_ERROR]
    offset += state[states.BARO_SCALE] * climb + state[states.BARO_AIRFLOW] * velocity_head
    innovation[0] = measured - height - offset
    return innovation, jacobian


def fuse(nav: Filter, record: Pressure, epoch: Epoch) -> None:
    config = epoch.config.baro
    innovation, jacobian = linearise(nav.state, epoch.frame, pressure_height(record.pressure))
    first = CHANNEL not in nav.health
    if first and config.offset < WIDE:
        nav.forget(states.BARO_OFFSET, (config.offset,))
    elif first or nav.failing_for(CHANNEL) >= epoch.config.gnss.recovery_time:
        if not first:
            nav.announce_reset(epoch.t, f"the barometer's offset moved {innovation[0]:.1f} m")
            nav.loosen({states.VELOCITY + 2: 1.0})  # in case it is the estimate that ran away
        nav.forget(states.BARO_OFFSET, (WIDE,))
        nav.state[states.BARO_OFFSET] += innovation[0]
        innovation[0] = 0.0
    airflow = AIRFLOW_NOISE_SHARE * config.airflow * jacobian[0, states.BARO_AIRFLOW]
    sigma = math.hypot(height_sigma(record, config) / math.sqrt(epoch.samples), airflow)
    nav.fuse(CHANNEL, epoch.t, (innovation, jacobian), [sigma], config.gate)

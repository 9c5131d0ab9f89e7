"""Barometer: pressure height, off by weather, by the air's temperature and by the airflow."""

import math
from collections.abc import Iterator

from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.atmosphere import height_per_pascal, pressure_height
from tandem_core.geodesy import STANDARD_GRAVITY, TangentFrame, vertical_at
from tandem_core.jit import kernel
from tandem_core.records import Pressure
from tandem_core.vectors import ZERO, dot, take
from tandem_fusion.aiding.common import WIDE, Epoch, chosen_sigma
from tandem_fusion.config import BaroConfig
from tandem_ins import states
from tandem_ins.filter import Filter
from tandem_ins.kinds import Block, Channel, Kind, Role
from tandem_ins.kinematics import blank_rows, height_of

CHANNEL = "baro"
CHANNELS = (CHANNEL,)
LOWEST, HIGHEST = 5e3, 1.2e5
# Ground speed stands in for airspeed, so the airflow term is itself this uncertain.
AIRFLOW_NOISE_SHARE = 0.5


OFFSET, WEATHER, ERROR, SCALE, AIRFLOW = range(5)
"""Its states, in the order of its blocks."""


def problem(record: Pressure) -> str:
    if LOWEST <= record.pressure <= HIGHEST:
        return ""
    for unit, pascals in (("hPa", 100), ("kPa", 1000)):
        if 3e4 <= record.pressure * pascals <= HIGHEST:
            mend = ", or set baro.accept_hpa" if unit == "hPa" else ""
            return f"the pressure looks like {unit}; publish pascals{mend}"
    return f"the pressure is not between {LOWEST:.0f} and {HIGHEST:.0f} Pa"


def height_sigma(record: Pressure, config: BaroConfig) -> float:
    variance = record.variance and record.variance * height_per_pascal(record.pressure) ** 2
    return max(chosen_sigma(variance, config.noise, config.override_covariance), config.noise_floor)


@kernel
def linearise(
    state: Vector,
    frame: TangentFrame,
    measured: float,
    at: int = states.BARO_OFFSET,
    arm: Vec3 = ZERO,
) -> tuple[Vector, Matrix]:
    innovation, jacobian = blank_rows(1, state)
    row, velocity = jacobian[0], take(state, states.VELOCITY)
    height, _ = height_of(state, arm, frame, row)
    climb = height - vertical_at(frame[0])[1]
    velocity_head = dot(velocity, velocity) / (2 * STANDARD_GRAVITY)
    # Scale and airflow stay out of the position and velocity columns. With them in, each change
    # of their estimates would seem to reveal the absolute height, which a barometer cannot.
    row[at + OFFSET] = row[at + WEATHER] = row[at + ERROR] = 1.0
    row[at + SCALE], row[at + AIRFLOW] = climb, velocity_head
    offset = state[at + OFFSET] + state[at + WEATHER] + state[at + ERROR]
    offset += state[at + SCALE] * climb + state[at + AIRFLOW] * velocity_head
    innovation[0] = measured - height - offset
    return innovation, jacobian


def fuse(nav: Filter, record: Pressure, epoch: Epoch) -> None:
    source, measured = epoch.source, pressure_height(record.pressure)
    config, at, (channel,) = source.settings, source.at["baro_offset"], source.channels
    arm = (
        epoch.mounting.arm(record.frame, config.position)
        if config.position or epoch.mounting.knows(record.frame)
        else ZERO
    )
    innovation, jacobian = linearise(nav.state, epoch.frame, measured, at, arm)
    first = channel not in nav.health
    if first and config.offset < WIDE:
        nav.forget(at, (config.offset,))
    elif first or nav.failing_for(channel) >= epoch.config.gnss.recovery_time:
        if not first:
            nav.announce_reset(epoch.t, f"the barometer's offset moved {innovation[0]:.1f} m")
            nav.loosen({states.VELOCITY + 2: 1.0})  # in case it is the estimate that ran away
        nav.forget(at, (WIDE,))
        nav.state[at] += innovation[0]
        innovation[0] = 0.0
    airflow = AIRFLOW_NOISE_SHARE * config.airflow * jacobian.item(at + AIRFLOW)
    sigma = math.hypot(height_sigma(record, config) / math.sqrt(epoch.samples), airflow)
    nav.fuse(channel, epoch.t, (innovation, jacobian), [sigma], config.gate)


def _in_pascals(record: Pressure, settings: BaroConfig) -> Pressure:
    in_hpa = settings.accept_hpa and record.pressure < 1200
    return record._replace(pressure=100 * record.pressure) if in_hpa else record


def _blocks(settings: BaroConfig, config: object) -> Iterator[Block]:
    yield Block("baro_offset", 1, 0.0, rise=-1.0)
    yield Block("baro_weather", 1, 0.0, walk=settings.weather_drift)
    yield Block("baro_error", 1, settings.error, settings.error_time)
    yield Block("baro_scale", 1, settings.scale)
    yield Block("baro_airflow", 1, settings.airflow)


_MEND = "shield the barometer from wind and light, or raise {name}.error"
_HEIGHT = Channel(CHANNEL, "Barometer", ("up",), ("m",), (Role.PRESSURE,), _MEND)
KIND = Kind(
    "baro",
    Pressure,
    fuse,
    (_HEIGHT,),
    BaroConfig,
    _blocks,
    problem,
    _in_pascals,
    averaged="pressure",
    blind=True,
)

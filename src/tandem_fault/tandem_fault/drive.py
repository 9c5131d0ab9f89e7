"""One geared DC drive as the observers see it: its constants, and a step between two samples.

    (J w + momentum)' = km I - kv w - Mf sign w - load + fault torque
    L I' = u - R I - kw w

All is at the motor's shaft, where w is the speed.
"""

import math
from typing import NamedTuple

from tandem_core.jit import jitable
from tandem_fault.config import FaultConfig

SHORTEST_WINDING_TIME = 1e-5


class Drive(NamedTuple):
    """As in the parameters. `electrical` and `kalman` are 0 or 1."""

    gear_ratio: float
    torque_constant: float
    inertia: float
    viscous_friction: float
    dry_friction: float
    resistance: float
    inductance: float
    back_emf: float
    current_noise: float
    angle_noise: float
    speed_noise: float
    angle_threshold: float
    current_threshold: float
    electrical_threshold: float
    smoothing: float
    tolerance: float
    hold: float
    bandwidth: float
    electrical: float
    kalman: float


class Step(NamedTuple):
    """`speed`, `voltage`, `momentum` and `load` are means over the step.

    Attributes:
        end_speed: a tachometer's reading; NaN if the speed comes from angles.
        voltage: NaN if it is not known.
        inertia: the load's, which may vary.
        momentum: what the motion of other joints adds to this one's.
    """

    dt: float
    speed: float
    end_speed: float
    current_before: float
    current: float
    voltage: float
    inertia_before: float
    inertia: float
    momentum_before: float
    momentum: float
    load: float


def drive_of(config: FaultConfig, joint: str) -> Drive:
    def value(name: str, default: float = 0.0) -> float:
        return config.of_joint(name, joint, default)

    gear, resistance = value("drive.gear_ratio"), value("drive.resistance")
    return Drive(
        gear,
        value("drive.torque_constant", 1.0),
        value("drive.inertia", math.nan),
        value("drive.viscous_friction"),
        value("drive.dry_friction"),
        resistance,
        max(value("drive.inductance"), resistance * SHORTEST_WINDING_TIME),
        value("drive.back_emf"),
        max(value("noise.current"), 1e-6),
        gear * max(value("noise.position"), 1e-10),
        gear * max(value("noise.velocity"), 1e-7),
        value("alarm.angle_threshold") or math.inf,
        value("alarm.current_threshold") or math.inf,
        value("alarm.electrical_threshold") or math.inf,
        value("alarm.smoothing"),
        value("alarm.tolerance"),
        value("alarm.hold"),
        math.tau * config.bandwidth,
        float(resistance > 0 and value("drive.back_emf") > 0),
        float(config.observer == "kalman"),
    )


@jitable
def end_weight(time_constants: float) -> float:
    """The share of its end value in the mean of a first-order response over so long a step."""
    if time_constants < 1e-4:
        return 0.5
    return -1 / math.expm1(-time_constants) - 1 / time_constants


@jitable
def mean_current(drive: Drive, step: Step) -> float:
    """The trapezoid rule would do only for steps much shorter than the winding's time constant."""
    weight = 0.5
    if drive.electrical and not math.isnan(step.voltage):
        weight = end_weight(step.dt * drive.resistance / drive.inductance)
    return step.current_before + weight * (step.current - step.current_before)

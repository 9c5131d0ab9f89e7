"""The paper's sliding-mode observers of a drive's three reduced models.

    model       sees                     is blind to
    angle       angle sensor, torque     resistance
    current     torque, resistance       angle sensor
    electrical  angle sensor, resistance torque

The switching term is taken at the end of each step, where it is the value within its bounds that
brings the output error to zero. That cannot chatter or diverge, however long the step.
"""

from tandem_core.arrays import Vector
from tandem_core.jit import jitable
from tandem_fault.drive import Drive, Step, mean_current

K1, K2, K3 = 1e7, 1.0, 1e4
# An observer's state: the output error, and its estimate of the model's second state.
ERROR, SECOND = 0, 1


@jitable
def slide(state: Vector, change: float, first: float, second: float, dt: float) -> float:
    """One step for s1' = s2 + f1, s2' = f2 + d. Returns the estimate of d.

    Args:
        change: of the measured s1 over the step.
        first, second: the means of f1 and f2.
    """
    miss = change - dt * (state[SECOND] + dt * second / 2 + first)
    reach, open_error = dt * K3 + dt * dt * K1 / (1 + dt), state[ERROR] + miss / (1 + dt)
    switching = max(-1.0, min(open_error / reach, 1.0))
    correction = (miss + dt * K1 * switching) / (1 + dt)
    state[ERROR] = (open_error - reach * switching) / (1 + dt * K2)
    state[SECOND] += dt * second + correction
    # The paper takes K1 times the switching term, which leaves out a thousandth.
    return float(correction / dt)


@jitable
def _inertia(drive: Drive, step: Step) -> float:
    return drive.inertia + (step.inertia + step.inertia_before) / 2


@jitable
def second_state(drive: Drive, step: Step) -> float:
    """s2 of both models: the speed that would give the joint all its momentum."""
    return (step.speed + step.momentum / _inertia(drive, step)) / drive.gear_ratio


@jitable
def _fault_torque(
    state: Vector,
    drive: Drive,
    step: Step,
    output: tuple[float, float],
    motion: tuple[float, float],
) -> float:
    """`output` is the change of s1 and its known rate; `motion` the speed and its direction."""
    gear, inertia, (speed, direction) = drive.gear_ratio, _inertia(drive, step), motion
    coupled = step.momentum / inertia
    torque = drive.torque_constant * mean_current(drive, step) - step.load
    torque -= drive.viscous_friction * speed + drive.dry_friction * direction
    torque -= (step.inertia - step.inertia_before) / step.dt * (speed + coupled)
    fault = slide(state, output[0], output[1] - coupled / gear, torque / inertia / gear, step.dt)
    return fault * gear * inertia


@jitable
def angle_model(state: Vector, drive: Drive, step: Step, direction: float) -> float:
    """The fault torque, if the angle is right. s1 is the joint's angle."""
    turned = step.speed * step.dt / drive.gear_ratio
    return _fault_torque(state, drive, step, (turned, 0.0), (step.speed, direction))


@jitable
def electrical_speed(drive: Drive, step: Step) -> float:
    """The mean speed that the back-EMF shows, if the resistance is right."""
    drop = drive.resistance * mean_current(drive, step)
    drop += drive.inductance * (step.current - step.current_before) / step.dt
    return (step.voltage - drop) / drive.back_emf


@jitable
def current_model(state: Vector, drive: Drive, step: Step, direction: float) -> float:
    """The fault torque, if the resistance is right.

    s1 is the winding's flux, scaled to an angle of the joint so that the same gains serve.
    """
    per_volt = -1 / (drive.back_emf * drive.gear_ratio)
    flux = per_volt * drive.inductance * (step.current - step.current_before)
    driving = per_volt * (step.voltage - drive.resistance * mean_current(drive, step))
    motion = electrical_speed(drive, step), direction
    return _fault_torque(state, drive, step, (flux, driving), motion)


@jitable
def electrical_model(drive: Drive, step: Step) -> float:
    """The voltage that is not explained. A first-order observer slides to it within one step."""
    return drive.back_emf * (electrical_speed(drive, step) - step.speed)

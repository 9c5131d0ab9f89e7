"""All the observers of one joint, run over a batch of steps."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import jitable, kernel
from tandem_fault import kalman, sliding, verdict
from tandem_fault.drive import Drive, Step, mean_current
from tandem_fault.filters import low_pass, smooth, track

# Columns of the result. Torque and angle are at the joint. Each model has a level, which is its
# residual over its threshold, and an excess, which is what a threshold must exceed.
TORQUE = 0
ANGLE_ERROR = 1
RESISTANCE = 2
FAULT = 3
LEVEL = 4
EXCESS = 7
STEADY_TORQUE = 10
# The angle model's residual at the motor, and how much of it friction may account for.
SIGNED, DOUBTED = 11, 12
WIDTH = 13
# Rows of the filters' states. Each model has one of the first three, and the first two more.
RESIDUAL, ALLOWANCE, DOUBT, OBSERVER, SPEED, OUTPUT, CURRENT, FILTERS = 0, 3, 6, 8, 10, 12, 13, 14
# The seconds for which the angle and the voltage have been unbroken, and the usual step.
RUNNING, DRIVEN, USUAL_STEP = range(3)
LONGEST_STEP, LONGEST_PAUSE = 4.0, 1.0
"""A step of so many usual ones, or so many seconds, restarts the observers."""
SETTLING, FASTEST = 8.0, 0.1 * math.tau


class Bank:
    def __init__(self, drive: Drive) -> None:
        self.drive = drive
        self._filters, self._clocks = np.zeros((FILTERS, 2)), np.zeros(3)
        self._kalman = np.zeros(kalman.SIZE), np.zeros((kalman.SIZE, kalman.SIZE))
        self._verdict = np.zeros(verdict.SIZE)
        verdict.clear(self._verdict)

    def run(self, steps: Matrix, slack: Vector | None = None) -> Matrix:
        """From rows that are `Step`s to (n, WIDTH). What is not known is NaN.

        `slack` is a torque at the motor that each step's thresholds are raised by.
        """
        slack = np.zeros(len(steps)) if slack is None else slack
        states = self._filters, self._clocks, *self._kalman, self._verdict
        return _run(self.drive, steps, slack, *states)


@jitable
def _direction(
    state: Vector, speed: float, noise: float, corner: float, dt: float
) -> tuple[float, float]:
    """The sign of a noisy speed, and how far that may be off. At rest friction has any sign."""
    speed = track(state, speed, corner, dt)
    sign = max(-1.0, min(speed / noise, 1.0))
    return sign, (1 + abs(sign)) * (abs(speed) < 4 * (noise + abs(state[1]) * dt))


@jitable
def _weigh(
    row: Vector,
    filters: Matrix,
    drive: Drive,
    model: int,
    terms: tuple[float, float, float],
    dt: float,
) -> None:
    """`terms` are the residual, the size of what was summed in it, and the doubt of friction."""
    threshold = (drive.angle_threshold, drive.current_threshold, drive.electrical_threshold)[model]
    residual = abs(smooth(filters[RESIDUAL + model], terms[0], drive.smoothing, dt))
    allowance = drive.tolerance * smooth(filters[ALLOWANCE + model], terms[1], drive.smoothing, dt)
    if model < 2:
        doubt = smooth(filters[DOUBT + model], terms[2], drive.smoothing, dt)
        residual = max(residual - drive.dry_friction * doubt, 0.0)
    row[EXCESS + model], row[LEVEL + model] = residual, residual / (threshold + allowance)


@jitable
def _by_angle(
    row: Vector, filters: Matrix, drive: Drive, step: Step, corner: float
) -> tuple[float, float]:
    """Returns the sliding-mode observer's fault torque, and the direction of motion."""
    band = math.sqrt(min(corner * step.dt, 1.0))
    noise = drive.angle_noise * band**3 / step.dt
    noise = noise if math.isnan(step.end_speed) else drive.speed_noise * band
    direction, doubt = _direction(filters[SPEED], step.speed, noise, corner, step.dt)
    torque = sliding.angle_model(filters[OBSERVER], drive, step, direction)
    terms = abs(drive.torque_constant * step.current) + abs(step.load)
    _weigh(row, filters, drive, 0, (torque, terms, doubt), step.dt)
    return torque, direction


@jitable
def _by_voltage(row: Vector, filters: Matrix, drive: Drive, step: Step, corner: float) -> None:
    current, speed = mean_current(drive, step), sliding.electrical_speed(drive, step)
    steady = smooth(filters[CURRENT], current, drive.smoothing, step.dt)
    volts = abs(drive.resistance * steady) + abs(drive.back_emf * filters[SPEED + 1, 0])
    noise = drive.resistance * drive.current_noise * math.sqrt(min(corner * step.dt, 1.0))
    noise = (noise + drive.tolerance * volts / 4) / drive.back_emf
    direction, doubt = _direction(filters[SPEED + 1], speed, noise, corner, step.dt)
    torque = sliding.current_model(filters[OBSERVER + 1], drive, step, direction)
    terms = abs(drive.torque_constant * current) + abs(step.load)
    terms += drive.viscous_friction * volts / drive.back_emf
    _weigh(row, filters, drive, 1, (torque, terms, doubt), step.dt)
    _weigh(row, filters, drive, 2, (sliding.electrical_model(drive, step), volts, 0.0), step.dt)


@jitable
def _unbroken(clocks: Vector, step: Step) -> bool:
    """Keeps the clocks; false if the observers must start again."""
    dt, usual = step.dt, clocks[USUAL_STEP]
    sound = math.isfinite(step.speed + step.current + step.current_before + step.load)
    sound = sound and math.isfinite(step.momentum_before)
    if 0 < dt < LONGEST_PAUSE:
        clocks[USUAL_STEP] = usual + 0.05 * (min(dt, 3 * usual) - usual) if usual else dt
    if not (sound and 0 < dt < min(LONGEST_STEP * clocks[USUAL_STEP], LONGEST_PAUSE)):
        clocks[RUNNING] = clocks[DRIVEN] = 0.0
        return False
    return True


@kernel
def _run(
    drive: Drive,
    steps: Matrix,
    slack: Vector,
    filters: Matrix,
    clocks: Vector,
    state: Vector,
    covariance: Matrix,
    judged: Vector,
) -> Matrix:
    rows = np.full((len(steps), WIDTH), np.nan)
    for index in range(len(steps)):
        s, row = steps[index], rows[index]
        step = Step(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9], s[10])
        if _unbroken(clocks, step):
            dt, fastest = step.dt, FASTEST / clocks[USUAL_STEP]
            corner = min(drive.bandwidth, fastest) if drive.bandwidth else 1e3 * fastest
            if not clocks[RUNNING]:
                filters[:] = 0.0
                filters[SPEED, 0] = step.speed
                filters[OBSERVER, sliding.SECOND] = sliding.second_state(drive, step)
                kalman.start(state, covariance, drive, step)
            torque, direction = _by_angle(row, filters, drive, step, corner)
            if drive.kalman and clocks[RUNNING]:
                followed = min(corner, fastest)
                torque = kalman.advance(state, covariance, drive, step, direction, followed)
            elif drive.bandwidth:
                torque = low_pass(filters[OUTPUT], torque, corner, dt)
            clocks[RUNNING] += dt

            if drive.electrical and not math.isnan(step.voltage):
                if not clocks[DRIVEN]:
                    for i in range(2):
                        filters[SPEED + 1, i] = filters[SPEED, i]
                        filters[OBSERVER + 1, i] = filters[OBSERVER, i]
                _by_voltage(row, filters, drive, step, corner)
                clocks[DRIVEN] += dt
            else:
                clocks[DRIVEN] = 0.0
            if slack[index]:
                for model in range(2):
                    level = row[LEVEL + model]
                    if level > 0:
                        row[LEVEL + model] /= 1 + slack[index] * level / row[EXCESS + model]
            _conclude(row, filters, clocks, judged, drive, dt)
            row[SIGNED], row[DOUBTED] = filters[RESIDUAL, 1], drive.dry_friction * filters[DOUBT, 1]
            if clocks[RUNNING] > SETTLING * drive.smoothing:
                row[TORQUE] = torque * drive.gear_ratio
                row[STEADY_TORQUE] = math.copysign(row[EXCESS], row[SIGNED]) * drive.gear_ratio
        row[FAULT] = judged[verdict.FAULT]
        row[ANGLE_ERROR] = judged[verdict.ANGLE_ERROR] * (row[FAULT] == verdict.ANGLE_SENSOR)
    return rows


@jitable
def _conclude(
    row: Vector, filters: Matrix, clocks: Vector, judged: Vector, drive: Drive, dt: float
) -> None:
    """Until an observer has settled, its residual counts for nothing."""
    settled = SETTLING * drive.smoothing
    for model in range(3):
        if clocks[DRIVEN if model else RUNNING] <= settled:
            row[LEVEL + model] = row[EXCESS + model] = math.nan
    if clocks[DRIVEN] > settled:
        volts, current = filters[RESIDUAL + 2, 1], filters[CURRENT, 1]
        row[RESISTANCE] = verdict.size_up(judged, drive, volts, current, row[LEVEL + 2], dt)
        levels = float(row[LEVEL]), float(row[LEVEL + 1]), float(row[LEVEL + 2])
        verdict.judge(judged, drive, levels, drive.electrical_threshold < math.inf, dt)
    elif clocks[RUNNING] > settled:
        verdict.judge(judged, drive, (float(row[LEVEL]), 0.0, 0.0), False, dt)

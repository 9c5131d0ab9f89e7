"""The baseline for detection: a full-order linear observer, and an alarm on its output errors."""

import math

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import kernel
from tandem_fault.drive import Drive, Step
from tandem_fault.kalman import SIZE, transition

POLES = 5.0, 15.0, 50.0, 150.0, 500.0
"""In rad/s. The benchmark tries each, and reports the best."""
SETTLING = 1.0


@kernel
def output_errors(drive: Drive, steps: Matrix, state: Vector, pole: float) -> Matrix:
    """(n, 2), of the angle and the current, with the monitor's own model.

    `state` is the angle, the speed and the current, and then the time that it has run.
    """
    errors, ahead = np.full((len(steps), 2), np.nan), np.zeros(3)
    for index in range(len(steps)):
        s = steps[index]
        step = Step(s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7], s[8], s[9], s[10])
        if math.isnan(step.speed + step.momentum_before + step.voltage):
            continue
        if not state[3]:
            state[1], state[2] = step.speed, step.current
        rows, fading = transition(drive, step, float(np.sign(state[1]))), math.exp(-pole * step.dt)
        for i in range(3):
            ahead[i] = rows[i, SIZE] + (rows[i, :3] * state[:3]).sum()
        angle, current = -ahead[0], step.current - ahead[2]
        state[0] = ahead[0] + (1 - fading**2) * angle
        state[1] = ahead[1] + (1 - fading) ** 2 / step.dt * angle
        state[2], state[3] = ahead[2] + (1 - fading) * current, state[3] + step.dt
        if state[3] > SETTLING:
            errors[index, 0], errors[index, 1] = angle, current
    return errors

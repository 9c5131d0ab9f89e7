"""From three residuals to a named fault and its size.

Each fault leaves one model quiet. The fault is named when just one is: clearly quieter than the
other two, and within its own threshold or else far below theirs.
"""

import math

from tandem_core.arrays import Vec3, Vector
from tandem_core.jit import jitable
from tandem_fault.drive import Drive

# The first three are also the places of the angle, current and electrical models, blind to each.
RESISTANCE, ANGLE_SENSOR, TORQUE, AMBIGUOUS, NONE = range(5)
NAMES = "resistance", "angle_sensor", "torque", "ambiguous", "none"
# The state. Each of the sums fades with the evidence.
FAULT, AGE, QUIET_FOR, ANGLE_ERROR, LARGEST_ERROR, DROP_SUM, CURRENT_SUM, EVIDENCE = range(8)
SIZE = EVIDENCE + 3
# In units of the residuals' time constant.
TIME_TO_NAME, TAIL, MEMORY = 3.0, 4.0, 25.0
# Of root-mean-square levels. A healthy one is about a seventh.
CLEARLY, FAR, HEALTHY = 2.5, 5.0, 0.15
GLITCH = 0.35
"""A sensor's error that falls back below this share of its peak has gone."""


@jitable
def clear(state: Vector) -> None:
    state[:] = 0.0
    state[FAULT] = NONE


@jitable
def _isolated(state: Vector) -> int:
    quietest = 0
    for i in range(3):
        if state[EVIDENCE + i] < state[EVIDENCE + quietest]:
            quietest = i
    others = min(state[EVIDENCE + (quietest + 1) % 3], state[EVIDENCE + (quietest + 2) % 3])
    seen = -math.expm1(-state[AGE] / MEMORY)  # the share of the memory that is filled
    level, next_level = math.sqrt(state[EVIDENCE + quietest] / seen), math.sqrt(others / seen)
    if next_level > (CLEARLY * max(level, HEALTHY) if level < 1 else FAR * level):
        return quietest
    return AMBIGUOUS


@jitable
def judge(state: Vector, drive: Drive, levels: Vec3, isolable: bool, dt: float) -> None:
    """`levels` are residuals over their thresholds. Unless `isolable`, only the first counts."""
    alarm = max(levels[0], levels[1], levels[2]) > 1
    if state[FAULT] == NONE:
        if not alarm:
            return
        state[FAULT], state[AGE] = AMBIGUOUS, 0.0
    state[QUIET_FOR] = 0.0 if alarm else state[QUIET_FOR] + dt
    if alarm and isolable:
        state[AGE] += dt / drive.smoothing
        share = -math.expm1(-dt / (MEMORY * drive.smoothing))
        for i in range(3):
            state[EVIDENCE + i] += share * (levels[i] ** 2 - state[EVIDENCE + i])
    ripe = state[AGE] >= TIME_TO_NAME or state[QUIET_FOR] >= TIME_TO_NAME * drive.smoothing
    if not ripe:  # the residual is still rising
        state[DROP_SUM] = state[CURRENT_SUM] = 0.0
    if state[AGE] == 0:
        state[FAULT] = TORQUE
    elif ripe and state[FAULT] != ANGLE_SENSOR:
        # A wrong angle misleads the load's model too, so later evidence cannot revise that.
        state[FAULT] = _isolated(state)
    lasting = abs(state[ANGLE_ERROR]) > GLITCH * state[LARGEST_ERROR]
    if state[QUIET_FOR] > drive.hold and not (state[FAULT] == ANGLE_SENSOR and lasting):
        clear(state)


@jitable
def size_up(
    state: Vector, drive: Drive, volts: float, current: float, level: float, dt: float
) -> float:
    """Adds to the angle's error, and returns the resistance's. `level` is that of `volts`."""
    fading = math.exp(-dt / (MEMORY * drive.smoothing))
    # A constant error leaves no trace, and the sum would only wander once the signs have ended.
    if state[FAULT] == NONE:
        state[ANGLE_ERROR] *= math.exp(-dt / (TAIL * drive.smoothing))
    if state[QUIET_FOR] < TAIL * drive.smoothing or (state[QUIET_FOR] < drive.hold and level > 0.5):
        state[ANGLE_ERROR] -= volts * dt / (drive.back_emf * drive.gear_ratio)
    if state[FAULT] != NONE:
        state[LARGEST_ERROR] = max(state[LARGEST_ERROR], abs(state[ANGLE_ERROR]))
    # Least squares, since dividing by the current would fail where that crosses zero.
    if abs(current) > drive.current_noise:
        state[DROP_SUM] = fading * state[DROP_SUM] + volts * current * dt
        state[CURRENT_SUM] = fading * state[CURRENT_SUM] + current * current * dt
    return float(state[DROP_SUM] / state[CURRENT_SUM]) if state[CURRENT_SUM] else 0.0

"""The standard manoeuvres, as orders for the throttle and the rudder, from -1 to 1."""

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_sim.motion import eased

CRUISE, EASING, THROWING = 0.7, 10.0, 0.5
# Each order is its length in seconds, the throttle, and the rudder.
MANOEUVRES = {
    "acceleration": ((15, 0.3, 0.0), (25, 1.0, 0.0)),
    "braking": ((15, 1.0, 0.0), (20, -0.2, 0.0), (15, CRUISE, 0.0)),
    "turning_circle": ((60, CRUISE, 0.7), (12, CRUISE, 0.0)),
    "zigzag": ((12, CRUISE, 0.6), (12, CRUISE, -0.6)) * 3,
    "turn": ((16, CRUISE, 0.8), (16, CRUISE, 0.0)),
    "spiral": tuple((14, CRUISE, rudder) for rudder in (1.0, 0.75, 0.5, 0.25, 0.0)),
    "reverse_spiral": tuple((14, CRUISE, rudder) for rudder in (0.25, 0.5, 0.75, 1.0, 0.0)),
}


def orders(name: str, duration: float, random: np.random.Generator) -> Matrix:
    """Rows of time, throttle and rudder. Each manoeuvre goes to a random side, at its own pace."""
    rows, t = [(0.0, CRUISE, 0.0)], 1.0
    while t < duration:
        for each in random.permutation(list(MANOEUVRES)) if name == "all" else [name]:
            side, pace = random.choice([-1.0, 1.0]), random.uniform(0.9, 1.3)
            for seconds, throttle, rudder in MANOEUVRES[each]:
                rows.append((t, throttle, side * rudder))
                t += pace * seconds
    return np.array(rows)


def controls(given: Matrix, t: Vector, abrupt: bool) -> Matrix:
    """(n, 2): the throttle and the rudder as the helmsman moves them."""
    lasting = THROWING if abrupt else EASING
    times = np.column_stack([given[1:, 0], given[1:, 0] + lasting]).ravel().tolist()
    settings = (np.column_stack([each[:-1], each[1:]]).ravel().tolist() for each in given.T[1:])
    return np.column_stack([eased(list(zip(times, each, strict=True)), t) for each in settings])

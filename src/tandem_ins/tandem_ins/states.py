"""The addresses of states, which the error state and its covariance share.

The navigation frame is a tangent frame fixed where the filter started. Position and velocity are
the IMU's; body axes are those of the base frame. The attitude is stored as the rotation vector of
`rot_nav_from_body`, and its error is a small rotation in navigation axes: true = exp(error) *
estimate. Every other error is true minus estimate.

Every filter has the states below CORE, and `Layout` hands out more as sources ask for them. The
addresses from there to SIZE are those of the default sources in the vector that listeners get and
states.csv holds. The paper's 22 states are POSITION, VELOCITY, ATTITUDE, the four bias and drift
triples, and BARO_ERROR.
"""

import itertools

from tandem_core.arrays import Quat, Vec3, Vector
from tandem_core.jit import jitable
from tandem_core.linalg import add_row
from tandem_core.rotations import compose, from_rotvec, to_rotvec
from tandem_core.vectors import put, take

POSITION = 0  # (3) m
VELOCITY = 3  # (3) m/s
ATTITUDE = 6  # (3) rad
LATENCY = 9  # s that IMU stamps lag GNSS stamps of the same instant
ACCEL_BIAS = 10  # (3) m/s², constant
ACCEL_DRIFT = 13  # (3) m/s², Gauss-Markov
GYRO_BIAS = 16  # (3) rad/s, constant
GYRO_DRIFT = 19  # (3) rad/s, Gauss-Markov
ACCEL_SCALE = 22  # (3) fraction to add to a reading
GYRO_SCALE = 25  # (3) fraction to add to a reading
FIX_BIAS = 28  # (3) m, ENU, constant
FIX_ERROR = 31  # (3) ENU, Gauss-Markov, in units of the fix's own correlated sigma
GNSS_VELOCITY_BIAS = 34  # (3) m/s, ENU, constant
GNSS_VELOCITY_ERROR = 37  # (3) like FIX_ERROR
GNSS_VELOCITY_LAG = 40  # s that a receiver's velocity lags its position
BARO_OFFSET = 41  # m, pressure height minus ellipsoid height at the start
BARO_WEATHER = 42  # m, random walk
BARO_ERROR = 43  # m, Gauss-Markov
BARO_SCALE = 44  # fraction of the climb, from air warmer or colder than standard
BARO_AIRFLOW = 45  # fraction of the dynamic pressure that reaches the static port
MAG_FIELD = 46  # (3) µT, navigation axes
MAG_BIAS = 49  # (3) µT, body axes
MISALIGNMENT = 52  # (2) rad, pitch and yaw of the direction of travel; or lean of the thrust
SQUAT = 54  # rad of pitch on the suspension per m/s² of forward acceleration
AXLE_OFFSET = 55  # m that the base frame lies ahead of the axle that does not slip
WHEEL_SCALE = 56  # fraction by which wheel speed reads high
DRAG = 57  # (2) 1/s, rotor drag along body x and y
WIND = 59  # (2) m/s, navigation x and y
TERRAIN = 61  # m, ellipsoid height of the ground below
SIZE = 62

_BLOCKS = sorted((start, name.lower()) for name, start in list(globals().items()) if name.isupper())
NAMES = tuple(
    name if end - start == 1 else f"{name}_{'xyz'[axis]}"
    for (start, name), (end, _) in itertools.pairwise(_BLOCKS)
    for axis in range(end - start)
)
"""One per state, such as gyro_bias_x."""

ADDRESSES = {name: start for start, name in _BLOCKS[:-1]}
"""By a block's name, such as baro_offset."""
CORE = FIX_BIAS
KINEMATIC = 9
"""The leading states, which the IMU drives."""
PUBLISHED = 10
"""The leading states, on which an output's covariance depends."""


@jitable
def attitude(state: Vector) -> Quat:
    """`rot_nav_from_body`."""
    return from_rotvec(take(state, ATTITUDE))


@jitable
def pair(state: Vector, start: int) -> Vec3:
    """A two-element state as a vector with no z."""
    return float(state[start]), float(state[start + 1]), 0.0


@jitable
def apply_error(state: Vector, error: Vector) -> None:
    """Move `state` by `error`, in place."""
    corrected = compose(from_rotvec(take(error, ATTITUDE)), attitude(state))
    add_row(state, error, 1.0)
    put(state, ATTITUDE, to_rotvec(corrected))

"""Odometry, a localiser, a Doppler log, an AHRS and a pitot tube, as rows of readings."""

import numpy as np
from scipy.spatial.transform import Rotation

from tandem_core.arrays import Matrix, Vector
from tandem_core.vectors import take
from tandem_sim import config
from tandem_sim.motion import Motion
from tandem_sim.noise import scripted_offset, sensor_error

Random = np.random.Generator
ANGLE_PER_METRE = 1 / 3


def odometry(model: config.OdometryModel, motion: Motion, t: Vector, random: Random) -> Matrix:
    """(n, 7): position and quaternion, summed from steps that each have an error."""
    places = motion.position(t, take(np.array(model.position), 0))
    facing = motion.attitude(t) * Rotation.from_euler("xyz", model.rpy)
    steps = np.diff(places, axis=0, prepend=places[:1])
    sigma = model.drift * np.sqrt(np.linalg.norm(steps, axis=1, keepdims=True))
    steps += random.normal(0, sigma, steps.shape)
    askew = Rotation.from_rotvec(random.normal(0, sigma / 10, steps.shape).cumsum(axis=0))
    position, rotation = askew.apply(steps).cumsum(axis=0), askew * facing
    origin = np.append(0, t.searchsorted(sorted(model.restarts))).clip(max=len(t) - 1)
    origin = origin[origin.searchsorted(np.arange(len(t)), side="right") - 1]
    undo = rotation[origin].inv()
    position = undo.apply(position - position[origin]) + scripted_offset(t, model.jumps, 3)
    white = random.normal(0, model.noise, (2, *steps.shape))
    rotation = Rotation.from_rotvec(white[1] * ANGLE_PER_METRE) * undo * rotation
    return np.hstack([position + white[0], rotation.as_quat()])


def poses(model: config.PoseModel, motion: Motion, t: Vector, random: Random) -> Matrix:
    """(n, 3): x, y and yaw of the base in the localiser's frame."""
    east, north, turn = model.origin
    place = (motion.position(t)[:, :2] @ [1, 1j] - complex(east, north)) * np.exp(-1j * turn)
    yaw = motion.attitude(t).as_euler("xyz")[:, 2] - turn
    errors = 0.0, model.error, model.error_time, model.noise
    error = sensor_error(random, (len(t), 3), model.rate, *errors) * [1, 1, ANGLE_PER_METRE]
    true = np.column_stack([place.real, place.imag, yaw])
    return np.asarray(true + error + scripted_offset(t, model.jumps, 3))


def speeds(model: config.TwistModel, motion: Motion, t: Vector, random: Random) -> Matrix:
    """(n, 3), in the sensor's axes."""
    facing = motion.attitude(t) * Rotation.from_euler("xyz", model.rpy)
    true = facing.inv().apply(motion.position(t, take(np.array(model.position), 0), 1))
    return np.asarray(true * (1 + model.scale) + random.normal(0, model.noise, true.shape))


def orientations(model: config.OrientationModel, facing: Rotation, random: Random) -> Matrix:
    """(n, 4) quaternions. `facing` is the truth, in ENU."""
    errors = 0.0, model.error, model.error_time, model.error / 10
    error = sensor_error(random, (len(facing), 3), model.rate, *errors)
    if model.relative:
        error[:, 2] -= error[0, 2] + facing[0].as_euler("xyz")[2]
    return np.asarray((Rotation.from_euler("xyz", error) * facing).as_quat())


def airspeeds(model: config.AirspeedModel, motion: Motion, t: Vector, random: Random) -> Vector:
    """Indicated, in the standard atmosphere."""
    true = np.linalg.norm(motion.position(t, derivative=1) - model.wind, axis=1)
    density = (1 - 0.0065 * motion.geodetic(motion.position(t))[:, 2] / 288.15) ** 4.2559
    return np.asarray(true * np.sqrt(density) + random.normal(0, model.noise, len(t)))

"""How the IMU sits in the vehicle: up from gravity, and forward from the direction of travel."""

import math
from collections.abc import Sequence

import numpy as np

from tandem_core.arrays import Matrix, Quat
from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.rotations import aligning, compose, from_rpy, inverse, to_rotvec, to_rpy, unrotate
from tandem_core.vectors import UP, dot, norm, take
from tandem_fusion.config import make_config
from tandem_fusion.incoming.mounting import SIGNED_AXES
from tandem_ins import states
from tandem_tune import heading
from tandem_tune.findings import Finding
from tandem_tune.log import Log
from tandem_tune.trial import Runner, Trial

NAME, MOVING, FEWEST_MOVING, ALONG_ONE_AXIS = "imu.rpy", 0.5, 100, 0.9
SQUARE, NOTABLE, LOOSE = math.radians(12), math.radians(0.5), {"sideslip.misalignment": 0.2}
SAME_WAY_UP = 0.8  # a cosine
NO_YAW = "which way it faces cannot be told; add any yaw"


def spelt(rotation: Quat) -> tuple[float, ...]:
    angles = (math.pi if abs(angle) > 3.14155 else angle for angle in to_rpy(rotation))
    return tuple(round(angle, 4) + 0.0 for angle in angles)


def check_alike(logs: Sequence[Log]) -> None:
    first, *others = (take(log.imu.sum(axis=0), 4) for log in logs)
    for log, force in zip(logs[1:], others, strict=True):
        if dot(first, force) < SAME_WAY_UP * norm(first) * norm(force):
            raise InputError(
                f"{log.name}: its IMU lies another way up than that of {logs[0].name}; "
                "tune each mounting by itself"
            )


def found(logs: Sequence[Log], values: Values, trial: Trial, run: Runner) -> Finding:
    """`trial` was run on the first log, with `values`."""
    config, force = make_config(values), take(logs[0].imu.mean(axis=0), 4)
    given = trial.mounting[0] if trial.placed else None
    if given and dot(unrotate(given, UP), force) > SAME_WAY_UP * norm(force):
        rotation, sigma, text = given, SQUARE, "the given mounting fits"
    else:
        upright = aligning(max(SIGNED_AXES, key=lambda axis: dot(axis, force)), UP)
        given, yaw, sigma = None, 0.0, math.inf
        if config.sideslip.enabled:
            yaw, sigma = heading.travel(list(logs), upright)
        elif config.vehicle != "multirotor":
            yaw, sigma = _travel(run([values | {NAME: spelt(upright), "wheel.enabled": False}])[0])
        square = math.pi / 2 * round(yaw / (math.pi / 2))
        yaw = 0.0 if sigma > 2 * SQUARE else square if abs(yaw - square) < SQUARE else yaw
        rotation = _turned(upright, yaw)
        text = "up is from gravity; " + (NO_YAW if sigma > 2 * SQUARE else "forward, from motion")
    refinable = config.sideslip.enabled and sigma <= 2 * SQUARE
    if refinable and (refined := _refined(rotation, values, run)):
        change = norm(to_rotvec(compose(inverse(rotation), refined[0])))
        notable = given is None or change > max(3 * refined[1], 2 * NOTABLE)
        if notable and change < SQUARE + 3 * sigma:
            text = f"from gravity and the direction of travel, ±{math.degrees(refined[1]):.1f}°"
            return Finding(NAME, spelt(refined[0]), text)
    if given or any(spelt(rotation)):
        return Finding(NAME, None if given else spelt(rotation), text)
    return Finding(NAME, None, "it is upright already: " + text)


def _turned(rotation: Quat, yaw: float) -> Quat:
    """So that what was travel at this yaw is straight ahead."""
    return compose(from_rpy(0.0, 0.0, -yaw), rotation)


def _moving(trials: list[Trial]) -> Matrix:
    track = np.vstack([each.track for each in trials])
    return np.asarray(track[np.hypot(track[:, 5], track[:, 6]) > MOVING])


def _travel(trials: list[Trial]) -> tuple[float, float]:
    """The yaw of the velocity in the body and a sigma, if it keeps to one axis."""
    velocities = _moving(trials)[:, 5:7] @ [1, 1j]
    axis, total = np.sum(velocities**2), np.sum(np.abs(velocities) ** 2)
    if len(velocities) < FEWEST_MOVING or abs(axis) < ALONG_ONE_AXIS * total:
        return 0.0, math.inf
    forward = np.sqrt(axis)
    return float(np.angle(forward * np.sign((velocities.sum() / forward).real))), SQUARE


def _refined(rotation: Quat, values: Values, run: Runner) -> tuple[Quat, float] | None:
    """Pitch and yaw are the filter's misalignment. Roll takes the ground for level on average."""
    block = slice(states.MISALIGNMENT, states.MISALIGNMENT + 2)
    for _ in range(3):
        (trials,) = run([values | LOOSE | {NAME: spelt(rotation)}])
        surest, track = min(trials, key=lambda each: each.sigmas[block].max()), _moving(trials)
        if len(track) < FEWEST_MOVING or (sigma := surest.sigmas[block].max()) > SQUARE / 4:
            return None
        _, left, up = np.mean([unrotate(tuple(q), UP) for q in track[:, 1:5].tolist()], axis=0)
        change = from_rpy(-math.atan2(left, up), *surest.state[block].tolist())
        rotation = compose(inverse(change), rotation)
        if norm(to_rotvec(change)) < 4 * NOTABLE:
            break
    return rotation, float(sigma)

"""Calibrates the magnetometer against the attitude that the filter finds without it.

A reading is modelled as A Rᵀ B + b: soft iron and mounting, the Earth's field, and hard iron.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation, Slerp

from tandem_core.arrays import Matrix, Vector
from tandem_core.parameter_files import Values
from tandem_core.records import MagneticField
from tandem_fusion.config import make_config
from tandem_fusion.fusing.process import MICROTESLA
from tandem_fusion.incoming import quirks
from tandem_tune.findings import Finding
from tandem_tune.log import Log
from tandem_tune.trial import Trial

PERIOD, FEWEST, SETTLING, LONGEST_DELAY = 0.25, 100, 100, 0.5
PRIORS = np.array([*[100.0] * 3, *[50.0] * 3, *[0.15] * 9, 0.2])
"""Sigmas of B and b (µT), of A about the identity, and of the delay."""
DISTURBANCE, ALIKE_SAMPLES, VAGUEST_OFFSET, SUREST_DECLINATION = 1.0, 12, 8.0, 0.05


def _readings(log: Log, trial: Trial, values: Values) -> tuple[Vector, Matrix, Slerp] | None:
    config, track = make_config(values), trial.track[SETTLING:]
    if len(track) < 2:
        return None
    records = [quirks.in_standard_units(each, config) for each in log.of_kind(MagneticField)]
    rows = np.array([(each.t, *each.field) for each in records if isinstance(each, MagneticField)])
    rows = rows[np.unique(rows[:, 0] // PERIOD, return_index=True)[1]]
    start, end = track[0, 0] + LONGEST_DELAY, track[-1, 0] - LONGEST_DELAY
    rows = rows[(rows[:, 0] > start) & (rows[:, 0] < end)]
    facing = Rotation.from_quat(track[:, 1:5]) * Rotation.from_quat(trial.compass)
    return rows[:, 0], rows[:, 1:] / MICROTESLA, Slerp(track[:, 0], facing)


def found(logs: Sequence[Log], trials: list[Trial], values: Values) -> list[Finding]:
    """`trials` were run without the magnetometer. The log with the most readings serves."""
    pairs = zip(logs, trials, strict=True)
    usable = [_readings(log, trial, values) for log, trial in pairs if log.of_kind(MagneticField)]
    best = max(filter(None, usable), key=lambda each: len(each[0]), default=None)
    if best is None or len(best[0]) < FEWEST:
        return [Finding("mag.offset", None, "the yaw is known for too short a time")]
    t, measured, attitudes = best

    def misses(x: Vector) -> Matrix:
        fields = attitudes(t - np.clip(x[15], -LONGEST_DELAY, LONGEST_DELAY)).inv().apply(x[:3])
        return np.asarray(measured - x[3:6] - fields @ (np.eye(3) + x[6:15].reshape(3, 3)).T)

    def residuals(x: Vector) -> Vector:
        return np.append(misses(x) / (DISTURBANCE * math.sqrt(ALIKE_SAMPLES)), x / PRIORS)

    start = np.append(attitudes(t).apply(measured).mean(axis=0), np.zeros(13))
    fit = least_squares(residuals, start, x_scale=PRIORS, loss="soft_l1")
    x, spread = fit.x, math.sqrt(np.mean(misses(fit.x) ** 2))
    sigmas = np.sqrt(np.linalg.inv(fit.jac.T @ fit.jac).diagonal()) * max(spread / DISTURBANCE, 1)
    if sigmas[3:5].max() > VAGUEST_OFFSET:
        return [Finding("mag.offset", None, "the vehicle does not turn enough; go round a circle")]
    matrix = np.linalg.inv(np.eye(3) + x[6:15].reshape(3, 3))
    matrix /= np.cbrt(abs(np.linalg.det(matrix)))
    text = f"fitted to the attitude, leaving {spread:.1f} µT"
    vague = bool(sigmas[5] > VAGUEST_OFFSET)
    # The offset's errors cancel those of the matrix and the field, but for what tilting shows.
    tilt = math.sqrt(attitudes(t).inv().apply([0, 0, 1]).var(axis=0).sum())
    timed, left = sigmas[15] < 0.02, max(2.0, spread, tilt * sigmas[5])
    offset = tuple(MICROTESLA * x[3:6])
    noise = MICROTESLA * min(max(spread, DISTURBANCE) * ALIKE_SAMPLES**0.5, 100)
    declination_sigma = min(max(spread / math.hypot(x[0], x[1]), SUREST_DECLINATION), 1.0)
    return [
        Finding("mag.offset", offset, text + "; its z needs more tilting" * vague),
        Finding("mag.matrix", tuple(matrix.clip(-5, 5).ravel()), text),
        Finding("mag.bias", MICROTESLA * left, "what the calibration leaves"),
        Finding("mag.noise", noise, "what it leaves, which lasts for seconds"),
        Finding("mag.declination", math.atan2(x[0], x[1]), "of the fitted field, at this place"),
        Finding("mag.declination_sigma", declination_sigma, "within about 100 km of this place"),
        Finding("mag.delay", x[15] if timed else None, text if timed else "it turns too slowly"),
    ]

"""A trajectory's error against a reference track, with no alignment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Table, Vector
from tandem_core.geodesy import tangent_frame, to_local

CHI_SQUARE_99 = 9.21
LONGEST_GAP = 2.5


class Errors(NamedTuple):
    """Estimate minus reference, east, north and up, with the sigmas and protection claimed."""

    t: Vector
    enu: Matrix
    sigma: Matrix
    protection: Matrix


def covers(times: Vector, wanted: Vector) -> NDArray[np.bool_]:
    """Which of `wanted` lie between two of `times` that are near enough to interpolate."""
    return np.diff(times, prepend=-np.inf, append=np.inf)[times.searchsorted(wanted)] <= LONGEST_GAP


def errors_against(trajectory: Table, reference: Matrix) -> Errors:
    """At those times of `reference`, rows of t, lat, lon, alt, that the trajectory covers."""
    if not (located := np.isfinite(trajectory["lat"])).all():
        trajectory = {name: column[located] for name, column in trajectory.items()}
    times = trajectory["t"]
    reference = reference[covers(times, reference[:, 0])]
    t = reference[:, 0]
    if not len(t):
        return Errors(t, np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 2)))
    table = trajectory | {"lon": np.unwrap(trajectory["lon"], period=360)}

    def at(*names: str) -> Matrix:
        return np.column_stack([np.interp(t, times, table[name]) for name in names])

    places, truths = at("lat", "lon", "alt"), reference[:, 1:].copy()
    flat = np.isnan(places[:, 2] + truths[:, 2])
    places[flat, 2] = truths[flat, 2] = 0.0
    pairs = zip(truths.tolist(), places.tolist(), strict=True)
    enu = np.array([to_local(tangent_frame(tuple(true)), tuple(ours)) for true, ours in pairs])
    enu[flat, 2] = np.nan
    sigma = np.maximum(at("sigma_e", "sigma_n", "sigma_u"), 1e-4)
    return Errors(t, enu, sigma, at("horizontal_protection", "vertical_protection"))


def figures(errors: Errors) -> dict[str, float]:
    """Empty if the trajectory and the reference share no time."""
    if not len(errors.t):
        return {}
    horizontal, vertical = np.hypot(errors.enu[:, 0], errors.enu[:, 1]), np.abs(errors.enu[:, 2])
    chi_square = np.sum((errors.enu / errors.sigma)[:, :2] ** 2, axis=1)
    protected = (horizontal <= errors.protection[:, 0]) & ~(vertical > errors.protection[:, 1])
    heights = vertical[np.isfinite(vertical)]
    values = {
        "horizontal_rms": np.sqrt(np.mean(horizontal**2)),
        "horizontal_max": horizontal.max(),
        "vertical_rms": np.sqrt(np.mean(heights**2)) if len(heights) else np.nan,
        "vertical_max": heights.max() if len(heights) else np.nan,
        "inside_99": np.mean(chi_square <= CHI_SQUARE_99),
        "mean_chi2": chi_square.mean(),
        "inside_protection": protected.mean(),
    }
    return {name: round(float(value), 3) for name, value in values.items() if np.isfinite(value)}

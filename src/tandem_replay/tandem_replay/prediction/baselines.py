"""Plain predictors to compare with. Each gives (samples, horizons, axes), from the past alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector

Forecasts = NDArray[np.float64]


def hold(track: Matrix, horizons: Vector) -> Forecasts:
    return track[:, None].repeat(len(horizons), axis=1)


def constant_velocity(t: Vector, track: Matrix, horizons: Vector, agility: float) -> Forecasts:
    """A Kalman filter. `agility` is its white acceleration over its samples' variance (1/s³)."""
    position, velocity = track[0].copy(), 0 * track[0]
    pp, pv, vv = 1.0, 0.0, 1e9
    states = np.empty((len(t), 2, track.shape[1]))
    for index, dt in enumerate(np.diff(t, prepend=t[0]).tolist()):
        pp += dt * (2 * pv + dt * vv) + agility * dt**3 / 3
        pv, vv = pv + dt * vv + agility * dt**2 / 2, vv + agility * dt
        miss, total = track[index] - position - dt * velocity, pp + 1
        position, velocity = track[index] - miss / total, velocity + pv / total * miss
        pp, pv, vv = pp / total, pv / total, max(vv - pv * pv / total, 0.0)
        states[index] = position, velocity
    return states[:, None, 0] + states[:, None, 1] * horizons[:, None]


def autoregression(
    track: Matrix, steps: NDArray[np.intp], order: int, window: int, every: int, differenced: bool
) -> Forecasts:
    """Least squares per axis, on the last `window` even samples, refitted `every` so many.

    It is of the changes if `differenced`, and else of the values about their mean. NaN until it has
    three times as many samples as weights.
    """
    result = np.full((len(track), len(steps), track.shape[1]), np.nan)
    for axis, values in enumerate(track.T):
        series = np.diff(values, prepend=values[0]) if differenced else values
        for start in range(4 * order, len(values), every):
            past = series[max(start - window, 1) : start + 1]
            mean = 0.0 if differenced else past.mean()
            rows = np.ascontiguousarray(sliding_window_view(past - mean, order + 1))
            gram = rows.T @ rows
            ridge = (1e-12 * np.trace(gram) / order + 1e-30) * np.eye(order)
            weights = np.linalg.solve(gram[:-1, :-1] + ridge, gram[:-1, -1])
            reach = np.vstack([np.eye(order), np.zeros((steps.max(), order))])
            for step in range(steps.max()):
                reach[order + step] = (weights @ reach[step : order + step]).clip(-1e9, 1e9)
            reach = (np.cumsum(reach[order:], axis=0) if differenced else reach[order:])[steps - 1]
            latest = sliding_window_view(series[start - order + 1 : start + every] - mean, order)
            base = values[start : start + every, None] if differenced else mean
            result[start : start + every, :, axis] = base + latest @ reach.T
    return result

"""The cable's model against two real flights of a kite, on 240 to 350 m of line.

Schelbergen, Schmehl, Buchholz, Breuer and Peschel, CC BY 4.0, doi:10.4121/19376174.v1.
The logs have no angles and no length, only the reel's speed. So the model is asked what length
would reach the kite, and that is held to the reel's, given an offset and a scale as in the filter.
"""

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.optimize import root

from tandem_coop.drone import tether_model

LINE = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.057, 0.01  # 10 mm of Dyneema
EVERY = 10


def length_to(kite, velocity, tension, wind):
    def miss(guess):
        values = np.zeros(tether_model.VALUE_COUNT)
        values[:4] = guess[0], tension, *guess[1:]
        values[[tether_model.WIND_X, tether_model.WIND_Y]] = wind * np.linalg.norm(wind)
        sweep = (0.0, 0.0, 0.0), tuple(velocity), (0.0, 0.0, 0.0)
        return tether_model.point_at(1.0, values, LINE, sweep) - kite

    distance = np.linalg.norm(kite)
    found = root(miss, [distance, np.arccos(kite[2] / distance), np.arctan2(kite[1], kite[0])])
    assert np.abs(found.fun).max() < 1e-3
    return found.x[0]


@pytest.mark.parametrize("cycle", ["0065", "0066"])
def test_the_model_s_length_follows_the_reel(recordings, cycle):
    log = np.genfromtxt(
        recordings / f"data/tether/kite/20191008_{cycle}.csv", delimiter=",", names=True
    )
    reeled = cumulative_trapezoid(log["ground_tether_reelout_speed"], log["time"], initial=0)[
        ::EVERY
    ]
    log = log[::EVERY]
    kite = np.c_[log["kite_pos_east"], log["kite_pos_north"], log["kite_height"]]
    velocity = np.nan_to_num(np.c_[log["kite_0_vy"], log["kite_0_vx"], -log["kite_0_vz"]])
    upwind, speed = log["est_upwind_direction"], log["ground_wind_velocity"]
    wind = -speed[:, None] * np.c_[np.sin(upwind), np.cos(upwind)]
    tension = 9.80665 * log["ground_tether_force"]
    lengths = np.array(list(map(length_to, kite, velocity, tension, wind)))
    straight = np.linalg.norm(kite, axis=1)

    (scale, _), (squares,), *_ = np.polyfit(reeled, lengths, 1, full=True)
    assert np.sqrt(squares / len(log)) < 1.4
    assert scale == pytest.approx(1, abs=0.01)
    # At 0.8 to 5 kN the line is nearly straight, so these flights cannot confirm its sag.
    assert 0 < (lengths - straight).min() < (lengths - straight).max() < 2

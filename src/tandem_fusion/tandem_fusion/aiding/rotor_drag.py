"""Rotor drag: in flight, a multirotor's accelerometer senses its airspeed across the rotor discs.

    f_xy = -drag * (velocity - wind)_xy,  in body axes

With drag, wind and the misfit of this model learnt under GNSS, that bounds the velocity error
without it.
"""

import math

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import kernel
from tandem_core.rotations import rotate
from tandem_core.vectors import AXES, cross, dot, put, scale, subtract, take
from tandem_fusion.aiding import shared, standstill
from tandem_fusion.aiding.common import Epoch
from tandem_fusion.aiding.misfit import add_misfit
from tandem_fusion.config import DragConfig, FusionConfig
from tandem_ins.filter import Filter
from tandem_ins.increments import FORCE_VIBRATION, MEAN_FORCE, WINDOW
from tandem_ins.kinds import Block, Channel, Kind
from tandem_ins.kinematics import blank_rows
from tandem_ins.states import ATTITUDE, DRAG, MISALIGNMENT, VELOCITY, WIND, attitude, pair
from tandem_ins.strapdown import body_force, put_accel_terms

CHANNEL = "rotor_drag"
LEAST_MISFIT, MISFIT_SHARE, MISFIT_TIME = 0.1, 0.3, 2.0
"""A first guess at what the model leaves out: m/s², a share of the drag, and for how long."""
KNOCK = 15.0  # m/s² across the discs, which no air gives


@kernel
def linearise(
    state: Vector,
    increment: Vector,
    drag_at: int = DRAG,
    lean_at: int = MISALIGNMENT,
    wind_at: int = WIND,
) -> tuple[Vector, Matrix]:
    """Rows for body x and y. The misalignment is here the tilt of the thrust towards each."""
    rot, force = attitude(state), body_force(state, increment)
    air = subtract(take(state, VELOCITY), pair(state, wind_at))
    innovation, jacobian = blank_rows(2, state)
    for i in range(2):
        axis, row = rotate(rot, AXES[i]), jacobian[i]
        drag, lean = float(state[drag_at + i]), float(state[lean_at + i])
        innovation[i] = lean * force[2] - force[i] - drag * dot(axis, air)
        put(row, VELOCITY, scale(axis, drag))
        put(row, ATTITUDE, scale(cross(axis, air), drag))
        put_accel_terms(row, (AXES[i][0], AXES[i][1], -lean), take(increment, MEAN_FORCE), 1.0)
        row[wind_at], row[wind_at + 1] = -drag * axis[0], -drag * axis[1]
        row[drag_at + i] = dot(axis, air)
        row[lean_at + i] = -force[2]
    return innovation, jacobian


def fuse(nav: Filter, tick: standstill.Tick, epoch: Epoch) -> None:
    config, at, t = epoch.config.drag, epoch.source.at, epoch.t
    felt = math.hypot(*epoch.increment[MEAN_FORCE : MEAN_FORCE + 2].tolist())
    usable = nav.yaw_known and epoch.config.inertial and epoch.mounting.forward_axis_known
    if standstill.at_rest(nav, t) or felt > KNOCK:
        nav.memory["landed"] = True
    elif usable and t - nav.shaken_at > 2 * WINDOW:
        # On the ground the legs, not the air, hold the airframe, so the wind is news at take-off.
        if nav.memory.pop("landed", False):
            nav.state[at["wind"] : at["wind"] + 2] = 0.0
            nav.forget(at["wind"], (config.wind, config.wind))
        misfit_at = epoch.source.claim(nav, "drag_misfit")
        rows = linearise(nav.state, epoch.increment, at["drag"], at["misalignment"], at["wind"])
        add_misfit(nav, epoch, misfit_at, rows, [math.hypot(LEAST_MISFIT, MISFIT_SHARE * felt)] * 2)
        x, y = epoch.increment[FORCE_VIBRATION : FORCE_VIBRATION + 2].tolist()
        noise = math.sqrt(config.noise**2 + x / WINDOW), math.sqrt(config.noise**2 + y / WINDOW)
        nav.fuse(CHANNEL, t, rows, noise, config.gate)


def _blocks(settings: DragConfig, config: FusionConfig) -> list[Block]:
    guess = settings.coefficient
    drag = Block("drag", 2, guess / 2, walk=guess / 200, mean=guess)
    misfit = Block("drag_misfit", 2, 1.0, MISFIT_TIME, on_demand=True)
    return [shared.misalignment(config), drag, shared.wind(config), misfit]


_MEND = "check imu.rpy, or set drag.enabled to false"
_FORCE = Channel(CHANNEL, "Rotor drag", ("x", "y"), ("m/s²",) * 2, mend=_MEND)
KIND = Kind("drag", standstill.Tick, fuse, (_FORCE,), states=_blocks, blind=True)

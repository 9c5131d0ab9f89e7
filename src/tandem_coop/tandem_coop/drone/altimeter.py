"""The rangefinder, against the apron on which the aircraft stands.

A shorter reading is of a wing or the rover, and is rejected however long it lasts. Nothing lies
below the apron, so a lasting longer one moves it. A flight often starts above the rover's deck, so
where there is a tether, it is the tether that first gives the apron's height.
"""

import math
from typing import Any

import numpy as np

from tandem_coop.drone import rover_track, stand, tether
from tandem_coop.drone.stand import put_stand_terms
from tandem_coop.drone.states import ANCHOR, ROVER, stand_rotation, to_aircraft
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.jit import kernel
from tandem_core.records import Range
from tandem_core.rotations import rotate
from tandem_core.vectors import AXES, UP, add, add_scaled, cross, put, take
from tandem_fusion.aiding import rangefinder
from tandem_fusion.aiding.common import WIDE, Epoch, chosen_sigma
from tandem_ins.filter import Filter
from tandem_ins.states import ATTITUDE, POSITION, attitude

CHANNEL, TOO_LONG_SINCE = rangefinder.CHANNEL, "range_long_since"
FIRST_HEARD_AT = "range_first_heard_at"
NEW_APRON_AFTER, WAIT_FOR_TETHER = 2.0, 3.0
ROVER_REACH = 1.2
OBSTRUCTED = "the beam ends above the apron, as on the rover or a wing"


@kernel
def linearise(state: Vector, spot_body: Vec3) -> tuple[Vector, Matrix]:
    """The beam's far end, `spot_body` from the IMU, must have no height in the aircraft's frame."""
    innovation, jacobian = np.empty(1), np.zeros((1, len(state)))
    arm, up = rotate(attitude(state), spot_body), rotate(stand_rotation(state), UP)
    spot = add(take(state, POSITION), arm)
    innovation[0] = -to_aircraft(state, spot)[2]
    put(jacobian[0], POSITION, up)
    put(jacobian[0], ATTITUDE, cross(arm, up))
    put_stand_terms(jacobian[0], state, up, spot)
    return innovation, jacobian


def fuse(nav: Filter, record: Range, epoch: Epoch) -> None:
    if not stand.placed(nav) or _left_to_tether(nav, epoch):
        rangefinder.fuse(nav, record, epoch)
        return
    config, mounting, t = epoch.config.range, epoch.mounting, epoch.t
    beam = rotate(mounting.rotation(record.frame, config.rpy, rangefinder.POINTING_DOWN), AXES[0])
    if -rotate(attitude(nav.state), beam)[2] < rangefinder.LEAST_DOWNWARD:
        return
    spot = add_scaled(mounting.arm(record.frame, config.position), beam, record.distance)
    rows, too_long_since = linearise(nav.state, spot), nav.memory.pop(TOO_LONG_SINCE, t)
    if t - too_long_since >= NEW_APRON_AFTER:
        nav.loosen({ANCHOR + 2: WIDE})
        nav.announce_reset(t, f"the apron moved down {rows[0][0]:.1f} m to the altimeter")
    sigma = max(chosen_sigma(record.variance, config.noise, config.override_covariance), 0.01)
    veto = OBSTRUCTED if _on_the_rover(nav, spot, epoch) else ""
    verdict = nav.fuse(CHANNEL, t, rows, [sigma], config.gate, veto=veto)
    if verdict.reason and rows[0][0] > 0:
        nav.memory[TOO_LONG_SINCE] = too_long_since
    elif verdict.reason:
        nav.verdicts[-1] = verdict._replace(reason=OBSTRUCTED)


def _on_the_rover(nav: Filter, spot_body: Vec3, epoch: Epoch) -> bool:
    """In a landing the cable is slack, and the height grows vague enough to let the deck pass."""
    config: Any = epoch.config
    spot = add(take(nav.state, POSITION), rotate(attitude(nav.state), spot_body))
    x, y, z = to_aircraft(nav.state, spot)
    near = math.dist((x, y), nav.state[ROVER : ROVER + 2]) < ROVER_REACH
    on_deck = abs(z - config.tether.winch[2]) < config.tether.winch[2] / 2
    return near and on_deck and rover_track.current_motion(nav, epoch.t) is not None


def _left_to_tether(nav: Filter, epoch: Epoch) -> bool:
    config: Any = epoch.config
    if config.cooperation == "independent" or nav.covariance[ANCHOR + 2, ANCHOR + 2] < WIDE**2 / 4:
        return False
    first = nav.memory.setdefault(FIRST_HEARD_AT, epoch.t)
    return bool(epoch.t - nav.memory.get(tether.HEARD_AT, first) < WAIT_FOR_TETHER)


KIND = rangefinder.KIND._replace(fuse=fuse)

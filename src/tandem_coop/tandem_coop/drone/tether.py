"""Decides whether the tether can be believed, and fuses it.

Slack shows in the tension. A snag shows in the tension, or in a cable that no longer ends at the
drone. Either way the reading is dropped.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tandem_coop.drone import stand, tether_model
from tandem_coop.drone.rover_track import Motion, current_motion
from tandem_coop.drone.states import CABLE_LENGTH, ROVER, WIND_LOAD
from tandem_coop.drone.tether_model import Rig
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.records import Joints
from tandem_core.status import Verdict
from tandem_core.vectors import take
from tandem_fusion.aiding import gnss_position
from tandem_fusion.aiding.common import Epoch
from tandem_fusion.filter import Filter
from tandem_fusion.states import POSITION

CHANNEL = "tether"
CHANNELS = (CHANNEL,)
LENGTH, ZENITH, AZIMUTH = JOINTS = "tether_length", "tether_zenith", "tether_azimuth"
CABLE, ROVER_FIX, TROUBLED_UNTIL = "cable", "rover_fix", "tether_troubled_until"
SHORTEST_INTERVAL, SPIKE_TIME, SETTLING_TIME = 0.09, 0.25, 1.0
# The load is not quite even, which matters in proportion to the bend that wind causes.
UNEVEN_SHARE, SWAY = 0.05, 0.012
NO_YAW_VARIANCE = 1e6

SLACK = "the cable is slack"
STRAINED = "the cable is snagged: its tension is above tether.snag_above"
SNAGGED = "the cable seems snagged: it does not end at the drone"
SETTLING = "the cable is settling"
NO_ROVER = "the rover's pose is not known"
UNPLACED = "the aircraft is being placed: move the robots a few metres"


class Cable(NamedTuple):
    """The last reading, for drawing."""

    t: float
    reading: Vector
    rig: Rig
    rover: Motion
    motion: tuple[Vec3, Vec3]


def problem(record: Joints) -> str:
    length, tension, zenith, azimuth = _reading(record)
    if 0 < length < 1e4 and abs(tension) < 1e6 and abs(zenith) < 7 and abs(azimuth) < 1e3:
        return ""
    return (
        f"it needs the positions of {', '.join(JOINTS)} in m and rad, and the first's effort in N"
    )


def _reading(record: Joints) -> tuple[float, float, float, float]:
    return record.get(LENGTH), record.get(LENGTH, "effort"), record.get(ZENITH), record.get(AZIMUTH)


def fuse(nav: Filter, record: Joints, epoch: Epoch) -> None:
    config: Any = epoch.config
    tether, t, before = config.tether, epoch.t, nav.memory.get(CABLE)
    if before and t - before.t < SHORTEST_INTERVAL:  # faster readings are not independent
        return None
    reading, rover = np.array(_reading(record)), current_motion(nav, t)
    if reading[1] < tether.slack_below or math.cos(reading[2]) < 0:
        return _drop(nav, t, SLACK, settle=True)
    if reading[1] > tether.snag_above:
        return _drop(nav, t, STRAINED, settle=True)
    if rover is None:
        return _drop(nav, t, NO_ROVER)

    rig = tether.winch, epoch.mounting.arm("", tether.hook), tether.mass, tether.diameter
    motion = tether_model.cable_motion(nav.state, epoch.increment, rover.twist, stand.placed(nav))
    nav.memory[CABLE] = Cable(t, reading, rig, rover, motion)
    noise = np.array([tether.length_noise, tether.tension_noise, *[tether.angle_noise] * 2])
    innovation, jacobian, sigma, axes, end = tether_model.linearise(
        nav.state, reading, noise, rig, rover.twist, rover.tilt, t - rover.t, motion
    )
    if not stand.placed(nav):
        stand.sight(nav, end, config.stand.slope)
        return _drop(nav, t, UNPLACED)

    load = nav.state[WIND_LOAD : WIND_LOAD + 2]
    gust = tether.gusts * math.hypot(*load) * math.sqrt(min(t - before.t, 25) if before else 0)
    for state in (WIND_LOAD, WIND_LOAD + 1):
        nav.loosen({state: gust})
    bend = math.hypot(*jacobian[:, WIND_LOAD : WIND_LOAD + 2] @ load)
    sigma = np.hypot(sigma, np.array([0.3, 1, 1]) * math.hypot(UNEVEN_SHARE * bend, SWAY))
    if config.cooperation == "mutual":
        nav.memory[ROVER_FIX] = (
            t,
            *_rover_fix(nav, rover, t, axes.T @ innovation, axes.T @ jacobian, axes.T * sigma),
        )
    _recover(nav, epoch, too_short=innovation[0] < -1.0)

    veto = SETTLING if t < nav.memory.get(TROUBLED_UNTIL, -math.inf) else ""
    rows = innovation, jacobian
    verdict = nav.fuse(CHANNEL, t, rows, sigma.tolist(), tether.gate, scored=True, veto=veto)
    if verdict.test_ratio > 1 and nav.failing_for(CHANNEL) > SPIKE_TIME:
        nav.memory[TROUBLED_UNTIL] = t + SETTLING_TIME
        nav.verdicts[-1] = verdict._replace(reason=SNAGGED)
    return None


def _drop(nav: Filter, t: float, reason: str, settle: bool = False) -> None:
    nav.verdicts.append(Verdict(t, CHANNEL, (), (), 0.0, reason))
    nav.health.pop(CHANNEL, None)
    if settle:
        nav.memory[TROUBLED_UNTIL] = t + 2 * SETTLING_TIME


def _recover(nav: Filter, epoch: Epoch, too_short: bool) -> None:
    """A snag can only make the cable longer than it need be. Otherwise the estimate is at fault."""
    config: Any = epoch.config
    patience, failing_for = config.tether.recovery_time, nav.failing_for(CHANNEL)
    if failing_for < patience:
        return
    nav.forget(WIND_LOAD, (config.tether.wind**2,) * 2)  # perhaps the wind got up at once
    if failing_for < 2 * patience:
        return
    if nav.unaided_for(epoch.t, gnss_position.HORIZONTAL) > patience:
        nav.forget(POSITION, (30.0, 30.0, 30.0, 3.0, 3.0, 3.0))
        nav.announce_reset(epoch.t, "the drone moved to the cable's end, having no GNSS")
    elif too_short and not config.stand.position:
        stand.forget(nav)
        nav.announce_reset(
            epoch.t, "the cable cannot reach the drone, so the aircraft is placed anew"
        )
    else:
        return
    nav.health.pop(CHANNEL)


def _rover_fix(
    nav: Filter, rover: Motion, t: float, miss: Vector, jacobian: Matrix, noise_root: Matrix
) -> tuple[Vec3, Matrix]:
    """Where the drone and the cable put the rover, as if they owed it nothing."""
    jacobian[:, ROVER:CABLE_LENGTH] = 0.0
    covariance = jacobian @ nav.covariance @ jacobian.T + noise_root @ noise_root.T
    covariance[2] = covariance[:, 2] = 0.0, 0.0, NO_YAW_VARIANCE
    x, y, yaw = planar.moved(take(nav.state, ROVER), rover.twist, t - rover.t)
    return (x - miss[0], y - miss[1], yaw), covariance

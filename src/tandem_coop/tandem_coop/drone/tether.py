"""Decides whether the tether can be believed, and fuses it.

Slack shows in the tension. A snag shows in the tension, or in a cable that no longer ends at the
drone. Either way the reading is dropped.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tandem_coop.drone import stand, tether_model
from tandem_coop.drone.config import TetherConfig
from tandem_coop.drone.rover_track import Motion, current_motion
from tandem_coop.drone.states import CABLE_LENGTH, ROVER, WIND_LOAD, blocks, carry_covariance
from tandem_coop.drone.tether_model import Rig, Sweep
from tandem_core import planar
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.records import TETHER_JOINTS, Joints
from tandem_core.status import Verdict
from tandem_core.vectors import take
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter
from tandem_ins.kinds import Channel, Kind, Role
from tandem_ins.states import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, POSITION

CHANNEL = "tether"
CHANNELS = (CHANNEL,)
LENGTH, ZENITH, AZIMUTH = TETHER_JOINTS
CABLE, ROVER_FIX = "cable", "rover_fix"
HEARD_AT, SLACK_AT, TROUBLED_UNTIL = "tether_heard_at", "tether_slack_at", "tether_troubled_until"
SIGHTED_AT, PROBATION = "tether_sighted_at", 30.0
"""A cable that stops fitting so soon after it placed the aircraft may have been snagged then."""
WIND = slice(WIND_LOAD, WIND_LOAD + 2)
LINEAR_WITHIN, MOST_ITERATIONS = 0.15, 8  # m that the wind's correction may move the cable's end
SHORTEST_INTERVAL, SPIKE_TIME, SETTLING_TIME, PATIENCE = 0.09, 0.25, 1.0, 20.0
# Gusts leave the cable swaying, in proportion to the bend that the wind causes.
SWAY_SHARE, SWAY, ALONG_SHARE, LONGEST_GUST = 0.05, 0.012, 0.3, 25.0
SWINGING_TIME = 15.0  # after the winch has taken in slack
NO_YAW_VARIANCE = 1e6

SLACK = "the cable is slack"
STRAINED = "the cable is snagged: its tension is above tether.snag_above"
SNAGGED = "the cable seems snagged: it does not end at the drone"
TROUBLES = SLACK, STRAINED, SNAGGED
NOT_RADIANS = "its angles are not in radians, within one turn"
SETTLING = "the cable is settling"
NO_ROVER = "the rover's pose is not known"
UNPLACED = "the aircraft is being placed: move the robots a few metres"


class Cable(NamedTuple):
    """One reading, with all that is needed to work out the cable's shape."""

    t: float
    reading: Vector
    rig: Rig
    rover: Motion
    sweep: Sweep


def problem(record: Joints) -> str:
    length, tension, zenith, azimuth = _reading(record)
    if not (0 < length < 1e4 and abs(tension) < 1e6 and math.isfinite(zenith + azimuth)):
        return f"it needs the positions of {', '.join(TETHER_JOINTS)}, and the first's effort"
    # Noise takes the angles a little past a half and a whole turn.
    return "" if abs(zenith) < 3.3 and abs(azimuth) < 6.4 else NOT_RADIANS


def _reading(record: Joints) -> tuple[float, float, float, float]:
    return record.get(LENGTH), record.get(LENGTH, "effort"), record.get(ZENITH), record.get(AZIMUTH)


def fuse(nav: Filter, record: Joints, epoch: Epoch) -> None:
    config: Any = epoch.config
    tether, t, before = config.tether, epoch.t, nav.memory.get(CABLE)
    if t - nav.memory.get(HEARD_AT, -math.inf) < SHORTEST_INTERVAL:
        return None  # faster readings are not independent
    nav.memory[HEARD_AT] = t
    reading, rover = np.array(_reading(record)), current_motion(nav, t)
    if reading[1] < tether.slack_below or math.cos(reading[2]) < 0:
        nav.memory[SLACK_AT] = t
        return _drop(nav, t, SLACK, settle=True)
    if reading[1] > tether.snag_above:
        return _drop(nav, t, STRAINED, settle=True)
    if rover is None:
        return _drop(nav, t, NO_ROVER)

    rig = tether.winch, epoch.mounting.arm("", tether.hook), tether.mass, tether.diameter
    sweep = tether_model.sweep_of(nav.state, epoch.increment, rover.twist, stand.placed(nav))
    cable = nav.memory[CABLE] = Cable(t, reading, rig, rover, sweep)
    if not stand.placed(nav):
        stand.sight(nav, _linearise(nav.state, cable, tether)[-1], config.stand.slope)
        nav.memory[SIGHTED_AT] = t
        return _drop(nav, t, UNPLACED)

    if before and nav.failing_for(CHANNEL) < SETTLING_TIME:  # or a snag would soon pass for a gust
        gust = (
            tether.gusts * math.hypot(*nav.state[WIND]) * math.sqrt(min(t - before.t, LONGEST_GUST))
        )
        for state in (WIND_LOAD, WIND_LOAD + 1):
            nav.loosen({state: gust})
    _recover(nav, epoch, cable)
    if stand.placed(nav):
        _test(nav, cable, config)
    return None


def _test(nav: Filter, cable: Cable, config: Any) -> None:
    t, (innovation, jacobian, sigma, axes) = cable.t, _about_best_wind(nav, cable, config.tether)
    if config.cooperation == "mutual":
        in_aircraft = axes.T @ innovation, axes.T @ jacobian, axes.T * sigma
        nav.memory[ROVER_FIX] = t, *_rover_fix(nav, cable.rover, t, *in_aircraft)
    veto = SETTLING if t < nav.memory.get(TROUBLED_UNTIL, -math.inf) else ""
    rows, before = (innovation, jacobian), nav.state.copy()
    verdict = nav.fuse(CHANNEL, t, rows, sigma.tolist(), config.tether.gate, scored=True, veto=veto)
    carry_covariance(nav.covariance, nav.state - before)
    if verdict.test_ratio > 1 and nav.failing_for(CHANNEL) > SPIKE_TIME:
        nav.memory[TROUBLED_UNTIL] = t + SETTLING_TIME
        swinging = t - nav.memory.get(SLACK_AT, -math.inf) < SWINGING_TIME
        nav.verdicts[-1] = verdict._replace(reason=SETTLING if swinging else SNAGGED)


def _linearise(
    state: Vector, cable: Cable, config: TetherConfig
) -> tuple[Vector, Matrix, Vector, Matrix, Vec3]:
    noise = np.array([config.length_noise, config.tension_noise, *[config.angle_noise] * 2])
    t, reading, rig, rover, sweep = cable
    return tether_model.linearise(
        state, reading, noise, rig, rover.twist, rover.tilt, t - rover.t, sweep
    )


def _about_best_wind(
    nav: Filter, cable: Cable, config: TetherConfig
) -> tuple[Vector, Matrix, Vector, Matrix]:
    """Linearised at the wind that the update will arrive at, since a gale bends the cable far."""
    state, expected = nav.state.copy(), nav.state[WIND]
    for _ in range(MOST_ITERATIONS):
        innovation, jacobian, sigma, axes, _end = _linearise(state, cable, config)
        by_wind = jacobian[:, WIND]
        innovation += by_wind @ (state[WIND] - expected)
        sway = math.hypot(SWAY_SHARE * math.hypot(*by_wind @ state[WIND]), SWAY)
        sigma = np.hypot(sigma, (ALONG_SHARE * sway, sway, sway))
        if math.hypot(*innovation) < LINEAR_WITHIN:
            break
        projected = jacobian @ nav.covariance
        weighed = np.linalg.solve(projected @ jacobian.T + np.diag(sigma**2), innovation)
        step = expected + weighed @ projected[:, WIND] - state[WIND]
        if math.hypot(*by_wind @ step) < LINEAR_WITHIN / 3:
            break
        state[WIND] += step
    return innovation, jacobian, sigma, axes


def _drop(nav: Filter, t: float, reason: str, settle: bool = False) -> None:
    nav.verdicts.append(Verdict(t, CHANNEL, (), (), 0.0, reason))
    nav.health.pop(CHANNEL, None)
    if settle:
        nav.memory[TROUBLED_UNTIL] = t + 2 * SETTLING_TIME


def _recover(nav: Filter, epoch: Epoch, cable: Cable) -> None:
    """A snag leaves the drone near the cable's end. If it is not, the estimate is at fault."""
    config: Any = epoch.config
    failing_for = nav.failing_for(CHANNEL)
    if failing_for < SETTLING_TIME:
        return
    if failing_for >= config.tether.recovery_time:
        nav.forget(WIND_LOAD, (config.tether.wind**2,) * 2)  # perhaps the wind got up at once
    miss, overdue = _linearise(nav.state, cable, config.tether)[0], failing_for >= PATIENCE
    out_of_reach = miss[0] < -1.0
    on_probation = epoch.t - failing_for < nav.memory.get(SIGHTED_AT, -math.inf) + PROBATION
    astray = out_of_reach or math.hypot(*miss) > cable.reading[0] / 2
    if (astray or overdue) and nav.unheld_for(epoch.t, Role.PLACE) > failing_for:
        nav.forget(POSITION, (30.0, 30.0, 30.0, 3.0, 3.0, 3.0))
        for first, sigma in ((ATTITUDE, 0.1), (GYRO_BIAS, 0.003), (ACCEL_BIAS, 0.1)):
            for state in range(first, first + 3):  # they may have learnt from a snagged cable
                nav.loosen({state: sigma})
        nav.announce_reset(epoch.t, "the drone moved to the cable's end, having no GNSS")
    elif overdue and not config.stand.pose and (out_of_reach or on_probation):
        stand.forget(nav)
        nav.forget(WIND_LOAD, (config.tether.wind**2,) * 2)
        nav.state[WIND] = 0.0
        nav.announce_reset(epoch.t, "the cable does not fit the drone: placing the aircraft anew")
    else:
        return
    nav.health.pop(CHANNEL)
    nav.memory.pop(TROUBLED_UNTIL, None)


def _rover_fix(
    nav: Filter, rover: Motion, t: float, miss: Vector, jacobian: Matrix, noise_root: Matrix
) -> tuple[Vec3, Matrix]:
    """Where the drone and the cable put the rover, as if they owed it nothing."""
    jacobian[:, ROVER:CABLE_LENGTH] = 0.0
    covariance = jacobian @ nav.covariance @ jacobian.T + noise_root @ noise_root.T
    covariance[2] = covariance[:, 2] = 0.0, 0.0, NO_YAW_VARIANCE
    x, y, yaw = planar.moved(take(nav.state, ROVER), rover.twist, t - rover.t)
    return (x - miss[0], y - miss[1], yaw), covariance


_MEND = "unless it was slack or snagged, check its angles' signs, tether.mass and the stand"
_END = Channel(CHANNEL, "Tether", ("along", "above", "left"), ("m",) * 3, mend=_MEND)
KIND = Kind("tether", Joints, fuse, (_END,), states=blocks, problem=problem)

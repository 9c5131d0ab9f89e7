"""Decides whether the tether can be believed, and fuses it.

Slack shows in the tension. A snag shows in the tension, or in a cable that no longer ends at the
drone; without a load cell, so does slack. Either way the reading is dropped.
"""

import math
from typing import Any

import numpy as np

from tandem_coop.drone import (
    anchor,
    angle_check,
    base_track,
    cable_states,
    hook,
    stand,
    tether_model,
)
from tandem_coop.drone.cable_states import WIND
from tandem_coop.drone.cable_states import Cable as Cable
from tandem_coop.drone.config import STATION
from tandem_coop.drone.rover_track import current_motion
from tandem_coop.drone.states import CABLE_LENGTH, ROVER, carry_covariance
from tandem_core.arrays import Matrix, Vec3, Vector
from tandem_core.records import TETHER_JOINTS, Joints
from tandem_core.status import Verdict
from tandem_core.vectors import norm, take
from tandem_fusion.aiding import standstill
from tandem_fusion.aiding.common import Epoch
from tandem_ins.filter import Filter
from tandem_ins.kinds import Channel, Kind, Role
from tandem_ins.states import ACCEL_BIAS, ATTITUDE, GYRO_BIAS, POSITION, VELOCITY

CHANNEL = "tether"
CHANNELS = (CHANNEL,)
LENGTH, ZENITH, AZIMUTH = TETHER_JOINTS
CABLE, ROVER_FIX, WEIGHED, MISFITS = "cable", "rover_fix", "tether_weighed", "tether_misfits"
HEARD_AT, SLACK_AT, TROUBLED_UNTIL = "tether_heard_at", "tether_slack_at", "tether_troubled_until"
SIGHTED_AT, PROBATION, PROBATION_PATIENCE = "tether_sighted_at", 30.0, 5.0
"""A cable that stops fitting so soon after it placed the stand may have been snagged then."""
SHORTEST_INTERVAL, SPIKE_TIME, SETTLING_TIME, PATIENCE = 0.09, 0.25, 1.0, 20.0
SWINGING_TIME = 15.0  # after the winch has taken in slack
SHORTEST_CABLE, ALOFT = 0.01, 2.0  # m of taut cable
COUNTER, LEAST_STEP, FASTEST_REEL = "tether_counter", 2.0, 3.0  # m; m/s beyond the drone's speed
HELD_WITHIN, NO_YAW_VARIANCE = 2.0, 1e6

SLACK = "the cable is slack"
STRAINED = "the cable is snagged: its tension is above tether.snag_above"
SNAGGED = "the cable seems snagged: it does not end at the drone"
ASTRAY = "the cable seems slack or snagged: it does not end at the drone"
TROUBLES = SLACK, STRAINED, SNAGGED, ASTRAY
NOT_RADIANS = "its angles are not in radians, within one turn, so they are left out"
UNUSED = f"its joints {{:.200}} are not used: angles must be named {ZENITH} and {AZIMUTH}"
SETTLING, REELED_IN = "the cable is settling", "the cable is reeled in"
STEPPED = "its length jumped, as when a winch restarts; it is counted on from where it was"
NO_ROVER = "the rover's pose is not known"
UNPLACED = "the aircraft is being placed: move the robots a few metres"
ANCHOR_UNPLACED = "the anchor is being placed: move the robots a few metres"


def problem(record: Joints) -> str:
    """NaN, for a tension or for both angles, says that it is not measured."""
    length, tension, zenith, azimuth = _reading(record)
    if math.isnan(length) or math.isnan(zenith) != math.isnan(azimuth):
        needed = f"the position of {LENGTH}, and of both {ZENITH} and {AZIMUTH} or neither"
        return f"it needs {needed}; its joints are {', '.join(record.names) or 'unnamed':.200}"
    if not -1e3 < length < 1e4:
        return f"{LENGTH} is out of range: it must be in metres"
    if abs(tension) > 1e6:
        return f"the effort of {LENGTH} is out of range: it must be in newtons"
    return "" if length else REELED_IN


def _reading(record: Joints) -> tuple[float, float, float, float]:
    return record.get(LENGTH), record.get(LENGTH, "effort"), record.get(ZENITH), record.get(AZIMUTH)


def fuse(nav: Filter, record: Joints, epoch: Epoch) -> None:
    config: Any = epoch.config
    tether, t, before = config.tether, epoch.t, nav.memory.get(CABLE)
    if t - nav.memory.get(HEARD_AT, -math.inf) < SHORTEST_INTERVAL:
        return None  # faster readings are not independent
    nav.memory[HEARD_AT] = t
    reading = _as_measured(nav, record, epoch)
    if reading[0] < SHORTEST_CABLE:
        return _drop(nav, t, REELED_IN)
    if reading[1] < tether.slack_below or math.cos(reading[2]) < 0:
        nav.memory[SLACK_AT] = t
        return _drop(nav, t, SLACK, settle=True)
    if reading[0] > ALOFT:
        standstill.rule_out(nav, t)
    if reading[1] > tether.snag_above:
        return _drop(nav, t, STRAINED, settle=True)
    if not stand.aimed(nav):
        _place(nav, reading, epoch)
    if not (cable := _cable(nav, reading, epoch)):
        return _drop(nav, t, NO_ROVER)
    nav.memory[CABLE] = cable
    if not stand.placed(nav):
        return _drop(nav, t, UNPLACED if config.has_aircraft else ANCHOR_UNPLACED)

    witnessed = nav.unheld_for(t, Role.PLACE) < HELD_WITHIN
    cable_states.blow(nav, cable.at["gust"], t - before.t if before else 0.0, tether, witnessed)
    if math.isnan(cable.reading[2]):
        cable_states.sway(nav, cable.at["lean"], t, np.fmin(abs(reading[2]), tether.lean))
    if cable.has_angles:
        cable_states.let_swing(nav, cable, config)
    _recover(nav, epoch, cable)
    if stand.placed(nav):
        _test(nav, cable, config)
    return None


def _as_measured(nav: Filter, record: Joints, epoch: Epoch) -> Vector:
    """A tension that has only ever been zero is that of a driver with no load cell."""
    settings, reading = epoch.source.settings, np.array(_reading(record))
    reading[0] = _unbroken_length(nav, epoch, reading[0])
    if abs(reading[1]) > 0:
        nav.memory[WEIGHED] = True
    if not (settings.use_tension and WEIGHED in nav.memory):
        reading[1] = math.nan
    if not (settings.use_angles and _angles_serve(nav, record, reading, epoch)):
        reading[2:] = math.nan
    return reading


def _angles_serve(nav: Filter, record: Joints, reading: Vector, epoch: Epoch) -> bool:
    config: Any = epoch.config
    t, say, before = epoch.t, epoch.source.say, angle_check.fault(nav)
    if math.isnan(reading[2]):
        if others := [name for name in record.names if name not in TETHER_JOINTS]:
            say(UNUSED.format(", ".join(others)))
        return False
    # Noise takes the angles a little past a half and a whole turn.
    if abs(reading[2]) > 3.3 or abs(reading[3]) > 6.4:
        reading[2:] = math.nan
        say(NOT_RADIANS)
    troubled = reading[1] < config.tether.slack_below or reading[1] > config.tether.snag_above
    if stand.placed(nav) and not troubled and nav.unheld_for(t, Role.PLACE) < HELD_WITHIN:
        stance = anchor.stance_at(nav, t, config.anchor.type)
        if stance and (stance.aimed or config.anchor.type == STATION):
            angle_check.compare(nav, t, reading, stance)
    if (fault := angle_check.fault(nav)) and not before:
        say(fault)
        if not math.isnan(reading[2]):
            _unlearn(nav, epoch)
    return not fault


def _unlearn(nav: Filter, epoch: Epoch) -> None:
    """Wrong angles placed the stand, and taught the wind and the calibration."""
    stand.forget(nav)
    _forget_wind(nav, epoch)
    for block in cable_states.blocks(epoch.source.settings, epoch.config):
        if block.sigma and (at := epoch.source.at.get(block.name)):
            nav.state[at : at + block.size] = 0.0
            nav.forget(at, (block.sigma,) * block.size)


def _unbroken_length(nav: Filter, epoch: Epoch, counted: float) -> float:
    """No winch reels by a step, so one is its counter's, as after a restart, and is taken out."""
    t, before, shift = nav.memory.get(COUNTER, (-math.inf, counted, 0.0))
    reeled = (norm(take(nav.state, VELOCITY)) + FASTEST_REEL) * (epoch.t - t)
    if abs(counted - before) > LEAST_STEP + reeled:
        shift += before - counted
        shift *= abs(shift) > LEAST_STEP  # it is back, after a wild reading
        nav.loosen({CABLE_LENGTH: reeled / 2})
        epoch.source.say(STEPPED)
    nav.memory[COUNTER] = epoch.t, counted, shift
    return float(counted + shift)


def _cable(nav: Filter, reading: Vector, epoch: Epoch, sighting: bool = False) -> Cable | None:
    """None without the anchor's pose. Only a `sighting` uses angles about an unknown heading."""
    config: Any = epoch.config
    tether, t, source, reading = config.tether, epoch.t, epoch.source, reading.copy()
    if not (stance := anchor.stance_at(nav, t, config.anchor.type)):
        return None
    if unaimed := not (stance.aimed or sighting or math.isnan(reading[2])):
        reading[2:] = math.nan
    for name, value in (("tension", reading[1]), ("lean", reading[2])):
        if math.isnan(value):
            source.claim(nav, name)
    if stance.rows.shape[1] < len(nav.state):
        stance = anchor.stance_at(nav, t, config.anchor.type) or stance
    rig = tether.winch, epoch.mounting.arm("", tether.hook), tether.mass, tether.diameter
    placed = stand.placed(nav) and not sighting
    sweep = tether_model.sweep_from(nav.state, epoch.increment, stance.velocity, placed)
    sight = None if sighting else hook.take_sight(nav, t)
    rest = stance, source.at, sight, tether.tension, unaimed
    return Cable(t, reading, rig, current_motion(nav, t), sweep, *rest)


def _place(nav: Filter, reading: Vector, epoch: Epoch) -> None:
    """A station is of use at once, by the cable's length; its yaw can wait."""
    config: Any = epoch.config
    if config.stand.pose:
        return stand.place_if_given(nav, None, epoch)
    station, t = config.anchor.type == STATION, epoch.t
    if station and not stand.placed(nav):
        stand.place_unaimed(nav, reading[0])
        nav.memory[SIGHTED_AT] = t
    if station and (math.isnan(reading[2]) or nav.unheld_for(t, Role.PLACE) > HELD_WITHIN):
        return None
    if cable := _cable(nav, reading, epoch, sighting=True):
        calm = nav.state.copy()
        calm[WIND] = 0.0
        stand.sight(nav, cable_states.linearise(calm, cable, config).met.end, config.stand.slope)
    if stand.aimed(nav):
        _forget_wind(nav, epoch)  # it was in other axes
        nav.memory[SIGHTED_AT] = t
    return None


def _forget_wind(nav: Filter, epoch: Epoch) -> None:
    cable_states.forget_wind(nav, epoch.source.at["gust"], epoch.source.settings)
    nav.state[WIND] = 0.0


def _test(nav: Filter, cable: Cable, config: Any) -> None:
    t = cable.t
    innovation, jacobian, noise, met = cable_states.about_best_shape(nav, cable, config)
    root = np.linalg.cholesky(noise)
    if config.cooperation == "mutual":
        in_aircraft = (met.axes.T @ each[:3] for each in (innovation, jacobian, root))
        nav.memory[ROVER_FIX] = t, *_rover_fix(nav, cable.stance, *in_aircraft)
    veto = SETTLING if t < nav.memory.get(TROUBLED_UNTIL, -math.inf) else ""
    sigma, before = root.diagonal(), nav.state.copy()
    independent = np.linalg.inv(root / sigma)  # each row, given those before it
    rows = independent @ innovation, independent @ jacobian
    verdict = nav.fuse(CHANNEL, t, rows, sigma.tolist(), config.tether.gate, scored=True, veto=veto)
    carry_covariance(nav.covariance, nav.state - before)
    verdict = verdict._replace(innovation=verdict.innovation[:3], sigma=verdict.sigma[:3])
    if verdict.reason and t < nav.memory.get(SIGHTED_AT, -math.inf) + PROBATION:
        nav.memory[MISFITS] = nav.memory.get(MISFITS, 0) + 1
    if verdict.test_ratio > 1 and nav.failing_for(CHANNEL) > SPIKE_TIME:
        nav.memory[TROUBLED_UNTIL] = t + SETTLING_TIME
        swinging = t - nav.memory.get(SLACK_AT, -math.inf) < SWINGING_TIME
        trouble = ASTRAY if math.isnan(cable.reading[1]) else SNAGGED
        verdict = verdict._replace(reason=SETTLING if swinging else trouble)
    nav.verdicts[-1] = verdict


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
    if failing_for >= config.tether.recovery_time:  # perhaps the wind got up at once
        cable_states.forget_wind(nav, cable.at["gust"], config.tether)
    miss = cable_states.linearise(nav.state, cable, config).met.miss
    overdue = failing_for >= PATIENCE
    out_of_reach = miss[0] < -max(1.0, 0.05 * cable.reading[0])
    on_probation = epoch.t - failing_for < nav.memory.get(SIGHTED_AT, -math.inf) + PROBATION
    misfit_for = max(failing_for, nav.memory.get(MISFITS, 0) * SHORTEST_INTERVAL)
    astray = out_of_reach or math.hypot(*miss) > cable.reading[0] / 2
    learnt = not (config.stand.pose or base_track.on_earth(nav))
    unheld_for = nav.unheld_for(epoch.t, Role.PLACE)
    suspect = on_probation and misfit_for >= PROBATION_PATIENCE and unheld_for < HELD_WITHIN
    if (astray or overdue) and unheld_for > failing_for:
        nav.forget(POSITION, (30.0, 30.0, 30.0, 3.0, 3.0, 3.0))
        for first, sigma in ((ATTITUDE, 0.1), (GYRO_BIAS, 0.003), (ACCEL_BIAS, 0.1)):
            for state in range(first, first + 3):  # they may have learnt from a snagged cable
                nav.loosen({state: sigma})
        nav.announce_reset(epoch.t, "the drone moved to the cable's end, having no GNSS")
    elif learnt and (suspect or (overdue and out_of_reach)):
        stand.forget(nav)
        _forget_wind(nav, epoch)
        what = "aircraft" if config.has_aircraft else "anchor"
        nav.announce_reset(epoch.t, f"the cable does not fit the drone: placing the {what} anew")
    else:
        return
    nav.health.pop(CHANNEL)
    nav.memory.pop(MISFITS, None)
    nav.memory.pop(TROUBLED_UNTIL, None)


def _rover_fix(
    nav: Filter, stance: anchor.Stance, miss: Vector, jacobian: Matrix, noise_root: Matrix
) -> tuple[Vec3, Matrix]:
    """Where the drone and the cable put the rover, as if they owed it nothing."""
    jacobian[:, ROVER:CABLE_LENGTH] = 0.0
    covariance = jacobian @ nav.covariance @ jacobian.T + noise_root @ noise_root.T
    covariance[2] = covariance[:, 2] = 0.0, 0.0, NO_YAW_VARIANCE
    x, y, *_, yaw = stance.pose.tolist()
    return (x - miss[0], y - miss[1], yaw), covariance


_MEND = "unless it was slack or snagged, check its angles' zeros, tether.mass and the stand"
_END = Channel(CHANNEL, "Tether", ("along", "above", "left"), ("m",) * 3, (Role.RELATIVE,), _MEND)
KIND = Kind("tether", Joints, fuse, (_END,), states=cable_states.blocks, problem=problem)

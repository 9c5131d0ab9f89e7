"""How the cooperation fares, in words, as an entry for /diagnostics."""

import math
from collections.abc import Mapping
from typing import Any

from tandem_coop.drone import angle_check, tether
from tandem_coop.drone.config import BASE, STATION, StandConfig
from tandem_coop.drone.outputs import Stand, stand_on_earth
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.links import FAILING_AFTER, SILENT_AFTER, Link
from tandem_core.rotations import wrap
from tandem_core.status import Level, Report
from tandem_fusion.estimator import Estimator

FROM_ROVER = "rover_odometry", "rover_estimate", "anchor", "tether"
NEEDS_STAND = "without the tether, the aircraft's frame needs stand.pose"
UNAIMED = {
    STATION: "the station's heading is not known, so its angles are of little use: "
    "under GNSS, fly 5 m to each side, or set stand.pose",
    BASE: "the base does not know its yaw, so the winch's angles are of little use: move the base",
}


def misplacement(found: Stand | None, given: StandConfig, what: str = "aircraft") -> str:
    """Empty, unless the aircraft has turned out to stand far from where it was said to."""
    if not (found and given.pose):
        return ""
    frame = tangent_frame((given.pose[0], given.pose[1], 0.0))
    away = math.hypot(*to_local(frame, (found["lat"], found["lon"], 0.0)))
    turn = abs(wrap(found["yaw"] - given.pose[2]))
    if away <= 3 * given.position_sigma and turn <= 2.5 * given.yaw_sigma:
        return ""
    return f"the {what} seems {away:.1f} m and {turn:.2f} rad from stand.pose: leave that out"


def lacks_heading(estimator: Estimator) -> bool:
    """Whether the cable's direction is measured, but could not be used at the last reading."""
    last = estimator.timeline and estimator.timeline.bank.leader.memory.get(tether.CABLE)
    return bool(last and last.unaimed and not last.sight)


def report(estimator: Estimator, links: Mapping[str, Link], mode: str) -> Report:
    stand, cable = stand_on_earth(estimator), estimator.channels.get(tether.CHANNEL)
    values = {"mode": mode} | {f"stand {key}": f"{v:.8f}" for key, v in (stand or {}).items()}
    silent = [
        link.topic
        for name, link in links.items()
        if name in FROM_ROVER and (not link.received or link.silence > SILENT_AFTER)
    ]
    config: Any = estimator.config
    if mode == "independent":
        trouble = "" if stand or not (estimator.latest and config.has_aircraft) else NEEDS_STAND
    elif silent:
        trouble = f"navigating alone: no messages on {' or '.join(silent)}"
    elif cable is None or not estimator.intake.now - cable.last_accepted < FAILING_AFTER:
        trouble = f"navigating alone: {(cable and cable.reason) or 'the tether is not fused'}"
    elif estimator.timeline and (fault := angle_check.fault(estimator.timeline.bank.leader)):
        trouble = fault
    elif lacks_heading(estimator):
        trouble = UNAIMED[config.anchor.type]
    else:
        trouble = misplacement(stand, config.stand, "aircraft" if config.has_aircraft else "anchor")
    return Report("cooperation", Level.WARN if trouble else Level.OK, trouble or mode, values)

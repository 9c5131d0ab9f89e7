"""How the cooperation fares, in words, as an entry for /diagnostics."""

import math
from collections.abc import Mapping

from tandem_coop.drone import tether
from tandem_coop.drone.config import StandConfig
from tandem_coop.drone.outputs import Stand, stand_on_earth
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.links import FAILING_AFTER, SILENT_AFTER, Link
from tandem_core.parameters import value_of
from tandem_core.rotations import wrap
from tandem_core.status import Level, Report
from tandem_fusion.estimator import Estimator

FROM_ROVER = "rover_odometry", "rover_estimate", "tether"
NEEDS_STAND = "without the tether, the aircraft's frame needs stand.pose"


def misplacement(found: Stand | None, given: StandConfig) -> str:
    """Empty, unless the aircraft has turned out to stand far from where it was said to."""
    if not (found and given.pose):
        return ""
    frame = tangent_frame((given.pose[0], given.pose[1], 0.0))
    away = math.hypot(*to_local(frame, (found["lat"], found["lon"], 0.0)))
    turn = abs(wrap(found["yaw"] - given.pose[2]))
    if away <= 3 * given.position_sigma and turn <= 2.5 * given.yaw_sigma:
        return ""
    return f"the aircraft seems {away:.1f} m and {turn:.2f} rad from stand.pose: leave that out"


def report(estimator: Estimator, links: Mapping[str, Link], mode: str) -> Report:
    stand, cable = stand_on_earth(estimator), estimator.channels.get(tether.CHANNEL)
    values = {"mode": mode} | {f"stand {key}": f"{v:.8f}" for key, v in (stand or {}).items()}
    silent = [
        link.topic
        for name, link in links.items()
        if name in FROM_ROVER and (not link.received or link.silence > SILENT_AFTER)
    ]
    if mode == "independent":
        trouble = "" if stand or estimator.latest is None else NEEDS_STAND
    elif silent:
        trouble = f"navigating alone: no messages on {' or '.join(silent)}"
    elif cable is None or not estimator.intake.now - cable.last_accepted < FAILING_AFTER:
        trouble = f"navigating alone: {(cable and cable.reason) or 'the tether is not fused'}"
    else:
        trouble = misplacement(stand, value_of(estimator.config, "stand"))
    return Report("cooperation", Level.WARN if trouble else Level.OK, trouble or mode, values)

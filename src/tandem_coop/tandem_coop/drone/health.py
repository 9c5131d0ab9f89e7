"""How the cooperation fares, in words, as an entry for /diagnostics."""

from collections.abc import Mapping

from tandem_coop.drone import tether
from tandem_coop.drone.outputs import stand_on_earth
from tandem_core.status import Level, Report
from tandem_fusion.estimator import Estimator
from tandem_fusion.health import FAILING_AFTER, SILENT_AFTER, Link

FROM_ROVER = "rover_odometry", "rover_estimate", "tether"
NEEDS_STAND = "without the tether, the aircraft's frame needs stand.position and stand.yaw"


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
        trouble = ""
    return Report("cooperation", Level.WARN if trouble else Level.OK, trouble or mode, values)

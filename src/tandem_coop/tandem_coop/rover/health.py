"""The rover's health, in words, as entries for /diagnostics."""

from collections.abc import Mapping

from tandem_coop.rover.navigator import Navigator
from tandem_core.links import SILENT_AFTER, Link, link_report
from tandem_core.status import Level, Report
from tandem_fusion.outgoing.health import RECENT, channel_values

REQUIRED = {"wheels": Level.ERROR, "imu": Level.WARN, "scan": Level.WARN}


def reports(rover: Navigator, links: Mapping[str, Link]) -> list[Report]:
    """The filter's, then each input's. An optional input that nobody publishes gets none."""
    required = REQUIRED.keys() - ({"scan"} if links["pose_fix"].received else set())
    inputs = [
        link_report(name, link, rover.inputs[name], rover.t, REQUIRED.get(name, Level.WARN))
        for name, link in links.items()
        if name in required or link.received or link.mismatch
    ]
    return [_filter_report(rover, links["wheels"]), *inputs]


def _filter_report(rover: Navigator, wheels: Link) -> Report:
    values = {"resets": str(rover.reset_count), "estimate": rover.source}
    values |= channel_values(rover.fixes)
    unaided, reset = rover.t - rover.fixes.last_accepted, rover.last_reset
    if not rover.inputs["wheels"].accepted:
        message = "not running: no usable message has come from the wheels"
    elif wheels.silence > SILENT_AFTER:
        return Report("filter", Level.ERROR, "stale: the wheels are silent", values)
    elif not rover.located and rover.source == "own":
        message = "the landing gear is not found yet; only the odom frame is published"
    elif rover.untrusted:
        message = "; ".join(
            f"{name} spins or is jammed, and is set aside" for name in rover.untrusted
        )
    elif reset and 0 <= rover.t - reset.t < RECENT:
        message = f"reset: {reset.text}"
    elif unaided > SILENT_AFTER:
        by = "the tether" if rover.source == "joint" else "dead reckoning"
        message = f"no fix for {unaided:.0f} s; navigating by {by}"
    else:
        return Report("filter", Level.OK, "navigating", values)
    return Report("filter", Level.WARN, message, values)

"""The drone's default sources in each mode of cooperation."""

from tandem_coop.drone import altimeter, rover_track, stand, tether
from tandem_coop.topics import GEAR_FIX, IN_AIRCRAFT, RECKONING, TETHER, on_rover
from tandem_fusion.sensors import CONSTRAINTS, IMU, SENSORS, Suite, source_of
from tandem_ins.kinds import Kind


def _suite(*from_rover: tuple[Kind, str]) -> Suite:
    own = [source_of(altimeter.KIND, e.topic) if e.name == "range" else e for e in SENSORS]
    own += [source_of(kind, on_rover(topic)) for kind, topic in from_rover]
    return Suite(own, {**CONSTRAINTS, "stand": stand.KIND}, needs=(IMU, "gnss"))


_TETHER = tether.KIND, TETHER
SUITES = {
    "independent": _suite(),
    "mutual": _suite((rover_track.ESTIMATE, IN_AIRCRAFT), _TETHER),
    "joint": _suite((rover_track.RECKONING, RECKONING), (rover_track.GEAR_FIX, GEAR_FIX), _TETHER),
}

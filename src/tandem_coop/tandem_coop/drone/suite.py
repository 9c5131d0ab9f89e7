"""The drone's default sources, for each anchor and mode of cooperation."""

from tandem_coop.drone import altimeter, base_track, hook, rover_track, stand, tether
from tandem_coop.drone.config import BASE, ROVER, STATION, AnchorConfig, CooperativeConfig
from tandem_coop.topics import GEAR_FIX, HOOK, IN_AIRCRAFT, RECKONING, TETHER, on_rover
from tandem_fusion.sensors import CONSTRAINTS, IMU, SENSORS, Sensor, Suite, source_of


def _suite(*others: Sensor, apron: bool = True) -> Suite:
    own = [
        source_of(altimeter.KIND, e.topic) if e.name == "range" and apron else e for e in SENSORS
    ]
    return Suite([*own, *others], {**CONSTRAINTS, "stand": stand.KIND}, needs=(IMU, "gnss"))


_CABLE = source_of(tether.KIND, on_rover(TETHER)), source_of(hook.KIND, HOOK)
_RECKONING = source_of(rover_track.RECKONING, on_rover(RECKONING))
SUITES = {
    "independent": _suite(),
    "mutual": _suite(source_of(rover_track.ESTIMATE, on_rover(IN_AIRCRAFT)), *_CABLE),
    "joint": _suite(_RECKONING, source_of(rover_track.GEAR_FIX, on_rover(GEAR_FIX)), *_CABLE),
}
"""For a rover at an aircraft."""
_ELSEWHERE = {
    ROVER: (_RECKONING, *_CABLE),
    STATION: _CABLE,
    BASE: (source_of(base_track.KIND, AnchorConfig().topic), *_CABLE),
}


def suite_for(config: CooperativeConfig) -> Suite:
    if config.has_aircraft:
        return SUITES[config.cooperation]
    return _suite(*_ELSEWHERE[config.anchor.type] * (config.cooperation == "joint"), apron=False)

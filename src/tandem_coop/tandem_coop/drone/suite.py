"""What the drone's filter fuses in each mode of cooperation."""

from tandem_coop import pose_fixes
from tandem_coop.drone import altimeter, rover_track, stand, tether
from tandem_coop.drone.states import process_model
from tandem_coop.topics import GEAR_FIX, IN_AIRCRAFT, RECKONING, TETHER, on_rover
from tandem_core.records import Joints, Odometry, PoseFix, Reckoning
from tandem_fusion.sensors import CONSTRAINTS, SENSORS, Sensor, Suite, sensor


def _estimate_problem(record: Odometry) -> str:
    return rover_track.motion_problem(record) or pose_fixes.problem(record)


def _suite(*from_rover: Sensor) -> Suite:
    own = [each._replace(fuse=altimeter.fuse) if each.name == "range" else each for each in SENSORS]
    return Suite([*own, *from_rover], CONSTRAINTS | {"stand": stand.place_if_given}, process_model)


_TETHER = sensor("tether", on_rover(TETHER), Joints, tether)
SUITES = {
    "independent": _suite(),
    "mutual": _suite(
        Sensor(
            "rover_estimate",
            on_rover(IN_AIRCRAFT),
            Odometry,
            (),
            _estimate_problem,
            rover_track.take_estimate,
        ),
        _TETHER,
    ),
    "joint": _suite(
        Sensor(
            "rover_odometry",
            on_rover(RECKONING),
            Reckoning,
            (),
            rover_track.motion_problem,
            rover_track.reckon,
        ),
        Sensor(
            "gear_fix",
            on_rover(GEAR_FIX),
            PoseFix,
            (rover_track.CHANNEL,),
            pose_fixes.problem,
            rover_track.fuse_gear_fix,
        ),
        _TETHER,
    ),
}

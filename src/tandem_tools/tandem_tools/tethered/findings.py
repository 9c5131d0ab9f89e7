"""What a run says about the rover, the cable and the aircraft's place."""

from collections.abc import Iterator

from tandem_coop.drone.health import NEEDS_STAND
from tandem_tools.run_folder import RunFolder

NO_ROVER = "the folder has no rover.json: give both nodes the same output.directory"
NEVER_LOCATED = "the rover never found the landing gear: check the aircraft's sizes"
NEVER_PLACED = (
    "the aircraft was never placed on the Earth: that takes a located rover, a taut cable and "
    "a few metres of flight, or stand.position and stand.yaw"
)
PLACED = "the aircraft stands at stand.position [{lat:.8f}, {lon:.8f}], stand.yaw {yaw:.4f}"
MOST_LISTED = 5


def findings(run: RunFolder) -> Iterator[tuple[str, str]]:
    drone, parameters = run.document("drone"), run.summary["parameters"]
    if not run.document("rover"):
        yield "warn", NO_ROVER
    elif not run.table("rover"):
        yield "error", NEVER_LOCATED
    if not run.table("drone"):
        yield "warn", NEEDS_STAND if parameters["cooperation"] == "independent" else NEVER_PLACED
    elif drone["stand"] and not parameters["stand.position"]:
        yield "ok", PLACED.format(**drone["stand"])
    start, troubles = run.summary["first_output"] or 0.0, drone["cable"]
    for each in troubles[:MOST_LISTED]:
        span = f"{each['start'] - start:.0f} to {each['end'] - start:.0f} s"
        yield "warn", f"from {span}, {each['reason']}; its readings were dropped"
    if len(troubles) > MOST_LISTED:
        yield "warn", f"drone.json lists all {len(troubles)} times that the cable was dropped"

"""What a run says about the rover, the cable and the aircraft's place."""

from collections.abc import Iterator

import numpy as np

from tandem_coop.drone.config import BASE, STATION, StandConfig
from tandem_coop.drone.health import NEEDS_STAND, UNAIMED, misplacement
from tandem_core.parameters import specs, updated
from tandem_replay.fusion.findings import filter_findings, gravest_first, notices, rejected_shares
from tandem_replay.method import Finding
from tandem_replay.run_folder import RunFolder
from tandem_replay.tethered.scores import has_aircraft

Findings = Iterator[tuple[str, str]]
NO_ROVER = "the folder has no rover.json: give both nodes the same output.directory"
NEVER_PLACED = (
    "the aircraft was never placed on the Earth: that takes a located rover, a taut cable and "
    "a few metres of flight, or stand.pose"
)
NO_AIRCRAFT = "If there is no aircraft, set anchor.aircraft to false"
NO_ANCHOR = "the anchor was never placed: that takes its pose, a taut cable and a drone with GNSS"
PLACED = "the aircraft stands at stand.pose [{lat:.8f}, {lon:.8f}, {yaw:.4f}]"
MOST_LISTED, LONGEST_SILENCE = 5, 5.0


def pair_findings(run: RunFolder) -> list[Finding]:
    shares = rejected_shares(run)
    if "tether" in shares:  # most that are dropped untested are dropped in routine
        shares["tether"] = 1 - float(np.mean(run.table("innovations/tether").get("fused", 1.0)))
    if shares.get("range", 1.0) < 0.5:  # the beam often meets the rover
        del shares["range"]
    on_rover = list(notices(run.document("rover")))
    if run.summary["parameters"].get("anchor.type") == BASE:
        on_rover = [(level, f"the base's {text}") for level, text in on_rover]
    return gravest_first([*filter_findings(run, shares), *on_rover, *findings(run)])


def findings(run: RunFolder) -> Findings:
    if has_aircraft(run):
        yield from _rover(run) if run.document("rover") else [("warn", NO_ROVER)]
    yield from _stand(run)
    yield from _cable(run)


def _rover(run: RunFolder) -> Findings:
    inputs = run.document("rover")["inputs"]
    used = {name for name, counts in inputs.items() if counts["accepted"] > 1}
    if "wheels" not in used:
        yield "error", "the rover never started: it had no usable readings of its wheels"
    elif not inputs.keys() & {"scan", "pose_fix"}:
        yield "error", "the rover was never located: it had no scans. " + NO_AIRCRAFT
    elif not run.table("rover"):
        yield "error", "the rover never found the landing gear: check the aircraft's sizes"
    if "wheels" in used and "imu" not in used:
        yield "warn", "the rover had no IMU, so it counted as level and turned by its wheels"


def _stand(run: RunFolder) -> Findings:
    stand, parameters = run.document("drone")["stand"], run.summary["parameters"]
    given = updated(
        StandConfig(), {name: parameters[f"stand.{name}"] for name in specs(StandConfig)}
    )
    if not has_aircraft(run):
        yield from _anchor(run, given)
    elif not run.table("drone"):
        yield "warn", NEEDS_STAND if parameters["cooperation"] == "independent" else NEVER_PLACED
    elif stand and not given.pose:
        yield "ok", PLACED.format(**stand)
    elif text := misplacement(stand, given):
        yield "warn", text


def _anchor(run: RunFolder, given: StandConfig) -> Findings:
    stand, parameters = run.document("drone")["stand"], run.summary["parameters"]
    kind = parameters["anchor.type"]
    if parameters["cooperation"] == "independent":
        return
    yield "ok", f"the anchor was taken for a {kind}; anchor.type changes that"
    if not run.table("rover"):
        yield "warn", NO_ANCHOR
    elif run.document("drone").get("unaimed"):
        yield "warn", UNAIMED[kind]
    elif stand and kind == STATION and not given.pose:
        yield "ok", PLACED.format(**stand).replace("aircraft", STATION)
    elif text := misplacement(stand, given, "anchor"):
        yield "warn", text


def _cable(run: RunFolder) -> Findings:
    start, troubles = run.summary["first_output"] or 0.0, run.document("drone")["cable"]
    for each in troubles[:MOST_LISTED]:
        span = f"{each['start'] - start:.0f} to {each['end'] - start:.0f} s"
        yield "warn", f"from {span}, {each['reason']}; its readings were dropped"
    if len(troubles) > MOST_LISTED:
        yield "warn", f"drone.json lists all {len(troubles)} times that the cable was dropped"
    if (tested := run.table("innovations/tether")) and run.table("trajectory"):
        noted = [t for each in troubles for t in np.arange(each["start"], each["end"])]
        t = np.sort([*tested["t"], *noted, run.table("trajectory")["t"][-1]])
        t = t[t >= tested["t"][0]] - start  # none is tested until the aircraft is placed
        if (gaps := np.diff(t)).max(initial=0) > LONGEST_SILENCE:
            span = f"{t[gaps.argmax()]:.0f} to {t[gaps.argmax() + 1]:.0f} s"
            yield "warn", f"from {span}, the drone had no tether readings, or no rover's pose"

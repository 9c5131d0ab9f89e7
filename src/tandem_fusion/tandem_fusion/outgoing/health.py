"""The estimator's health, in words, as entries for /diagnostics."""

import math
from collections.abc import Mapping

from tandem_core.frames import FrameTree
from tandem_core.links import FAILING_AFTER, SILENT_AFTER, Link, link_report
from tandem_core.status import Level, Report, SensorStatus
from tandem_fusion.aiding import trust
from tandem_fusion.aiding.standstill import at_rest
from tandem_fusion.estimator import Estimator
from tandem_fusion.sensors import IMU
from tandem_ins.kinds import Role

RECENT, NOTABLY_WORSE = 10.0, 2.0
MOVEMENT = Role.VELOCITY, Role.MOTION, Role.ROLLING
RESTING = "silent while the vehicle rests"
REQUIRED = {IMU: Level.ERROR, "gnss": Level.WARN}


def reports(estimator: Estimator, links: Mapping[str, Link]) -> list[Report]:
    """The filter's, then each input's. A default input that the robot does without gets none."""
    config, wanted = estimator.config, {IMU, *estimator.config.sources}
    if estimator.on_earth or estimator.latest is None:
        wanted.add("gnss")
    inputs = [
        _input_report(estimator, name, link)
        for name, link in links.items()
        if name in wanted or link.received or link.mismatch
        if getattr(config, name).enabled or f"{name}.enabled" in estimator.mends
    ]
    return [_filter_report(estimator, links), *inputs]


def _filter_report(estimator: Estimator, links: Mapping[str, Link]) -> Report:
    estimate, reset, timeline = estimator.latest, estimator.last_reset, estimator.timeline
    values = {"resets": str(estimator.reset_count), "last reset": reset.reason if reset else ""}
    if estimate is None or timeline is None:
        return Report("filter", Level.WARN, f"not running: {estimator.waiting_for}", values)
    horizontal, vertical = estimate.protection_levels
    values |= {
        "yaw known": str(estimate.yaw_known).lower(),
        "horizontal protection level (m)": f"{horizontal:.2f}",
        "vertical protection level (m)": f"{vertical:.2f}",
        "datum": str(estimator.datum),
        "prediction": estimator.prediction,
        "states": str(len(timeline.bank.leader.state)),
    }
    nav, paced = timeline.bank.leader, estimator.prediction == "model"
    placed = estimate.located or bool(nav.layout.holding[Role.PLACE])
    unaided = nav.unheld_for(estimate.t, *([Role.PLACE] if placed else MOVEMENT))
    if min(each.silence for each in (links.values() if paced else [links[IMU]])) > SILENT_AFTER:
        silent = "every source" if paced else "the IMU"
        return Report("filter", Level.ERROR, f"stale: {silent} is silent", values)
    if not estimate.mapped:
        held = estimator.config.output.map_before_fix
        shown = "the map is only a placeholder" if held else "only the odom frame is published"
        message = f"no {'fix' if estimator.on_earth else 'pose'} yet; {shown}"
    elif estimate.t - estimator.imu_watch.t < RECENT:
        message = estimator.imu_watch.trouble
    elif reset and 0 <= estimate.t - reset.t < RECENT:
        message = f"reset: {reset.reason}"
    elif unaided > SILENT_AFTER and (estimate.located or not at_rest(nav, timeline.t)):
        holders = nav.layout.holding[Role.RELATIVE]
        held_by = [each for each in holders if nav.unaided_for(estimate.t, each) < SILENT_AFTER]
        message = f"held by the {held_by[0]}, with no fix" if held_by else "dead reckoning"
        message += f" for {unaided:.0f} s" if math.isfinite(unaided) else ""
    elif not estimate.yaw_known:
        message = "yaw is unknown until the vehicle accelerates or turns"
    else:
        return Report(
            "filter", Level.OK, "navigating" if placed else "reckoning from the start", values
        )
    return Report("filter", Level.WARN, message, values)


def _input_report(estimator: Estimator, name: str, link: Link) -> Report:
    status, now, timeline = estimator.intake.inputs[name], estimator.intake.now, estimator.timeline
    trouble = Level.WARN if estimator.prediction == "model" else REQUIRED.get(name, Level.WARN)
    sporadic = name != IMU and estimator.suite.named[name].its_kind.sporadic
    excused = (
        sporadic and status.accepted and timeline and at_rest(timeline.bank.leader, timeline.t)
    )
    report = link_report(name, link, status, now, trouble, RESTING if excused else "")
    keys = [key for each in estimator.suite.sensors if each.name == name for key in each.channels]
    channels = [estimator.channels[key] for key in keys if key in estimator.channels]
    for channel in channels:
        report.values.update(channel_values(channel))
    failing = [channel for channel in channels if _failing(channel, now)]
    advice = estimator.mounting_advice if name == IMU else ""
    if mends := [each.text for each in estimator.mends.values() if each.source == name]:
        return report._replace(level=max(report.level, Level.WARN), message=mends[-1])
    if timeline and (factor := trust.raised(timeline.bank.leader, keys)) > NOTABLY_WORSE:
        advice = f"it errs {factor:.0f} times more than it states, or drifts"
    message = f"rejecting {failing[0].name}: {failing[0].reason}" if failing else advice
    if report.level == Level.OK and message:
        return report._replace(level=Level.WARN, message=message)
    return report


def channel_values(channel: SensorStatus) -> dict[str, str]:
    return {
        f"{channel.name} innovation": " ".join(f"{miss:.3g}" for miss in channel.innovation),
        f"{channel.name} test ratio": f"{channel.test_ratio:.3g}",
        f"{channel.name} fused": str(channel.accepted),
        f"{channel.name} rejected": str(channel.rejected),
    }


def _failing(channel: SensorStatus, now: float) -> bool:
    lasting = not channel.last_stamp - channel.last_accepted < FAILING_AFTER
    return bool(channel.reason) and lasting and now - channel.last_stamp < RECENT


def tf_report(estimator: Estimator, rivals: Mapping[str, str]) -> Report:
    frames, output = estimator.config.frames, estimator.config.output
    switches = {output.base_frame or frames.base: "odom_to_base", frames.odom: "map_to_odom"}
    ours = {child: switch for child, switch in switches.items() if getattr(output, switch)}
    return conflict_report(ours, frames.base, estimator.tree, rivals)


def conflict_report(
    switches: Mapping[str, str], base: str, static: FrameTree, rivals: Mapping[str, str]
) -> Report:
    """Whether a frame that we publish has a second parent.

    Args:
        switches: for each such frame, the parameter under `output` that stops publishing it.
        rivals: for each that another node publishes on /tf, its parent there.
    """
    for child, switch in switches.items():
        if parent := static.parent_of(child):
            mend = f"set frames.base to {parent}" if child == base else "remove that edge"
            return Report("tf", Level.ERROR, f"{child} has a second parent, {parent}: {mend}", {})
        if child in rivals:
            message = (
                f"another node also publishes {rivals[child]} -> {child}: "
                f"stop it, or set output.{switch} to false"
            )
            return Report("tf", Level.ERROR, message, {})
    return Report("tf", Level.OK, "no conflict", {})

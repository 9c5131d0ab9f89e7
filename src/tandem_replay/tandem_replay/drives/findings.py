"""What a monitor's run says, the faults first."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.arrays import Vector
from tandem_fault import health
from tandem_fault.config import make_config, names_in
from tandem_fault.monitor import Episode
from tandem_replay.run_folder import RunFolder

MOST_LISTED, MOST_BLIND = 12, 0.03


def episodes_of(run: RunFolder) -> list[Episode]:
    """With times from the start of the run."""
    start = run.summary["first_output"] or 0.0
    found = [Episode(**each) for each in run.summary["episodes"]]
    for each in found:
        each.start, each.end = each.start - start, each.end - start
        each.size = math.nan if each.size is None else each.size
    return found


def findings(run: RunFolder) -> Iterator[tuple[str, str]]:
    summary, episodes = run.summary, episodes_of(run)
    if summary["first_output"] is None:
        yield "error", "no joint was monitored: none had an effort with a position or a velocity"
    for each in episodes[:MOST_LISTED]:
        span = f"from {each.start:.2f} s" + (f" to {each.end:.2f} s" if each.over else " on")
        yield "error", f"{each.joint}, {span}: {each.text}"
    if len(episodes) > MOST_LISTED:
        yield "error", f"summary.json lists all {len(episodes)} faults"
    for notice in summary["notices"]:
        topic = summary["inputs"].get(notice["source"], {}).get("topic")
        yield "warn", f"{topic}: {notice['text']}" if topic else notice["text"]
    yield from _coverage(run, {each.joint for each in episodes})
    yield from (("ok", text) for text in summary.get("remarks", ()))


def _coverage(run: RunFolder, faulty: set[str]) -> Iterator[tuple[str, str]]:
    config, sound, reduced = make_config(run.summary["parameters"]), [], []
    span = (run.summary["last_input"] or 0.0) - (run.summary["first_output"] or 0.0)
    for joint in names_in(config.joints):
        if joint not in run.summary["joints"]:
            yield "warn", f"{joint}: {health.SILENT}"
    for number, joint in enumerate(run.summary["joints"], 1):
        table = run.table(f"joints/{number}")
        blind = _share_without(table["t"], table["torque"], span)
        undriven = _share_without(table["t"], table["electrical_level"], span) - blind
        if text := health.unready(config, joint):
            yield "warn", f"{joint}: {text}"
        elif blind * span > 12 * config.of_joint("alarm.smoothing", joint) + MOST_BLIND * span:
            yield "warn", f"{joint}: its torque was not monitored for {blind:.0%} of the run"
        elif config.of_joint("alarm.electrical_threshold", joint) and undriven > 2 * MOST_BLIND:
            yield "warn", f"{joint}: for {undriven:.0%} of the run, {health.LOST_VOLTAGE}"
        elif joint not in faulty:
            sound.append(joint)
        if joint in faulty and np.isnan(table["electrical_level"]).all():
            reduced.append(joint)
    if reduced:
        yield "ok", f"{', '.join(reduced)}: {health.NO_VOLTAGE}"
    if sound:
        yield "ok", f"no fault was found in {', '.join(sound)}"


def _share_without(t: Vector, values: Vector, span: float) -> float:
    steps = np.diff(t)
    covered = steps[np.isfinite(values[1:]) & (steps > 0) & (steps < 1.5)].sum()
    return max(1 - float(covered) / span, 0.0) if span > 0 else 1.0

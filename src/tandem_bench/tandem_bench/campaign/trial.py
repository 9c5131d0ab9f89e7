"""One run of one node with one fault, and what came of it."""

import functools
import math
import re
from typing import Any, NamedTuple

import numpy as np

from tandem_bench.campaign.faults import FAULTS, Blow, Fault, Item, Stream
from tandem_bench.campaign.subjects import MOTIONS, SUBJECTS, Subject
from tandem_bench.nodes.rig import Rig, made
from tandem_core.records import Imu, Transforms
from tandem_core.status import Level, Report
from tandem_fusion.incoming.liveness import NEVER_CONSTANT

LASTING_INPUTS = "camera_info", "subframes"
WORLDS, ONSET, TIME_TO_NAME, LONGEST_TO_NAME = 8, (0.3, 0.45), 3.0, 30.0
"""There are so many seeds of sound messages. A fault begins between these shares of a run."""


class Outcome(NamedTuple):
    """`due` says that the fault had to be named. The last two count outputs under an OK status."""

    subject: str
    fault: str
    description: str
    crashes: int
    outputs: int
    non_finite: int
    due: bool
    named: bool
    trusted: int
    misleading: int


class _Played(NamedTuple):
    complaints: list[tuple[float, Report]]
    estimates: list[tuple[float, ...]]
    """While the filter's status was OK: the true time, the position, and both protection levels."""


def faults_of(name: str) -> list[str]:
    return [key for key, fault in FAULTS.items() if fault.record in (None, *SUBJECTS[name].records)]


@functools.lru_cache(maxsize=2 * WORLDS)
def _sound_run(name: str, world: int) -> tuple[Stream, list[Transforms], _Played]:
    subject = SUBJECTS[name]
    arrivals = list(subject.arrivals(world))
    transforms = [record for _, _, record in arrivals if isinstance(record, Transforms)]
    with made(subject.node, subject.settings, subject.namespace) as node:
        rig = Rig(node)
        names = {source.topic: name for name, source in rig.node.inputs.items()}
        resolve = functools.cache(rig.node.resolve_topic_name)
        stream = [
            Item(t, names[key], record, record.t)
            for t, topic, record in arrivals
            if (key := resolve(topic) if resolve(topic) in names else "/" + topic) in names
        ]
        return stream, transforms, _play(rig, subject, stream, transforms)


def _play(
    rig: Rig, subject: Subject, stream: Stream, transforms: list[Transforms], end: float = 0.0
) -> _Played:
    for each in transforms:
        rig.place(each)
    played, start, seconds, trusted, last = _Played([], []), stream[0].t, 1, False, None

    def diagnose_until(t: float) -> None:
        nonlocal seconds, trusted
        while start + seconds <= t:
            complaints = [each for each in rig.diagnosis(seconds) if each.level is not Level.OK]
            played.complaints.extend((start + seconds, each) for each in complaints)
            seconds, trusted = seconds + 1, all(each.part != "filter" for each in complaints)

    for item in stream:
        diagnose_until(item.t)
        rig.deliver(item.name, item.record, item.t + item.clock_shift)
        if subject.vehicle and (estimate := rig.node.estimator.latest) and estimate is not last:
            last, t = estimate, item.true_stamp + estimate.t - item.record.t
            if trusted and estimate.mapped:
                position, levels = estimate.map_pose.translation, estimate.protection_levels
                played.estimates.append((t, *position, *levels))
    diagnose_until(max(end, stream[-1].t) + 1)
    return played


def _misleading(subject: Subject, played: _Played, start: float) -> int:
    if not played.estimates:
        return 0
    rows = np.array(played.estimates)
    east, north, up = (rows[:, 1:4] - MOTIONS[subject.vehicle].position(rows[:, 0] - start)).T
    return int(np.count_nonzero((np.hypot(east, north) > rows[:, 4]) | (np.abs(up) > rows[:, 5])))


def _gist(report: Report) -> tuple[str, str]:
    return report.part, re.sub(r"[-+\d.]+", "", report.message)


def _named(fault: Fault, blow: Blow, played: _Played, sound: _Played) -> bool:
    """By a complaint about the victim that the sound run does not have at that time."""
    end = min(blow.end + TIME_TO_NAME, blow.start + LONGEST_TO_NAME)
    usual, heard = (
        {_gist(each) for t, each in run.complaints if blow.start < t < end}
        for run in (sound, played)
    )
    return any(
        fault.system_wide
        or blow.name in (part, *re.findall(r"the (\w+)", text.lower()))
        or "saturated" in text
        for part, text in heard - usual
    )


def _due(subject: Subject, key: str, blow: Blow, victim: Any) -> bool:
    """docs/troubleshooting.md says which nodes are to name which faults."""
    fault = FAULTS[key]
    if blow.end - blow.start < fault.named_from[0] or blow.size < fault.named_from[1]:
        return False
    if key in ("stuck", "saturated"):
        watched = (Imu, *NEVER_CONSTANT[:4]) if key == "stuck" else (Imu,)
        return bool(subject.vehicle) and isinstance(victim, watched)
    if fault.system_wide:
        return bool(subject.ordered)
    return (
        bool(fault.record)
        or blow.name == subject.ordered
        or (key == "dropout" and blow.name not in LASTING_INPUTS)
        or bool(subject.vehicle and key != "duplicates")
    )


def run(name: str, key: str, seed: int) -> Outcome:
    subject, fault, random = SUBJECTS[name], FAULTS[key], np.random.default_rng(seed)
    stream, transforms, sound = _sound_run(name, seed % (WORLDS if subject.vehicle else 1))
    first, last = stream[0].t, stream[-1].t
    start = first + random.uniform(*ONSET) * (last - first)
    victims = {
        item.name: item.record
        for item in stream
        if start < item.t < start + 1 and isinstance(item.record, fault.record or tuple)
    }
    duration = math.exp(random.uniform(*np.log(fault.durations)))
    size = math.exp(random.uniform(*np.log(fault.sizes)))
    blow = Blow(str(random.choice(sorted(victims))), start, start + duration, size, random)
    description = (
        f"{name}: {key} of {blow.name} at {start - first:.1f} s, "
        f"for {duration:.3g} s, size {size:.3g} (seed {seed})"
    )
    spoilt = list(fault.change(stream, blow))
    with made(subject.node, subject.settings, subject.namespace) as node:
        rig = Rig(node)
        try:
            played, crashes = _play(rig, subject, spoilt, transforms, last), 0
        except Exception as error:  # it would have ended the process
            played, crashes, description = _Played([], []), 1, f"{description}: {error!r}"
        return Outcome(
            *(name, key, description, crashes + rig.node.failures, rig.outputs, rig.non_finite),
            _due(subject, key, blow, victims[blow.name]),
            _named(fault, blow, played, sound),
            len(played.estimates),
            _misleading(subject, played, first),
        )

"""Runs the fusion filter over a recording, and writes up the run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.geodesy import on_earth
from tandem_core.records import Fix, Record, Transforms
from tandem_core.run_files import prepare_folder
from tandem_core.status import Level
from tandem_core.terminal import say
from tandem_fusion.outgoing.run_log import RunLog
from tandem_logs.recording import Recording
from tandem_logs.topic import Topic
from tandem_logs.topics import REFERENCE, reference_topic
from tandem_replay.fusion import exports
from tandem_replay.fusion.robots import Robot
from tandem_replay.fusion.withholding import Withholding
from tandem_replay.method import Progress, unwatched
from tandem_replay.outcome import write_up
from tandem_replay.run_folder import RunFolder, add_onboard
from tandem_ros.decode import TF_TYPES, MalformedMessageError, decoder


@dataclass(frozen=True)
class Options:
    """Attributes:
    topics: the topic of an input, where it should not be found by type and name.
    reference: rows of t, lat, lon, alt to score against.
    withhold: a schedule of GNSS outages to make, as `Withholding` takes it.
    export: any of `exports.FORMATS`.
    """

    topics: Mapping[str, str] = field(default_factory=dict)
    reference: Matrix | None = None
    withhold: str = ""
    export: Sequence[str] = ()


def replay(
    bag: Recording,
    folder: Path,
    robot: Robot,
    options: Options | None = None,
    progress: Progress = unwatched,
) -> RunFolder:
    """Write a run's files into `folder`, but no report."""
    options, smooth = options or Options(), robot.smoothing
    try:
        topics, remarks = robot.choose(bag.counts, options.topics)
        truth = reference_topic(bag.counts, options.topics)
    except InputError as error:
        raise InputError("\n".join([f"{bag.path}: {error}", *bag.damage])) from None
    withholding = Withholding(options.withhold) if options.withhold else None
    _check_exports(folder, options.export)

    prepare_folder(folder)
    log = RunLog(folder, smooth)
    bags = [exports.BagExport(folder, robot.config, smooth)] if "bag" in options.export else []
    robot.start(folder, log, *bags)
    records, push, estimator = records_of(bag, topics, robot, progress), robot.push, robot.estimator
    try:
        for record in withholding.apply(records) if withholding else records:
            push(record)
        if smooth:
            estimator.finish()
    finally:
        for text in (*bag.remarks, *remarks, *truth.remarks):
            estimator.intake.say(Level.OK, "recording", text)
        for text in bag.damage:
            estimator.intake.say(Level.WARN, "recording", text)
        names = {name: topic.name for name, topic in topics.items()}
        robot.close(names)
        log.close(estimator, names)
        for each in bags:
            each.close()

    add_onboard(folder, bag.onboard_track, bag.onboard_attitude)
    run, reference = RunFolder(folder), options.reference
    if reference is None and withholding:
        reference = withholding.reference(estimator, run.table("trajectory"))
    elif reference is None and truth.topics:
        reference = _true_track(bag, truth.topics[REFERENCE])
    write_up(run, bag.path.resolve().name, reference)
    for kind in exports.TEXT_FORMATS.keys() & options.export:
        if kind != "tum" and run.table("trajectory") and not len(run.track("trajectory")):
            say(f"warning: --export {kind} needs latitude and longitude, and this run has none")
        elif run.table("trajectory"):
            exports.write_text(folder, kind, run.table("trajectory"))
    return run


def _check_exports(folder: Path, kinds: Sequence[str]) -> None:
    for kind in kinds:
        if kind not in exports.FORMATS:
            raise InputError(f"--export {kind}: choose from {', '.join(exports.FORMATS)}")
        if (path := exports.export_path(folder, kind)).exists():
            raise InputError(f"{path} already exists; choose a new folder")


def _true_track(bag: Recording, topic: Topic) -> Matrix:
    """Rows of t, lat, lon, alt, up to where time first jumps back: only that pass is scored."""
    rows: list[tuple[float, ...]] = []
    for fix in bag.records({topic: Fix}):
        if fix.status >= 0 and fix.t > 0 and on_earth(fix.lat, fix.lon, fix.alt):
            if rows and fix.t < rows[-1][0] - 1:
                break
            rows.append((fix.t, fix.lat, fix.lon, fix.alt))
    return np.reshape(sorted(rows), (-1, 4))


def records_of(
    bag: Recording, topics: dict[str, Topic], robot: Robot, progress: Progress
) -> Iterator[Record]:
    readers: dict[Topic, list[tuple[str, Callable[[bytes], Record]]]] = {
        topic: [("tf", decoder(Transforms, topic.type, topic.ros1))]
        for topic in bag.counts
        if topic.type in TF_TYPES and topic.name.endswith("/tf_static")
    }
    for name, topic in topics.items():
        readers.setdefault(topic, []).append((name, robot.decoder(name, topic)))
    total = sum(bag.counts[topic] for topic in readers)
    for topic, _, data in progress(bag.messages(readers), total):
        for name, decode in readers[topic]:
            try:
                yield decode(data)
            except MalformedMessageError as error:
                if name in topics:
                    robot.refuse(name, str(error))
                else:
                    robot.estimator.intake.say(Level.WARN, name, f"{topic.name}: {error}")

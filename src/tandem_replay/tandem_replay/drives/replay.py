"""Runs the drive monitor over a recording."""

from collections.abc import Callable, Mapping
from pathlib import Path

from tandem_core.errors import InputError, blaming
from tandem_core.parameter_files import Values, read_sections, without_ros_own
from tandem_core.records import Joints
from tandem_core.status import Level, Notice
from tandem_core.terminal import progress
from tandem_fault.config import make_config
from tandem_fault.monitor import Monitor
from tandem_fault.run_log import DriveLog
from tandem_fault.sampler import INPUTS, LOADS, STATES, VOLTAGES, Sampler
from tandem_logs.recording import Recording
from tandem_logs.topics import Choice, Clues, choose
from tandem_replay import outcome
from tandem_replay.run_folder import RunFolder
from tandem_replay.settings import Tuning
from tandem_ros.decode import MalformedMessageError, decoder

CLUES = {
    STATES: Clues(("joint_states",), never="volt|load|fault|tether|command"),
    VOLTAGES: Clues(needs="volt"),
    LOADS: Clues(needs="load|tether"),
}
TOPICS = {name: (topic, Joints) for name, topic in (INPUTS | {STATES: "drive_states"}).items()}


def monitor_values(recording: Recording, tuning: Tuning) -> Values:
    """From each file, its sections for a node named monitor; or else those for any node."""
    if tuning.vehicle:
        raise InputError(f"{recording.path}: --vehicle is not for drives; leave it out")
    values = dict(recording.settings)
    for path in tuning.files:
        sections = read_sections(path)
        own = [each for name, each in sections.items() if name.endswith("/monitor")]
        general = [each for name, each in sections.items() if name.endswith("*")]
        for section in own or general or sections.values():
            values |= without_ros_own(section)
        with blaming(path):
            make_config(values | tuning.options)
    return values | tuning.options


def drive_topics(recording: Recording, given: Mapping[str, str]) -> Choice:
    for name in given.keys() - INPUTS.keys():
        raise InputError(f"--topic {name}: the inputs of drives are {', '.join(INPUTS)}")
    try:
        return choose(recording.counts, given, TOPICS, CLUES, {STATES})
    except InputError as error:
        raise InputError("\n".join([f"{recording.path}: {error}", *recording.damage])) from None


def feed(recording: Recording, choice: Choice, sampler: Sampler) -> None:
    readers: dict[object, list[tuple[str, Callable[[bytes], object]]]] = {}
    for name, topic in choice.topics.items():
        readers.setdefault(topic, []).append((name, decoder(Joints, topic.type, topic.ros1)))
    topics = set(choice.topics.values())
    total = sum(recording.counts[topic] for topic in topics)
    for topic, _, data in progress(recording.messages(topics), total):
        for name, decode in readers[topic]:
            try:
                if isinstance(message := decode(data), Joints):
                    sampler.push(name, message)
            except MalformedMessageError as error:
                sampler.refuse(name, str(error))
    sampler.finish()


def replay(
    recording: Recording, folder: Path, tuning: Tuning, given: Mapping[str, str]
) -> RunFolder:
    """Write a run's files into `folder`, but no report."""
    config, choice = make_config(monitor_values(recording, tuning)), drive_topics(recording, given)
    if not config.drive.inertia:
        raise InputError(
            f"{recording.path}: its drives need a model; make one from a healthy run with "
            "tandem fit, and give it in --params"
        )
    log = DriveLog(folder)
    monitor = Monitor(config, notify=log.on_notice, on_estimates=log.on_estimates)
    try:
        feed(recording, choice, monitor.sampler)
    finally:
        for text in recording.damage:
            log.on_notice(Notice(0.0, Level.WARN, "recording", text))
        log.close(monitor, {name: topic.name for name, topic in choice.topics.items()})
    remarks = recording.remarks + choice.remarks
    return write_up(RunFolder(folder), recording.path.resolve().name, remarks)


def write_up(run: RunFolder, source: str, remarks: list[str] | None = None) -> RunFolder:
    """As `outcome.write_up`, with what the reader of the recording had to say."""
    run.summary["remarks"] = remarks or run.summary.get("remarks", [])
    return outcome.write_up(run, source)

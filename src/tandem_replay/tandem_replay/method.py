"""What replay needs of a method, and the table of methods.

A method is a module with a `METHOD`, in a folder of this package. It imports the rest of that only
when it is used, since every replay asks each method in turn whether the recording is for it.
"""

import abc
import importlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.errors import InputError
from tandem_core.parameter_files import read_sections
from tandem_logs.recording import Recording
from tandem_logs.topic import Message
from tandem_logs.topics import Choice
from tandem_replay.run_folder import RunFolder
from tandem_replay.settings import Tuning

METHODS = {
    "drives": "tandem_replay.drives.method",
    "route": "tandem_replay.route.method",
    "tethered": "tandem_replay.tethered.method",
    "untethered": "tandem_replay.tethered.alone",
    "fusion": "tandem_replay.fusion.method",
}
"""By the `kind` of their runs. A recording goes to the first that takes it."""

Finding = tuple[str, str]
"""A level (error, warn or ok) and a sentence."""
Progress = Callable[[Iterable[Message], int], Iterable[Message]]
"""Passes messages through, given how many there are."""


def unwatched(messages: Iterable[Message], count: int) -> Iterable[Message]:
    return messages


class Order(NamedTuple):
    """An open recording, and the options of `tandem replay`.

    `reference` has rows of t, lat, lon, alt. `report` says that one will be drawn.
    """

    recording: Recording
    tuning: Tuning
    topics: Mapping[str, str]
    smooth: bool = False
    report: bool = False
    reference: Matrix | None = None
    withhold: str = ""
    export: Sequence[str] = ()
    driver: Sequence[str] = ()
    progress: Progress = unwatched

    @property
    def parameter_names(self) -> set[str]:
        """All that its files and options set, for whichever node."""
        sections = [each for file in self.tuning.files for each in read_sections(file).values()]
        return set(self.tuning.options).union(*sections)

    def refuse(self, purpose: str, *options: str) -> None:
        """Raises `InputError` if one of these options was given."""
        for name in options:
            if isinstance(value := getattr(self, name), np.ndarray) or value:
                raise InputError(f"--{name} is not for {purpose}; leave it out")


class Method(abc.ABC):
    result = "trajectory.csv"
    """The file or folder of a run that its user is sent to."""

    @abc.abstractmethod
    def takes(self, order: Order) -> bool:
        """Whether the recording has what this method runs on."""

    @abc.abstractmethod
    def run(self, order: Order, folder: Path) -> RunFolder:
        """Write a run's files, and end with `outcome.write_up`."""

    @abc.abstractmethod
    def findings(self, run: RunFolder) -> Iterable[Finding]:
        """Like all that follows, from the run's files alone, since a node may have written them."""

    @abc.abstractmethod
    def report(self, run: RunFolder) -> Path:
        """Draw report.html."""

    def preview(self, order: Order) -> Choice | None:
        """The topics, for `tandem check`, of a method that cannot run without parameters."""
        return None

    def inputs(self, run: RunFolder) -> dict[str, Any]:
        """The topic, counts and rate of each."""
        return dict(run.summary.get("inputs", {}))

    def scores(self, run: RunFolder) -> dict[str, Any]:
        """Entries for the summary, beside the accuracy against a reference."""
        return {}

    def score_lines(self, run: RunFolder) -> Iterable[str]:
        return ()

    def succeeded(self, run: RunFolder) -> bool:
        return run.summary["first_output"] is not None


def method_named(kind: str) -> Method:
    if kind not in METHODS:
        raise InputError(f"there is no method {kind!r:.40}; upgrade Tandem to read such a run")
    method: Method = importlib.import_module(METHODS[kind]).METHOD
    return method


def method_for(order: Order) -> Method:
    return next(each for each in map(method_named, METHODS) if each.takes(order))

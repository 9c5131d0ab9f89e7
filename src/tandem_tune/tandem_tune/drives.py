"""`tandem fit`: from healthy recordings to the monitor's parameter file."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from tandem_core.errors import InputError
from tandem_core.parameter_files import Values
from tandem_core.parameters import specs, value_of
from tandem_core.terminal import plain
from tandem_core.text_files import check_new, write_new
from tandem_fault.config import FaultConfig, make_config
from tandem_fault.fitting import fit
from tandem_fault.sampler import Sampler
from tandem_fault.steps import Samples, joined
from tandem_replay.drives.replay import drive_topics, feed, monitor_values
from tandem_replay.request import Request
from tandem_tune.urdf import Urdf

MOST_SAMPLES = 5_000_000
"""Of all joints together. Each takes some 500 bytes while it is fitted."""


def fit_drives(
    logs: Iterable[Path], request: Request, out: Path, hours: float, urdf: Path | None = None
) -> None:
    check_new(out)
    chain = Urdf(urdf).terms if urdf else None
    runs, given, remarks = list[Samples](), dict[str, object](), list[str]()
    for path in logs:
        recording, tuning, topics = request.open(path)
        given, choice = monitor_values(recording, tuning), drive_topics(recording, topics)
        collector = _Collector(path, MOST_SAMPLES - sum(run.effort.size for run in runs))
        config = make_config(given | {"output.rate": 1})
        feed(recording, choice, Sampler(config, collector.add, collector.refused))
        runs += collector.runs()
        remarks += [*recording.damage, *recording.remarks, *choice.remarks, *collector.remarks]
    found = fit(runs, given, hours, chain)
    remarks = list(dict.fromkeys(map(plain, remarks + found.remarks)))
    write_new(out, "\n".join(parameter_lines(found.values, hours, remarks)) + "\n")
    print("\n".join([*(f"note: {text}" for text in remarks), plain(f"parameters: {out}")]))


def parameter_lines(values: Values, hours: float, remarks: Iterable[str] = ()) -> Iterator[str]:
    config = make_config(values)
    yield f"# Written by tandem fit, for at most one false alarm per joint in {hours:g} hours."
    yield from (f"# Note: {' '.join(text.split())}" for text in remarks)
    yield from ("/**/monitor:", "  ros__parameters:")
    for name, spec in specs(FaultConfig).items():
        if name in values and (value := value_of(config, name)) != ():
            text = json.dumps(value, ensure_ascii=False)
            yield f"    {name}: {text}" + (f"  # {spec.unit}" if spec.unit else "")


class _Collector:
    def __init__(self, path: Path, room: int) -> None:
        self._path, self._room, self.remarks = path, room, dict[str, None]()
        self._batches: dict[tuple[str, ...], list[Samples]] = {}

    def add(self, samples: Samples) -> None:
        self._room -= samples.effort.size
        if self._room < 0:
            raise InputError(f"{self._path}: a fit takes up to {MOST_SAMPLES:,} samples; give less")
        self._batches.setdefault(samples.names, []).append(samples)

    def refused(self, name: str, reason: str) -> None:
        self.remarks[f"{name}: a message went unused because {reason}"] = None

    def runs(self) -> Iterator[Samples]:
        """A new one wherever time goes back."""
        if not self._batches:
            raise InputError(
                "\n".join([f"{self._path}: has no usable joint states", *self.remarks])
            )
        for names, batches in self._batches.items():
            whole = joined(*batches)
            cuts = np.flatnonzero(np.diff(whole.t) <= 0) + 1
            for columns in zip(*(np.split(each, cuts) for each in whole[1:]), strict=True):
                yield Samples(names, *columns)

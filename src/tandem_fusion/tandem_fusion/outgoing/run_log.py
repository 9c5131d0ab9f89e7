"""Writes a run to a folder as it goes, the same for the node and for a replay.

docs/replay.md describes the files. A report is drawn from them alone.
"""

import math
from collections import deque
from collections.abc import Container, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.csv_writer import CsvWriter
from tandem_core.parameters import values_of
from tandem_core.records import Aiding, Fix
from tandem_core.rotations import to_rpy
from tandem_core.run_files import FORMAT_VERSION, prepare_folder, write_summary
from tandem_core.status import Notice, SensorStatus, Verdict
from tandem_fusion.estimator import Estimator
from tandem_fusion.listener import Listener
from tandem_fusion.sensors import Suite
from tandem_ins import states
from tandem_ins.estimate import COLUMNS, Estimate
from tandem_ins.filter import Filter, Reset

MAX_RESETS_KEPT = 1000
DECIMALS = {"t": 6, "lat": 9, "lon": 9, "yaw_known": 0} | {
    name: 7 for name in COLUMNS if "q" in name
}
CHANNEL_COLUMNS = ("t", "fused", "test_ratio")
STATE_COLUMNS = ("t", *states.NAMES, *(f"sigma_{name}" for name in states.NAMES))


class RunLog(Listener):
    """After a time reversal, the tables go on in a subfolder pass_2, and so on."""

    def __init__(self, folder: Path, smoothing: bool = False) -> None:
        prepare_folder(folder)
        self._root = self._folder = folder
        self._smoothing, self._passes = smoothing, 1
        self._tables: dict[str, CsvWriter] = {}
        self._notices: list[Notice] = []
        self._resets: deque[Reset] = deque(maxlen=MAX_RESETS_KEPT)
        self._first: Estimate | None = None
        self._yaw_known_at: float | None = None
        self._open_trajectories()

    def on_estimate(self, estimate: Estimate) -> None:
        if estimate.mapped:
            self._causal.add(estimate.values)
            if self._yaw_known_at is None:
                self._first = self._first or estimate
                self._yaw_known_at = estimate.t if estimate.yaw_known else None

    def on_smoothed(self, estimate: Estimate) -> None:
        if estimate.mapped:
            self._tables["trajectory"].add(estimate.values)

    def on_measurement(self, record: Aiding) -> None:
        if type(record) is Fix:
            self._table("fixes", COLUMNS[:4]).add((record.t, record.lat, record.lon, record.alt))

    def on_verdict(self, verdict: Verdict) -> None:
        if not verdict.innovation:
            return
        name = "innovations/" + verdict.channel
        if name not in self._tables:
            axes = range(len(verdict.innovation))
            kinds = (f"{kind}_{axis}" for kind in ("innovation", "sigma") for axis in axes)
            self._table(name, (*CHANNEL_COLUMNS, *kinds), 6)
        self._tables[name].add(
            (verdict.t, not verdict.reason, verdict.test_ratio, *verdict.innovation, *verdict.sigma)
        )

    def on_states(self, t: float, state: Vector, covariance: Matrix) -> None:
        sigma = np.sqrt(np.abs(covariance.diagonal()[: states.SIZE]))
        self._table("states", STATE_COLUMNS, 7).add(
            np.concatenate([[t], state[: states.SIZE], sigma])
        )

    def on_filter(self, t: float, nav: Filter) -> None:
        for name, (start, block) in nav.layout.blocks.items():
            if name not in states.ADDRESSES and not block.address and start < len(nav.state):
                span, axes = slice(start, start + block.size), range(block.size)
                columns = (f"{kind}_{axis}" for kind in ("state", "sigma") for axis in axes)
                sigma = np.sqrt(np.abs(nav.covariance.diagonal()[span]))
                self._table(f"states/{name}", ("t", *columns), 7).add((t, *nav.state[span], *sigma))

    def on_notice(self, notice: Notice) -> None:
        self._notices.append(notice)

    def on_reset(self, reset: Reset) -> None:
        self._resets.append(reset)

    def on_time_reversal(self) -> None:
        self._close_tables()
        self._passes += 1
        self._folder = self._root / f"pass_{self._passes}"
        self._open_trajectories()

    def close(self, estimator: Estimator, topics: Mapping[str, str]) -> dict[str, Any]:
        """Finish the tables and write summary.json; `topics` names the topic of each input."""
        self._close_tables()
        config, mounting = estimator.config, estimator.mounting
        summary = {
            "format": FORMAT_VERSION,
            "smoothed": self._smoothing,
            "passes": self._passes,
            "datum": estimator.datum,
            "imu_rpy": to_rpy(mounting.imu.rotation) if mounting else None,
            "mounting_guessed": bool(mounting and mounting.guessed),
            "first_output": self._first.t if self._first else None,
            "yaw_known_at": self._yaw_known_at,
            "waiting_for": "" if self._first else estimator.waiting_for,
            "reset_count": estimator.reset_count,
            "resets": [{"t": _finite(t), "reason": reason} for t, reason in self._resets],
            **input_summary(self._notices, estimator.intake.inputs, topics),
            "channels": {
                name: _counts(status, "fused", "rejected")
                for name, status in estimator.channels.items()
            },
            "prediction": estimator.prediction,
            "panels": panels(estimator.suite, estimator.channels),
            "parameters": values_of(config),
        }
        write_summary(self._root, summary)
        return summary

    def _open_trajectories(self) -> None:
        self._causal = self._table("trajectory", COLUMNS)
        if self._smoothing:
            self._causal = self._table("trajectory_causal", COLUMNS)

    def _table(self, name: str, columns: tuple[str, ...], decimals: int = 4) -> CsvWriter:
        if name not in self._tables:
            places = {column: (DECIMALS | {"fused": 0}).get(column, decimals) for column in columns}
            self._tables[name] = CsvWriter(self._folder / f"{name}.csv", places)
        return self._tables[name]

    def _close_tables(self) -> None:
        while self._tables:
            self._tables.popitem()[1].close()


def panels(suite: Suite, names: Container[str]) -> dict[str, dict[str, Any]]:
    """What a report must know of those channels, so that it needs no kind to be installed."""
    return {
        name: {"title": title, "axes": list(axes), "units": list(units), "mend": mend}
        for source in (*suite.sensors, *suite.ticked)
        for name, title, axes, units, _, mend in source.its_kind.channels_of(source.name)
        if name in names
    }


def input_summary(
    notices: Iterable[Notice], inputs: Mapping[str, SensorStatus], topics: Mapping[str, str]
) -> dict[str, Any]:
    return {
        "notices": [
            {"t": _finite(t), "level": level.name.lower(), "source": source, "text": text}
            for t, level, source, text in notices
        ],
        "inputs": {
            name: {"topic": topics.get(name, ""), **_counts(status, "accepted", "dropped")}
            for name, status in inputs.items()
            if status.accepted or status.rejected
        },
    }


def _counts(status: SensorStatus, good: str, bad: str) -> dict[str, Any]:
    return {good: status.accepted, bad: status.rejected, "rate": round(status.rate, 2)}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None

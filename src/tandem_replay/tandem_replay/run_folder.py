"""Reads back the files that a run logged, and adds what is worked out afterwards."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tandem_core.arrays import Matrix, Table
from tandem_core.csv_writer import write_csv
from tandem_core.errors import InputError
from tandem_core.run_files import FORMAT_VERSION
from tandem_replay.accuracy import Errors, errors_against

TRACK_DECIMALS = {"t": 6, "lat": 9, "lon": 9, "alt": 4}
ATTITUDE_DECIMALS = {"t": 6, "roll": 5, "pitch": 5, "yaw": 5}


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path, self._tables = path, dict[str, Table]()
        try:
            self.summary: dict[str, Any] = json.loads((path / "summary.json").read_bytes())
            version = self.summary["format"]
        except (OSError, ValueError, LookupError, TypeError):
            raise InputError(
                f"{path}: has no summary.json of a finished run; give the folder of a replay, "
                "or the output.directory of a node that has ended"
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(f"{path}: was written in format {version}; upgrade Tandem to read it")

    @property
    def kind(self) -> str:
        """The method that made it. In format 1, the filter's own summary does not say."""
        pair = "cooperation" in self.summary.get("parameters", ()) and self.document("drone")
        return str(self.summary.get("kind", "tethered" if pair else "fusion"))

    # Offered by release 0.1.
    of_drives = property(lambda self: self.kind == "drives")
    tethered = property(lambda self: self.kind == "tethered")

    def document(self, name: str) -> dict[str, Any]:
        """NAME.json; empty if the run made none."""
        path = self.path / f"{name}.json"
        try:
            return dict(json.loads(path.read_bytes())) if path.exists() else {}
        except (ValueError, TypeError):
            raise InputError(f"{path}: is no longer as Tandem wrote it; run it again") from None

    def table(self, name: str) -> Table:
        """Columns by name; empty if the run made no such table, or no row of it."""
        if name not in self._tables:
            self._tables[name] = read_table(self.path / f"{name}.csv")
        return self._tables[name]

    def track(self, name: str) -> Matrix:
        """Rows of t, lat, lon, alt, wherever there is a latitude."""
        rows = np.column_stack([self.table(name).get(key, ()) for key in TRACK_DECIMALS])
        return rows.compress(np.isfinite(rows[:, 1]), axis=0)

    def add_reference(self, track: Matrix) -> None:
        write_csv(self.path / "reference.csv", TRACK_DECIMALS, track)

    @cached_property
    def reference_errors(self) -> Errors | None:
        reference = self.track("reference")
        if not len(reference) or not self.table("trajectory"):
            return None
        return errors_against(self.table("trajectory"), reference)


def add_onboard(folder: Path, track: Matrix | None, attitude: Matrix | None) -> None:
    """An autopilot's own estimate, as `Recording` gives it."""
    if track is not None and len(track):
        write_csv(folder / "onboard.csv", TRACK_DECIMALS, track)
    if attitude is not None and len(attitude):
        write_csv(folder / "onboard_attitude.csv", ATTITUDE_DECIMALS, attitude)


def read_table(path: Path) -> Table:
    """One of our own CSV files."""
    if not path.is_file():
        return {}
    try:
        with path.open() as file:
            names, start = file.readline().strip().split(","), file.tell()
            if not file.readline():
                return {}
            file.seek(start)
            return dict(zip(names, np.loadtxt(file, delimiter=",", ndmin=2).T, strict=True))
    except ValueError as error:
        raise InputError(
            f"{path}: is no longer as Tandem wrote it ({error}); run it again"
        ) from None

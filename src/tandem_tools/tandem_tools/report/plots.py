"""The report's figures of one fusion filter."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.rotations import to_rpy
from tandem_tools.accuracy import errors_against
from tandem_tools.report.findings import outages
from tandem_tools.report.traces import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    Trace,
    angle,
    bounds,
    dots,
    line,
    path,
    thinned,
)
from tandem_tools.run_folder import RunFolder

MAX_MARKS = 200
AXIS_COLOURS = BLUE, ORANGE, GREEN

CHANNELS = {
    "gnss_position": ("GNSS position", "m", ("east", "north")),
    "gnss_height": ("GNSS height", "m", ("up",)),
    "gnss_velocity": ("GNSS velocity", "m/s", ("east", "north")),
    "gnss_climb": ("GNSS climb", "m/s", ("up",)),
    "gnss_heading": ("Dual-antenna heading", "rad", ("yaw",)),
    "baro": ("Barometer", "m", ("up",)),
    "mag": ("Magnetometer", "µT", ("x", "y", "z")),
    "range": ("Rangefinder", "m", ("up",)),
    "tether": ("Tether", "m", ("along", "above", "left")),
    "gear_fix": ("The rover's fixes", "m", ("x", "y")),
    "wheel": ("Wheel speed", "m/s", ("forward",)),
    "sideslip": ("No sideslip", "m/s", ("left", "up")),
    "rotor_drag": ("Rotor drag", "m/s²", ("x", "y")),
    "standstill": ("Standstill", "m/s", ("east", "north", "up")),
}
# Title, unit, and the states that are summed into each line.
BIASES = (
    ("Gyro bias", "rad/s", {a: (f"gyro_bias_{a}", f"gyro_drift_{a}") for a in "xyz"}),
    ("Accelerometer bias", "m/s²", {a: (f"accel_bias_{a}", f"accel_drift_{a}") for a in "xyz"}),
    ("Barometer offset", "m", {"offset": ("baro_offset", "baro_weather")}),
    ("Magnetometer bias", "µT", {a: (f"mag_bias_{a}",) for a in "xyz"}),
    ("IMU stamps behind GNSS stamps", "s", {"latency": ("latency",)}),
    ("Wind", "m/s", {"east": ("wind_x",), "north": ("wind_y",)}),
)


class Figure(NamedTuple):
    section: str
    title: str
    traces: list[Trace]
    layout: dict[str, Any]


class Plots:
    def __init__(self, run: RunFolder) -> None:
        self._run, self._trajectory = run, run.table("trajectory")
        self.start = float(self._trajectory["t"][0])
        self._t = self._trajectory["t"] - self.start
        self._outages = outages(run)
        shaded = [
            {"type": "rect", "x0": start - self.start, "x1": end - self.start, "layer": "below"}
            | {"fillcolor": "#fdf0d5", "line": {"width": 0}}
            for start, end in self._outages[:MAX_MARKS]
        ]
        resets = [
            {"type": "line", "x0": reset["t"] - self.start, "x1": reset["t"] - self.start}
            | {"line": {"color": RED, "width": 1, "dash": "dash"}}
            for reset in run.summary["resets"][:MAX_MARKS]
            if reset["t"] is not None
        ]
        self._shapes = [shape | {"yref": "paper", "y0": 0, "y1": 1} for shape in shaded + resets]

    def figures(self) -> list[Figure]:
        return [
            self._track(),
            self._height(),
            *self._attitude(),
            *self._errors(),
            *self._innovations(),
            *self._biases(),
        ]

    def over_time(
        self, section: str, title: str, unit: str, traces: list[Trace], limit: float = 0.0
    ) -> Figure:
        xaxis = {"title": {"text": "time (s)"}, "range": [0, float(self._t[-1])]}
        yaxis = {"title": {"text": unit}} | ({"range": [-limit, limit]} if limit else {})
        return Figure(
            section, title, traces, {"xaxis": xaxis, "yaxis": yaxis, "shapes": self._shapes}
        )

    def _local(self, track: Matrix) -> tuple[Vector, Vector]:
        frame = tangent_frame(tuple(self._run.summary["datum"]))
        rows = np.nan_to_num(
            track[thinned(len(track)), 1:], nan=self._run.summary["datum"][2]
        ).tolist()
        points = np.array([to_local(frame, tuple(row)) for row in rows]).reshape(-1, 3)
        return points[:, 0], points[:, 1]

    def _track(self) -> Figure:
        run = self._run
        east, north = self._local(run.track("trajectory"))
        t, coasting = self._trajectory["t"][thinned(len(self._t))], np.zeros(len(east), bool)
        for start, end in self._outages:
            coasting |= (t > start) & (t < end)
        traces = [
            dots("fixes", *self._local(run.track("fixes")), GREY),
            path("autopilot", *self._local(run.track("onboard")), GREEN, 1.2),
            path("estimate", east, north, BLUE),
            path("without GNSS", east, np.where(coasting, north, np.nan), ORANGE),
            dots("reference", *self._local(run.track("reference")), INK, 1.5),
        ]
        layout = {
            "xaxis": {"title": {"text": "east (m)"}},
            "yaxis": {"title": {"text": "north (m)"}, "scaleanchor": "x"},
        }
        return Figure("Track", "Track", [trace for trace in traces if any(trace["y"])], layout)

    def _height(self) -> Figure:
        fixes, reference = self._run.track("fixes"), self._run.track("reference")
        onboard = self._run.track("onboard")
        traces = [
            dots("fixes", fixes[:, 0] - self.start, fixes[:, 3], GREY),
            line("autopilot", onboard[:, 0] - self.start, onboard[:, 3], GREEN, 1.2),
            line("estimate", self._t, self._trajectory["alt"], BLUE),
            line("reference", reference[:, 0] - self.start, reference[:, 3], INK, 0.8),
        ]
        return self.over_time(
            "Track", "Height above the ellipsoid", "m", [t for t in traces if any(t["y"])]
        )

    def _attitude(self) -> Iterator[Figure]:
        kept, onboard = thinned(len(self._t)), self._run.table("onboard_attitude")
        quaternions = np.column_stack([self._trajectory[f"q{part}"][kept] for part in "xyzw"])
        angles = np.array([to_rpy(tuple(row)) for row in quaternions.tolist()])
        angles[self._trajectory["yaw_known"][kept] == 0, 2] = np.nan
        for axis, name in enumerate(("roll", "pitch", "yaw")):
            traces = [angle("estimate", self._t[kept], angles[:, axis], BLUE)]
            if onboard:
                traces.insert(
                    0, angle("autopilot", onboard["t"] - self.start, onboard[name], GREEN)
                )
            yield self.over_time("Attitude", name.title(), "degrees", traces)

    def _errors(self) -> Iterator[Figure]:
        section, errors = "Errors and their bounds", self._run.reference_errors
        against = "the reference"
        if errors is None or not len(errors.t):
            fixes = self._run.track("fixes")
            fixes = fixes[np.isfinite(fixes).all(axis=1)]
            errors, against = (
                errors_against(self._trajectory, fixes[thinned(len(fixes))]),
                "the fixes, which err too",
            )
        t = errors.t - self.start
        # Held by a tether, the estimate is so much better than the fixes that they say nothing.
        telling = len(t) and (errors is self._run.reference_errors or not self._run.tethered)
        for axis, name in enumerate(("East", "North", "Up") if telling else ()):
            error, bound = errors.enu[:, axis], 3 * errors.sigma[:, axis]
            traces = [line("error", t, error, AXIS_COLOURS[axis]), *bounds(t, bound)]
            limit = 1.2 * max(np.abs(error).max(), np.percentile(bound, 90))
            yield self.over_time(section, f"{name}, against {against}", "m", traces, float(limit))
        levels = [
            line(name, self._t, self._trajectory[f"{name}_protection"], colour)
            for name, colour in (("horizontal", BLUE), ("vertical", GREEN))
        ]
        figure = self.over_time(section, "Protection levels", "m", levels)
        figure.layout["yaxis"] |= {"type": "log", "tickformat": "~r", "dtick": "D2"}
        yield figure

    def _innovations(self) -> Iterator[Figure]:
        for channel, (title, unit, axes) in CHANNELS.items():
            table = self._run.table("innovations/" + channel)
            if not table:
                continue
            order = np.argsort(table["t"], kind="stable")
            t, fused = table["t"][order] - self.start, table["fused"][order] == 1
            misses = np.column_stack(
                [table[f"innovation_{axis}"][order] for axis in range(len(axes))]
            )
            bound = 3 * np.max([table[f"sigma_{axis}"][order] for axis in range(len(axes))], axis=0)
            traces = [
                dots(name, t[fused], misses[fused, axis], AXIS_COLOURS[axis])
                for axis, name in enumerate(axes)
            ]
            if not fused.all():
                worst = misses[np.arange(len(t)), np.abs(misses).argmax(axis=1)][~fused]
                traces.append(dots("rejected", t[~fused], worst, RED, 5, symbol="x"))
            limit = 1.3 * max(np.percentile(np.abs(misses), 99.5), np.percentile(bound, 80))
            yield self.over_time(
                "Innovations", title, unit, traces + bounds(t, bound), float(limit)
            )

    def _biases(self) -> Iterator[Figure]:
        states = self._run.table("states")
        for title, unit, lines in BIASES if states else ():
            sums: Sequence[Vector] = [
                np.sum([states[n] for n in parts], axis=0) for parts in lines.values()
            ]
            if np.ptp(sums) > 0:
                traces = [
                    line(name, states["t"] - self.start, values, colour)
                    for name, values, colour in zip(lines, sums, AXIS_COLOURS, strict=False)
                ]
                yield self.over_time("Biases", title, unit, traces)

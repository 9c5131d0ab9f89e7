"""The report's figures, as the plain data that plotly.js draws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.geodesy import tangent_frame, to_local
from tandem_tools.accuracy import errors_against
from tandem_tools.report.findings import outages
from tandem_tools.run_folder import RunFolder

MAX_POINTS = 2500
MAX_MARKS = 200
BLUE, ORANGE, GREEN, GREY, RED, INK = "#0072b2", "#e69f00", "#009e73", "#9aa5b1", "#d62728", "#222"
AXIS_COLOURS = BLUE, ORANGE, GREEN
Trace = dict[str, Any]

CHANNELS = {
    "gnss_position": ("GNSS position", "m", ("east", "north")),
    "gnss_height": ("GNSS height", "m", ("up",)),
    "gnss_velocity": ("GNSS velocity", "m/s", ("east", "north")),
    "gnss_climb": ("GNSS climb", "m/s", ("up",)),
    "gnss_heading": ("Dual-antenna heading", "rad", ("yaw",)),
    "baro": ("Barometer", "m", ("up",)),
    "mag": ("Magnetometer", "µT", ("x", "y", "z")),
    "range": ("Rangefinder", "m", ("up",)),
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


def _thinned(count: int, peaks_of: Vector | None = None) -> Any:
    """Indices of at most MAX_POINTS samples: evenly spread, or the largest of each stretch."""
    step = math.ceil(count / MAX_POINTS) or 1
    starts = np.arange(0, count, step)
    if peaks_of is None or step == 1:
        return starts
    padded = np.pad(np.nan_to_num(np.abs(peaks_of)), (0, -count % step), constant_values=-1)
    return starts + padded.reshape(-1, step).argmax(axis=1)


def _trace(name: str, x: Vector, y: Vector, **style: Any) -> Trace:
    values = [float(f"{value:.7g}") if math.isfinite(value) else None for value in y.tolist()]
    return {"name": name, "x": np.round(x, 3).tolist(), "y": values, **style}


def _dots(name: str, x: Vector, y: Vector, colour: str, size: float = 3, **marker: Any) -> Trace:
    kept = _thinned(len(x), y)
    marker |= {"color": colour, "size": size}
    return _trace(name, x[kept], y[kept], mode="markers", marker=marker)


def _path(name: str, x: Vector, y: Vector, colour: str, width: float = 1.6, **line: Any) -> Trace:
    return _trace(name, x, y, mode="lines", line=line | {"color": colour, "width": width})


def _line(name: str, t: Vector, y: Vector, colour: str, width: float = 1.6, **line: Any) -> Trace:
    """Over time, with a hole wherever the samples pause."""
    kept = _thinned(len(t))
    t, y = t[kept], y[kept]
    steps = np.diff(t)
    pauses = np.flatnonzero(steps > max(2.5, 5 * np.median(steps) if len(steps) else 0)) + 1
    return _path(
        name, np.insert(t, pauses, t[pauses]), np.insert(y, pauses, np.nan), colour, width, **line
    )


def _bounds(t: Vector, bound: Vector) -> list[Trace]:
    return [
        _line("±3 sigma", t, sign * bound, "#555", 0.7)
        | {"showlegend": sign > 0, "legendgroup": "bound"}
        for sign in (1, -1)
    ]


class Plots:
    def __init__(self, run: RunFolder) -> None:
        self._run, self._trajectory = run, run.table("trajectory")
        self._start = float(self._trajectory["t"][0])
        self._t = self._trajectory["t"] - self._start
        self._outages = outages(run)
        shaded = [
            {"type": "rect", "x0": start - self._start, "x1": end - self._start, "layer": "below"}
            | {"fillcolor": "#fdf0d5", "line": {"width": 0}}
            for start, end in self._outages[:MAX_MARKS]
        ]
        resets = [
            {"type": "line", "x0": reset["t"] - self._start, "x1": reset["t"] - self._start}
            | {"line": {"color": RED, "width": 1, "dash": "dash"}}
            for reset in run.summary["resets"][:MAX_MARKS]
            if reset["t"] is not None
        ]
        self._shapes = [shape | {"yref": "paper", "y0": 0, "y1": 1} for shape in shaded + resets]

    def figures(self) -> list[Figure]:
        return [
            self._track(),
            self._height(),
            *self._errors(),
            *self._innovations(),
            *self._biases(),
        ]

    def _over_time(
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
            track[_thinned(len(track)), 1:], nan=self._run.summary["datum"][2]
        ).tolist()
        points = np.array([to_local(frame, tuple(row)) for row in rows]).reshape(-1, 3)
        return points[:, 0], points[:, 1]

    def _track(self) -> Figure:
        run = self._run
        east, north = self._local(run.track("trajectory"))
        t, coasting = self._trajectory["t"][_thinned(len(self._t))], np.zeros(len(east), bool)
        for start, end in self._outages:
            coasting |= (t > start) & (t < end)
        traces = [
            _dots("fixes", *self._local(run.track("fixes")), GREY),
            _path("estimate", east, north, BLUE),
            _path("without GNSS", east, np.where(coasting, north, np.nan), ORANGE),
            _dots("reference", *self._local(run.track("reference")), INK, 1.5),
        ]
        layout = {
            "xaxis": {"title": {"text": "east (m)"}},
            "yaxis": {"title": {"text": "north (m)"}, "scaleanchor": "x"},
        }
        return Figure("Track", "Track", [trace for trace in traces if any(trace["y"])], layout)

    def _height(self) -> Figure:
        fixes, reference = self._run.track("fixes"), self._run.track("reference")
        traces = [
            _dots("fixes", fixes[:, 0] - self._start, fixes[:, 3], GREY),
            _line("estimate", self._t, self._trajectory["alt"], BLUE),
            _line("reference", reference[:, 0] - self._start, reference[:, 3], INK, 0.8),
        ]
        return self._over_time(
            "Track", "Height above the ellipsoid", "m", [t for t in traces if t["x"]]
        )

    def _errors(self) -> Iterator[Figure]:
        section, errors = "Errors and their bounds", self._run.reference_errors
        against = "the reference"
        if errors is None or not len(errors.t):
            fixes = self._run.track("fixes")
            fixes = fixes[np.isfinite(fixes).all(axis=1)]
            errors, against = (
                errors_against(self._trajectory, fixes[_thinned(len(fixes))]),
                "the fixes, which err too",
            )
        t = errors.t - self._start
        for axis, name in enumerate(("East", "North", "Up") if len(t) else ()):
            error, bound = errors.enu[:, axis], 3 * errors.sigma[:, axis]
            traces = [_line("error", t, error, AXIS_COLOURS[axis]), *_bounds(t, bound)]
            limit = 1.2 * max(np.abs(error).max(), np.percentile(bound, 90))
            yield self._over_time(section, f"{name}, against {against}", "m", traces, float(limit))
        levels = [
            _line(name, self._t, self._trajectory[f"{name}_protection"], colour)
            for name, colour in (("horizontal", BLUE), ("vertical", GREEN))
        ]
        figure = self._over_time(section, "Protection levels", "m", levels)
        figure.layout["yaxis"] |= {"type": "log", "tickformat": "~r", "dtick": "D2"}
        yield figure

    def _innovations(self) -> Iterator[Figure]:
        for channel, (title, unit, axes) in CHANNELS.items():
            table = self._run.table("innovations/" + channel)
            if not table:
                continue
            order = np.argsort(table["t"], kind="stable")
            t, fused = table["t"][order] - self._start, table["fused"][order] == 1
            misses = np.column_stack(
                [table[f"innovation_{axis}"][order] for axis in range(len(axes))]
            )
            bound = 3 * np.max([table[f"sigma_{axis}"][order] for axis in range(len(axes))], axis=0)
            traces = [
                _dots(name, t[fused], misses[fused, axis], AXIS_COLOURS[axis])
                for axis, name in enumerate(axes)
            ]
            if not fused.all():
                worst = misses[np.arange(len(t)), np.abs(misses).argmax(axis=1)][~fused]
                traces.append(_dots("rejected", t[~fused], worst, RED, 5, symbol="x"))
            limit = 1.3 * max(np.percentile(np.abs(misses), 99.5), np.percentile(bound, 80))
            yield self._over_time(
                "Innovations", title, unit, traces + _bounds(t, bound), float(limit)
            )

    def _biases(self) -> Iterator[Figure]:
        states = self._run.table("states")
        for title, unit, lines in BIASES if states else ():
            sums: Sequence[Vector] = [
                np.sum([states[n] for n in parts], axis=0) for parts in lines.values()
            ]
            if np.ptp(sums) > 0:
                traces = [
                    _line(name, states["t"] - self._start, values, colour)
                    for name, values, colour in zip(lines, sums, AXIS_COLOURS, strict=False)
                ]
                yield self._over_time("Biases", title, unit, traces)

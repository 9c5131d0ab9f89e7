"""The report's figures of one fusion filter."""

from collections.abc import Iterator
from html import escape

import numpy as np

from tandem_core.arrays import Matrix, Table, Vector
from tandem_core.geodesy import tangent_frame, to_local
from tandem_core.rotations import to_rpy
from tandem_fusion.aiding.common import UNUSED_SIGMA
from tandem_replay.accuracy import errors_against
from tandem_replay.fusion.findings import outages, panels_of
from tandem_replay.report import traces as draw
from tandem_replay.run_folder import RunFolder

MAX_MARKS = 200
DWARFING = 20  # an axis that is so much vaguer, as a planar pose's height, would flatten the rest
AXIS_COLOURS = draw.BLUE, draw.ORANGE, draw.GREEN

# Title, unit, and the states that are summed into each line.
BIASES = (
    ("Gyro bias", "rad/s", {a: (f"gyro_bias_{a}", f"gyro_drift_{a}") for a in "xyz"}),
    ("Accelerometer bias", "m/s²", {a: (f"accel_bias_{a}", f"accel_drift_{a}") for a in "xyz"}),
    ("Barometer offset", "m", {"offset": ("baro_offset", "baro_weather")}),
    ("Magnetometer bias", "µT", {a: (f"mag_bias_{a}",) for a in "xyz"}),
    ("IMU stamps behind GNSS stamps", "s", {"latency": ("latency",)}),
    ("Wind", "m/s", {"east": ("wind_x",), "north": ("wind_y",)}),
)


class Plots:
    def __init__(self, run: RunFolder, against_fixes: bool = True) -> None:
        """`against_fixes`: whether the fixes can stand in for a missing reference."""
        self._against_fixes = against_fixes
        self._run, self._trajectory = run, run.table("trajectory")
        self.start = float(self._trajectory["t"][0])
        self._t = self._trajectory["t"] - self.start
        self._outages, self._located = outages(run), bool(len(run.track("trajectory")))
        spans = np.reshape(self._outages[:MAX_MARKS], (-1, 2)) - self.start
        self._shapes = [draw.shade(start, end, "#fdf0d5") for start, end in spans.tolist()]
        self._shapes += [
            {"type": "line", "x0": reset["t"] - self.start, "x1": reset["t"] - self.start}
            | {"yref": "paper", "y0": 0, "y1": 1}
            | {"line": {"color": draw.RED, "width": 1, "dash": "dash"}}
            for reset in run.summary["resets"][:MAX_MARKS]
            if reset["t"] is not None
        ]

    def figures(self) -> list[draw.Figure]:
        panels = *self._attitude(), *self._errors(), *self._innovations(), *self._biases()
        return [self._track(), self._height(), *panels]

    def over_time(
        self, section: str, title: str, unit: str, traces: list[draw.Trace], limit: float = 0.0
    ) -> draw.Figure:
        xaxis = {"title": {"text": "time (s)"}, "range": [0, float(self._t[-1])]}
        yaxis = {"title": {"text": unit}} | ({"range": [-limit, limit]} if limit else {})
        layout = {"xaxis": xaxis, "yaxis": yaxis, "shapes": self._shapes}
        return draw.Figure(section, title, traces, layout)

    def _local(self, track: Matrix) -> tuple[Vector, Vector]:
        if not self._located:
            return np.empty(0), np.empty(0)
        datum = self._run.summary["datum"]
        frame = tangent_frame(tuple(datum))
        rows = np.nan_to_num(track[draw.thinned(len(track)), 1:], nan=datum[2]).tolist()
        points = np.array([to_local(frame, tuple(row)) for row in rows]).reshape(-1, 3)
        return points[:, 0], points[:, 1]

    def _track(self) -> draw.Figure:
        run = self._run
        track = run.track("trajectory")
        t, (east, north) = track[draw.thinned(len(track)), 0], self._local(track)
        if not self._located:
            kept = draw.thinned(len(self._t))
            t, east, north = (self._trajectory[name][kept] for name in ("t", "east", "north"))
        coasting = np.zeros(len(east), bool)
        for start, end in self._outages:
            coasting |= (t > start) & (t < end)
        traces = [
            draw.dots("fixes", *self._local(run.track("fixes")), draw.GREY),
            draw.path("autopilot", *self._local(run.track("onboard")), draw.GREEN, 1.2),
            draw.path("estimate", east, north, draw.BLUE),
            draw.path("without GNSS", east, np.where(coasting, north, np.nan), draw.ORANGE),
            draw.dots("reference", *self._local(run.track("reference")), draw.INK, 1.5),
        ]
        titles = ("east (m)", "north (m)") if self._located else ("x (m)", "y (m)")
        layout = draw.axes(*titles, scaleanchor="x")
        return draw.Figure("Track", "Track", [trace for trace in traces if any(trace["y"])], layout)

    def _height(self) -> draw.Figure:
        if np.isnan(self._trajectory["alt"]).all():
            height = draw.line("estimate", self._t, self._trajectory["up"], draw.BLUE)
            return self.over_time("Track", "Height in the map", "m", [height])
        fixes, reference = self._run.track("fixes"), self._run.track("reference")
        onboard = self._run.track("onboard")
        traces = [
            draw.dots("fixes", fixes[:, 0] - self.start, fixes[:, 3], draw.GREY),
            draw.line("autopilot", onboard[:, 0] - self.start, onboard[:, 3], draw.GREEN, 1.2),
            draw.line("estimate", self._t, self._trajectory["alt"], draw.BLUE),
            draw.line("reference", reference[:, 0] - self.start, reference[:, 3], draw.INK, 0.8),
        ]
        drawn = [trace for trace in traces if any(trace["y"])]
        return self.over_time("Track", "Height above the ellipsoid", "m", drawn)

    def _attitude(self) -> Iterator[draw.Figure]:
        kept, onboard = draw.thinned(len(self._t)), self._run.table("onboard_attitude")
        quaternions = np.column_stack([self._trajectory[f"q{part}"][kept] for part in "xyzw"])
        angles = np.array([to_rpy(tuple(row)) for row in quaternions.tolist()])
        angles[self._trajectory["yaw_known"][kept] == 0, 2] = np.nan
        for axis, name in enumerate(("roll", "pitch", "yaw")):
            traces = [draw.angle("estimate", self._t[kept], angles[:, axis], draw.BLUE)]
            if onboard:
                t = onboard["t"] - self.start
                traces.insert(0, draw.angle("autopilot", t, onboard[name], draw.GREEN))
            yield self.over_time("Attitude", name.title(), "degrees", traces)

    def _errors(self) -> Iterator[draw.Figure]:
        section, errors = "Errors and their bounds", self._run.reference_errors
        against = "the reference"
        if errors is None or not len(errors.t):
            fixes = self._run.track("fixes")
            errors = errors_against(self._trajectory, fixes[draw.thinned(len(fixes))])
            against = "the fixes, which err too"
        t = errors.t - self.start
        telling = len(t) and (errors is self._run.reference_errors or self._against_fixes)
        for axis, name in enumerate(("East", "North", "Up") if telling else ()):
            error, bound = errors.enu[:, axis], 3 * errors.sigma[:, axis]
            if np.isnan(error).all():
                continue
            traces = [draw.line("error", t, error, AXIS_COLOURS[axis]), *draw.bounds(t, bound)]
            limit = 1.2 * max(np.nanmax(np.abs(error)), np.percentile(bound, 90))
            yield self.over_time(section, f"{name}, against {against}", "m", traces, float(limit))
        levels = [
            draw.line(name, self._t, self._trajectory[f"{name}_protection"], colour)
            for name, colour in (("horizontal", draw.BLUE), ("vertical", draw.GREEN))
        ]
        figure = self.over_time(section, "Protection levels", "m", levels)
        shown = np.array([self._trajectory[f"{e}_protection"] for e in ("horizontal", "vertical")])
        if np.nanmax(shown) > 10 * np.nanmin(shown):
            figure.layout["yaxis"] |= {"type": "log", "tickformat": "~r", "dtick": "D2"}
        yield figure

    def _innovations(self) -> Iterator[draw.Figure]:
        for channel, panel in panels_of(self._run).items():
            table = self._run.table("innovations/" + channel)
            for unit in dict.fromkeys(panel["units"]) if table else ():
                named = enumerate(zip(panel["axes"], panel["units"], strict=True))
                axes = {i: name for i, (name, its) in named if its == unit}
                axes = {i: n for i, n in axes.items() if table[f"sigma_{i}"].max() > UNUSED_SIGMA}
                usual = {i: np.median(table[f"sigma_{i}"]) for i in axes}
                least = min((each for each in usual.values() if each > UNUSED_SIGMA), default=1.0)
                axes = {i: name for i, name in axes.items() if usual[i] < DWARFING * least}
                if axes:
                    yield self._misses(escape(panel["title"]), unit, table, axes)

    def _misses(self, title: str, unit: str, table: Table, axes: dict[int, str]) -> draw.Figure:
        order = np.argsort(table["t"], kind="stable")
        t, fused = table["t"][order] - self.start, table["fused"][order] == 1
        misses = np.column_stack([table[f"innovation_{axis}"][order] for axis in axes])
        bound = 3 * np.max([table[f"sigma_{axis}"][order] for axis in axes], axis=0)
        traces = [
            draw.dots(name, t[fused], column[fused], colour)
            for name, column, colour in zip(axes.values(), misses.T, AXIS_COLOURS, strict=False)
        ]
        if not fused.all():
            worst = misses[np.arange(len(t)), np.abs(misses).argmax(axis=1)][~fused]
            traces.append(draw.dots("rejected", t[~fused], worst, draw.RED, 5, symbol="x"))
        limit = 1.3 * max(np.percentile(np.abs(misses), 99.5), np.percentile(bound, 80))
        traces += draw.bounds(t, bound)
        return self.over_time("Innovations", title, unit, traces, float(limit))

    def _biases(self) -> Iterator[draw.Figure]:
        states = self._run.table("states")
        # Without a gyro, the states of its bias hold the turn rate.
        without_gyro = self._run.summary.get("prediction") == "model"
        for title, unit, lines in BIASES[without_gyro:] if states else ():
            sums = [np.sum([states[n] for n in parts], axis=0) for parts in lines.values()]
            if np.ptp(sums) > 0:
                traces = [
                    draw.line(name, states["t"] - self.start, values, colour)
                    for name, values, colour in zip(lines, sums, AXIS_COLOURS, strict=False)
                ]
                yield self.over_time("Biases", title, unit, traces)

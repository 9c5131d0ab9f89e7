"""Figures of lines and dots, as the plain data that plotly.js draws."""

import math
from typing import Any, NamedTuple

import numpy as np

from tandem_core.arrays import Vector

MAX_POINTS = 2500
BLUE, ORANGE, GREEN, GREY, RED, INK = "#0072b2", "#e69f00", "#009e73", "#9aa5b1", "#d62728", "#222"
Trace = dict[str, Any]


class Figure(NamedTuple):
    section: str
    title: str
    traces: list[Trace]
    layout: dict[str, Any]


def thinned(count: int, peaks_of: Vector | None = None) -> Any:
    """Indices of at most MAX_POINTS samples: evenly spread, or the largest of each stretch."""
    step = math.ceil(count / MAX_POINTS) or 1
    starts = np.arange(0, count, step)
    if peaks_of is None or step == 1:
        return starts
    padded = np.pad(np.nan_to_num(np.abs(peaks_of)), (0, -count % step), constant_values=-1)
    return starts + padded.reshape(-1, step).argmax(axis=1)


def axes(x: str, y: str, **of_y: Any) -> dict[str, Any]:
    """A layout with these titles."""
    return {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}} | of_y}


def over_time(section: str, title: str, unit: str, *traces: Trace, **of_y: Any) -> Figure:
    return Figure(section, title, list(traces), axes("time (s)", unit, **of_y) | {"shapes": []})


def shade(start: float, end: float, colour: str) -> dict[str, Any]:
    """A shape behind the traces, over that stretch of time."""
    span = {"x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1}
    return span | {"type": "rect", "layer": "below", "fillcolor": colour, "line": {"width": 0}}


def _trace(name: str, x: Vector, y: Vector, **style: Any) -> Trace:
    values = [float(f"{value:.7g}") if math.isfinite(value) else None for value in y.tolist()]
    return {"name": name, "x": np.nan_to_num(x).round(3).tolist(), "y": values, **style}


def dots(name: str, x: Vector, y: Vector, colour: str, size: float = 3, **marker: Any) -> Trace:
    kept = thinned(len(x), y)
    marker |= {"color": colour, "size": size}
    return _trace(name, x[kept], y[kept], mode="markers", marker=marker)


def path(name: str, x: Vector, y: Vector, colour: str, width: float = 1.6, **style: Any) -> Trace:
    return _trace(name, x, y, mode="lines", line=style | {"color": colour, "width": width})


def line(name: str, t: Vector, y: Vector, colour: str, width: float = 1.6, **style: Any) -> Trace:
    """Over time, with a hole wherever the samples pause."""
    kept = thinned(len(t))
    t, y = t[kept], y[kept]
    steps = np.diff(t)
    pauses = np.flatnonzero(steps > max(2.5, 5 * np.median(steps) if len(steps) else 0)) + 1
    return path(
        name, np.insert(t, pauses, t[pauses]), np.insert(y, pauses, np.nan), colour, width, **style
    )


def angle(name: str, t: Vector, radians: Vector, colour: str) -> Trace:
    """In degrees, with no stroke across the plot where it wraps."""
    kept = thinned(len(t))
    t, y = t[kept], np.degrees(radians[kept])
    wraps = np.flatnonzero(np.abs(np.diff(y)) > 180) + 1
    return path(name, np.insert(t, wraps, t[wraps]), np.insert(y, wraps, np.nan), colour, 1.2)


def bounds(t: Vector, bound: Vector) -> list[Trace]:
    upper, lower = (line("±3 sigma", t, each, "#555", 0.7) for each in (bound, -bound))
    return [each | {"showlegend": each is upper, "legendgroup": "bound"} for each in (upper, lower)]

"""`tandem predict`: a prediction from each pose of a track, and how they turned out."""

import contextlib
import math
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Quat
from tandem_core.csv_writer import CsvWriter
from tandem_core.errors import InputError
from tandem_core.rotations import normalise
from tandem_core.terminal import plain, print_findings, progress
from tandem_core.text_files import check_new
from tandem_logs.poses import Track, read_poses
from tandem_predict.config import PredictorConfig, make_config
from tandem_predict.predictor import TOO_SOON, Prediction, Predictor
from tandem_replay.prediction.scores import findings, score
from tandem_replay.settings import Tuning, node_values

PLAIN = {"t": 6, "x": 6, "y": 6, "z": 6}
FULL = PLAIN | dict.fromkeys(("qx", "qy", "qz", "qw"), 7)
FULL |= dict.fromkeys((f"sigma_{name}" for name in ("x", "y", "z", "rx", "ry", "rz")), 6)
FULL |= {"correlation_xy": 4}
MOST_SCORED = 20_000


class Followed(NamedTuple):
    """`kept` is some of the predictions whole, evenly spread; `outliers` are stamps."""

    predictor: Predictor
    kept: list[Prediction]
    remarks: list[str]
    outliers: list[float]


def predict(
    path: Path,
    out: Path,
    horizon: float,
    topic: str,
    tuning: Tuning,
    full: bool,
    report: Path | None,
    mapping: Path | None = None,
) -> None:
    config = make_config(node_values(tuning, "predictor") | {"horizon": horizon})
    if report and report.resolve() == out.resolve():
        raise InputError(f"--out and --report are both {out}; give each a file of its own")
    for each in filter(None, (out, report)):
        check_new(each)
    track = read_poses(path, topic, config, mapping)
    with contextlib.closing(CsvWriter(out, FULL if full else PLAIN)) as writer:
        predictor, kept, remarks, outliers = follow(track, config, writer)
    scores = score(track.without(outliers), kept)
    found = [*findings(scores, predictor), *(("ok", text) for text in track.remarks + remarks)]
    print_findings(found)
    print(plain(f"predictions: {out}"))
    if report:
        from tandem_replay.prediction.report import write_report

        print(plain(f"report: {write_report(report, path.resolve().name, track, scores, found)}"))


def follow(track: Track, config: PredictorConfig, writer: CsvWriter | None = None) -> Followed:
    predictor, kept, refused = Predictor(config), list[Prediction](), Counter[str]()
    outliers: list[float] = []
    spacing, due = max((track.t[-1] - track.t[0]) / MOST_SCORED, 0.045), -math.inf
    rows = zip(track.t.tolist(), track.positions.tolist(), track.rotations.tolist(), strict=True)
    for t, position, rotation in progress(rows, len(track.t), "predicting"):
        if reason := predictor.push(t, tuple(position), _unit(rotation)):
            refused[reason] += 1
            outliers += [] if reason == TOO_SOON else [t]
            continue
        outliers += predictor.screen.dropped
        if (writer or t >= due) and (prediction := predictor.predict()):
            if t >= due:
                kept.append(prediction)
                due = t + spacing
            if writer:
                place, turn, spread = prediction.at(t + config.horizon - prediction.t)
                sigmas = np.sqrt(spread.diagonal())
                correlation = spread[0, 1] / (sigmas[0] * sigmas[1])
                writer.add([t + config.horizon, *place, *turn, *sigmas.tolist(), correlation])
    remarks = [f"{n} poses were left out, as {why}" for why, n in refused.items()]
    return Followed(predictor, kept, remarks, outliers)


def _unit(rotation: list[float]) -> Quat | None:
    x, y, z, w = rotation
    return normalise((x, y, z, w)) if abs(math.hypot(x, y, z, w) - 1) < 0.05 else None

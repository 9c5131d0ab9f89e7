"""The predictor's running accuracy and its landing window, as entries for /diagnostics."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.status import Level, Report
from tandem_predict.landing import FEWEST_ERRORS, Window
from tandem_predict.predictor import Predictor

LEAST_COVERAGE, TIME_TO_TELL = 0.8, 20.0


def reports(predictor: Predictor, window: Window | None) -> Iterator[Report]:
    forecaster, config = predictor.forecaster, predictor.config
    if forecaster is None:
        yield Report("prediction", Level.WARN, "waiting for a second pose", {})
        return
    calibration, noise = forecaster.calibration, np.sqrt(predictor.noise)
    knot = int(np.abs(forecaster.horizons - config.look_ahead).argmin())
    ahead, coverage = forecaster.horizons[knot], calibration.coverage[knot]
    errors = np.sqrt(calibration.squares.reshape(-1, 2, 3).sum(axis=2))
    errors[calibration.seen == 0] = math.nan
    values = {
        "look-ahead (s)": f"{ahead:.3g}",
        "position error (m)": f"{errors[knot, 0]:.3g}",
        "attitude error (rad)": f"{errors[knot, 1]:.3g}",
        "position error at the horizon (m)": f"{errors[-1, 0]:.3g}",
        "inside the 95 % bound": f"{coverage:.2f}",
        "position noise (m)": f"{noise[:3].mean():.2g}",
        "outliers": str(predictor.screen.outliers),
        "jumps": str(predictor.screen.jumps),
    }
    text = f"errs by {errors[knot, 0]:.3g} m RMS at {ahead:.3g} s"
    if not calibration.seen[knot]:
        yield Report("prediction", Level.WARN, "no prediction has come due yet", values)
    elif calibration.seen[knot] > TIME_TO_TELL and coverage < LEAST_COVERAGE:
        yield Report("prediction", Level.WARN, f"{text}, which is more than it claimed", values)
    else:
        yield Report("prediction", Level.OK, text, values)

    if config.landing.lead + config.landing.duration > config.horizon:
        text = "none fits: landing.lead and landing.duration add up to more than the horizon"
    elif window:
        span = f"{window.start - predictor.t:.1f} to {window.end - predictor.t:.1f} s"
        text = f"from {span} ahead, with probability {window.probability:.2f}"
    else:
        text = "none within the horizon"
        if len(forecaster.past_errors) < FEWEST_ERRORS:
            text = "still learning its errors"
        elif not forecaster.past_errors.reliability(config.landing).odds:
            text += "; too few calm spells have come to tell how its windows hold"
    yield Report("landing window", Level.OK, text, {})

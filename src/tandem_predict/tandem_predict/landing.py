"""The next time in which a deck is calm enough to land on, and how likely that is."""

from collections.abc import Sequence
from typing import NamedTuple

from tandem_core.arrays import Matrix
from tandem_predict.config import LandingConfig
from tandem_predict.predictor import Prediction
from tandem_predict.track_record import Odds, TrackRecord
from tandem_predict.windows import DECK as DECK
from tandem_predict.windows import Outlook, earliest

FEWEST_ERRORS = 30


class Window(NamedTuple):
    """The stamps between which all limits hold, with `probability`."""

    start: float
    end: float
    probability: float


def next_window(
    prediction: Prediction, past_errors: Sequence[Matrix], limits: LandingConfig
) -> Window | None:
    """The earliest within the horizon that is likely enough, for as long as it stays so.

    A forecaster's own `past_errors` bring its track record, which calibrates the probability.
    With errors from elsewhere it is only the share of them that the window survives.
    """
    odds = past_errors.reliability(limits).odds if isinstance(past_errors, TrackRecord) else Odds()
    if odds is None or len(past_errors) < FEWEST_ERRORS:
        return None
    outlook = Outlook(prediction.ahead, prediction.poses, prediction.variances, past_errors)
    span = earliest(outlook, limits, least := odds.chance(limits.probability))
    if span is None or span.chance < least:
        return None
    return Window(prediction.t + span.start, prediction.t + span.end, odds.probability(span.chance))

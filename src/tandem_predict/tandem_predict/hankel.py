"""The paper's predictor: the newest column of a Hankel matrix, written in terms of the others."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tandem_core.arrays import Matrix

DEPTH, WIDTH = 5, 15
"""The paper's nu + 1 and h."""
SAMPLES = DEPTH + WIDTH
RANK_TOLERANCE = 1e-8
"""The paper gives none. Both 1e-6 and 1e-13 lose its accuracy."""
LARGEST = 1e6


def continued(outputs: Matrix, steps: int = 1) -> Matrix:
    """(steps, channels): what follows two or more evenly spaced rows of `outputs`.

    With noise it diverges, so each step is held within LARGEST of the last output.
    """
    recent = outputs[-SAMPLES:]
    depth = min(DEPTH, len(recent) - 1)
    columns = sliding_window_view(recent, depth, axis=0).reshape(len(recent) - depth + 1, -1).T
    weights = np.linalg.lstsq(columns[:, :-1], columns[:, -1], rcond=RANK_TOLERANCE)[0]
    rows = np.vstack([recent[-len(weights) :], np.empty((steps, recent.shape[1]))])
    for step in range(steps):
        ahead = weights @ rows[step : step + len(weights)]
        rows[step + len(weights)] = ahead.clip(recent[-1] - LARGEST, recent[-1] + LARGEST)
    return rows[len(weights) :]

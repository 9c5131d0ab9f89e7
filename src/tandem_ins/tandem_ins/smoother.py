"""Fixed-interval smoothing, in the modified Bryson-Frazier form.

It gives the Rauch-Tung-Striebel result without inverting a covariance, which here is singular
whenever a state is unused. Walking back, it keeps an adjoint vector a and matrix A such that

    smoothed error = P a        smoothed covariance = P - P A P
"""

import numpy as np

from tandem_ins.bank import KNOWN_BELOW, YAW, YawBank
from tandem_ins.journal import Correction, Entry, Prediction, backwards
from tandem_ins.output import Snapshot, seen_from
from tandem_ins.states import PUBLISHED, apply_error


def smooth(bank: YawBank) -> list[Snapshot]:
    """The leader's marks, oldest first, each corrected by all that came after it."""
    nav = bank.leader
    size = len(nav.state)
    adjoint, adjoint_matrix = np.zeros(size), np.zeros((size, size))
    # The journal knows nothing of rival hypotheses that are still standing.
    rivalry = bank.covariance()[YAW, YAW] if len(bank.filters) > 1 else 0.0
    snapshots = []
    for entry in backwards(nav.journal or ()):
        size = _size_at(entry)  # states that were added later owe the earlier ones nothing
        adjoint, adjoint_matrix = adjoint[:size], adjoint_matrix[:size, :size]
        if isinstance(entry, Prediction):
            transition = np.diag(entry.decay)
            transition[entry.start : entry.start + len(entry.leading)] = entry.leading
            adjoint = transition.T @ adjoint
            adjoint_matrix = transition.T @ adjoint_matrix @ transition
        elif isinstance(entry, Correction):
            kept = np.eye(size) - entry.gain_rows.T @ entry.jacobian
            weighted = entry.jacobian.T @ entry.information
            adjoint = kept.T @ adjoint + weighted @ entry.innovation
            adjoint_matrix = kept.T @ adjoint_matrix @ kept + weighted @ entry.jacobian
        else:
            rows, state, error = entry.covariance_rows, entry.state.copy(), np.zeros(size)
            marked = entry.anchor.indices if entry.anchor else list(range(PUBLISHED))
            error[marked] = rows @ adjoint
            apply_error(state, error)
            covariance = rows[:, marked] - rows @ adjoint_matrix @ rows.T
            in_map = seen_from(entry.anchor, state, covariance) if entry.anchor else None
            covariance = covariance[:PUBLISHED, :PUBLISHED].copy()
            covariance[YAW, YAW] += rivalry
            yaw_known = bool(covariance[YAW, YAW] < KNOWN_BELOW**2)
            snapshots.append(Snapshot(entry.t, state, covariance, yaw_known, in_map=in_map))
    return snapshots[::-1]


def _size_at(entry: Entry) -> int:
    if isinstance(entry, Prediction):
        return len(entry.decay)
    return int(entry.jacobian.shape[1]) if isinstance(entry, Correction) else len(entry.state)

import numpy as np

from tandem_ins.states import apply_error


def differences(function, state, step=1e-3):
    """The Jacobian by the filter's error states, from central differences."""

    def at(error):
        moved = state.copy()
        apply_error(moved, error)
        return np.array(function(moved))

    return np.column_stack([(at(e) - at(-e)) / (2 * step) for e in step * np.eye(len(state))])

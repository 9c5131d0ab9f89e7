"""Fits what joints that report together share: their dynamics, the ground, and their range."""

import math
from collections.abc import Sequence

import numpy as np

from tandem_core.arrays import Matrix
from tandem_core.parameter_files import Values
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.coupling import Term, flattened
from tandem_fault.coupling_fit import Motion, fitted_terms
from tandem_fault.envelope import sides
from tandem_fault.identification import (
    FEWEST_WINDOWS,
    LOADS,
    Trace,
    fit_winding,
    mechanical_columns,
)
from tandem_fault.wheels import forward_signs

MOST_TOGETHER, ON_AND_ON, LEAST_REACH = 8, 3 * math.tau, 0.05


class Together:
    """The joints `names`, whose traces are of the same steps. Other joints' columns are zero."""

    def __init__(self, config: FaultConfig, names: Sequence[str], traces: dict[str, Trace]) -> None:
        self._config, self._traces, every = config, traces, names_in(config.joints)
        self._places = {name: every.index(name) for name in names}
        self._speeds, self._angles = np.zeros((2, len(traces[names[0]].angle), len(every)))
        self._endless = []
        for name, place in self._places.items():
            trace = traces[name]
            speed = trace.steps["speed"] / config.of_joint("drive.gear_ratio", name)
            self._speeds[:, place] = speed
            turned = np.nancumsum(speed * np.minimum(trace.steps["dt"], 4 * trace.dt))
            if np.ptp(turned) > ON_AND_ON:
                self._endless.append(place)
            elif np.isfinite(trace.angle).mean() > 0.5:
                self._angles[:, place] = trace.angle

    def forward(self) -> Matrix:
        signs = np.zeros(self._speeds.shape[1])
        if len(self._endless) > 1:
            signs[self._endless] = forward_signs(self._speeds[:, self._endless])
        return signs

    def envelope(self) -> Matrix:
        speeds, angles = self._speeds, self._angles
        # Work that ran one way at a speed would as well run the other.
        halves = (
            np.hstack([np.vstack([speeds, -speeds]), np.zeros((2 * len(angles), angles.shape[1]))]),
            np.hstack([np.zeros(speeds.shape), angles]),
        )
        return np.vstack([sides(each, LEAST_REACH) for each in halves])

    def terms(self) -> list[Term]:
        """In N·m at the joints."""
        arm = names_in(self._config.arm.joints)
        names = [name for name in self._places if name not in arm] if len(self._places) > 1 else []
        return [term for name in names for term in self._terms_of(name)]

    def _terms_of(self, name: str) -> list[Term]:
        config, trace, place = self._config, self._traces[name], self._places[name]
        winding = electrical.values if (electrical := fit_winding(config, name, trace)) else {}
        own = mechanical_columns(trace, winding)
        rates = np.column_stack([trace.rate_of(each) for each in self._speeds.T])
        columns = np.hstack([self._angles, self._speeds, rates]).T
        shared = {str(i): each for i, each in enumerate(columns)}
        means = trace.means(own | shared, trace.moving)
        motion = Motion(*np.hsplit(np.column_stack([means.pop(each) for each in shared]), 3))
        current, load = means.pop("current"), means.pop("load")
        if len(current) < FEWEST_WINDOWS:
            return []
        constant = config.of_joint("drive.torque_constant", name) or winding.get("back_emf", 0.0)
        if not self._angles[:, place].any():
            means = {key: each for key, each in means.items() if key not in LOADS[1:]}
        if config.effort == "torque" or (constant and config.coupling):
            current, load = current - load / (constant or 1.0), 0 * load
        known = np.column_stack([load, *means.values()])
        terms, factors = fitted_terms(motion, place, current, known)
        per_amp = 1 / factors[0] if factors[0] > 0 else constant or 1.0
        scale = per_amp * config.of_joint("drive.gear_ratio", name)
        return [each._replace(cos=scale * each.cos, sin=scale * each.sin) for each in terms]


def fit_together(
    config: FaultConfig, groups: set[tuple[str, ...]], traces: dict[str, Trace]
) -> tuple[Values, list[str]]:
    """The parameters, and remarks. `groups` are the names of each kind of message."""
    every, remarks, terms = names_in(config.joints), list[str](), list[Term]()
    forward, envelope = np.zeros(len(every)), [float(len(every))]
    for names in sorted(groups):
        if sum(bool({*names} & {*other}) for other in groups) > 1:
            remarks.append(
                f"{', '.join(names)} do not always report together, so each is fitted alone"
            )
            continue
        together = Together(config, names, traces)
        forward += together.forward()
        if len(names) > MOST_TOGETHER:
            remarks.append(f"coupling and range are fitted only among up to {MOST_TOGETHER} joints")
            continue
        envelope += [float(f"{each:.4g}") for each in together.envelope().ravel()]
        terms += together.terms()
    values: Values = {"coupling": [*config.coupling, *flattened(terms)], "envelope": envelope}
    if forward.any() and not config.drive.forward:
        values["drive.forward"] = forward.tolist()
        wheels = ", ".join(np.compress(forward != 0, every))
        remarks.append(
            f"{wheels} are taken for wheels, so a load that all share is no fault; "
            "drive.forward=0 undoes that"
        )
    if coupled := [every[joint] for joint in sorted({each.joint for each in terms})]:
        remarks.append(
            f"{', '.join(coupled)}: the other joints' motion loads them, and is allowed for"
        )
    return values, remarks

"""From what joints report to the steps that the observers take."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tandem_core.arrays import Matrix, Vector
from tandem_fault.arm import ArmTerms, arm_terms
from tandem_fault.config import FaultConfig, names_in
from tandem_fault.coupling import Coupling

REMEMBERED = 2
LARGEST = 1e9


class Samples(NamedTuple):
    """Of joints that report together. `t` is (n,) and the rest (n, joints); NaN is absent.

    Attributes:
        voltage, load: as commanded or reported, and averaged since the sample before.
    """

    names: tuple[str, ...]
    t: Vector
    position: Matrix
    velocity: Matrix
    effort: Matrix
    voltage: Matrix
    load: Matrix


def joined(*batches: Samples) -> Samples:
    columns = zip(*(batch[1:] for batch in batches), strict=True)
    return Samples(batches[0].names, *map(np.concatenate, columns))


class Stepper:
    """It remembers the last samples, so that batches may be cut anywhere."""

    def __init__(self, config: FaultConfig, names: tuple[str, ...]) -> None:
        def each(name: str, default: float = 0.0) -> Vector:
            return np.array([config.of_joint(name, joint, default) for joint in names])

        self._config, self._gear = config, each("drive.gear_ratio")
        per_amp = self._gear * each("drive.torque_constant", 1.0)
        self._amps = each("drive.current_gain") / (per_amp if config.effort == "torque" else 1)
        self._volts, self._load_scale = each("drive.amplifier_gain"), each("load.scale")
        self._bias = each("drive.bias")
        self._gravity = [each(f"drive.gravity_{f}") for f in ("sin", "cos")]
        self._friction, self._fading = each("drive.smooth_friction"), each("drive.fading_speed")
        self.coupling = Coupling(config, names)
        self._loaded = np.zeros(len(names), bool)
        arm = names_in(config.arm.joints)
        self._arm = [names.index(name) for name in arm] if {*arm} <= {*names} else []
        nothing = np.full((REMEMBERED, len(names)), math.nan)
        self._last = Samples(names, nothing[:, 0], *[nothing] * 5)

    def steps(self, new: Samples) -> NDArray[np.float64]:
        """(joints, n, fields of `Step`), each ending at its sample."""
        samples = joined(self._last, new)
        self._last = Samples(samples.names, *(each[-REMEMBERED:] for each in samples[1:]))
        values = np.array(samples[2:])
        values[~(np.abs(values) < LARGEST)] = math.nan
        position, velocity, effort, voltage, load = values
        dt = np.diff(samples.t)[:, None]
        dt[dt <= 0] = math.nan
        speed, by_angle = self._speeds(position, velocity, dt)

        current = effort * self._amps
        if self._config.effort == "unsigned_current":
            current = np.abs(current) * np.where(np.vstack([speed[:1], speed]) < 0, -1, 1)
        self._loaded |= np.isfinite(load).any(axis=0)  # once known, a load is never taken for zero
        torque = np.where(self._loaded, load[1:], 0.0) * self._load_scale
        inertia, momentum = np.zeros((2, *speed.shape))
        if self._arm:
            terms = self._arm_terms(position[1:, self._arm], speed[:, self._arm], dt)
            inertia[:, self._arm], momentum[:, self._arm] = terms.inertia, terms.momentum
            torque[:, self._arm] += terms.torque
        middle = position[1:] - speed * dt / 2
        if self.coupling:
            momentum, torque = np.add((momentum, torque), self.coupling.terms(middle, speed))
        middle = np.nan_to_num(middle)
        torque = torque / self._gear + self._bias
        torque += self._friction * np.tanh(np.nan_to_num(speed) / self._fading)
        torque += self._gravity[0] * np.sin(middle) + self._gravity[1] * np.cos(middle)
        inertia, momentum = inertia / self._gear**2, momentum / self._gear

        fields = (
            dt + 0 * self._gear,
            speed * self._gear,
            np.where(by_angle, math.nan, velocity[1:] * self._gear),
            current[:-1],
            current[1:],
            voltage[1:] * self._volts,
            inertia[:-1],
            inertia,
            momentum[:-1],
            momentum,
            torque,
        )
        return np.ascontiguousarray(np.transpose([each[-len(new.t) :] for each in fields]))

    def _speeds(self, position: Matrix, velocity: Matrix, dt: Matrix) -> tuple[Matrix, Matrix]:
        """The mean over each step, and whether it is from angles."""
        reported, turned = (velocity[1:] + velocity[:-1]) / 2, np.diff(position, axis=0)
        # Angles may wrap. Beyond one turn they cannot, and a fast wheel may well turn that far.
        wraps = np.rint((turned - np.nan_to_num(reported * dt)) / math.tau)
        turned -= math.tau * wraps * (np.maximum(abs(position[1:]), abs(position[:-1])) < 6.3)
        by_angle = np.isfinite(turned)
        if self._config.feedback == "velocity":
            by_angle &= np.isnan(reported)
        return np.where(by_angle, turned / dt, reported), by_angle

    def _arm_terms(self, ends: Matrix, speeds: Matrix, dt: Matrix) -> ArmTerms:
        """The inertia at the end of each step, and the rest in its middle."""
        both, count = np.vstack([ends - speeds * dt / 2, ends]), len(ends)
        inertia, momentum, torque = arm_terms(self._config.arm, both, np.vstack([speeds, speeds]))
        return ArmTerms(inertia[count:], momentum[:count], torque[:count])

"""The arm under its sampled PID controllers, with stiction, sensor errors and faults."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tandem_core.arrays import Matrix, Vector
from tandem_core.jit import jitable, kernel
from tandem_core.kalman import invert
from tandem_core.records import Joints
from tandem_core.vectors import AXES, ZERO, add_scaled, take
from tandem_sim.arm import links
from tandem_sim.arm.config import ArmConfig
from tandem_sim.motion import eased

RATE, SUBSTEPS, BLOCK = 1000, 10, 5000
GEAR, ROTOR_INERTIA, INDUCTANCE, WRIST_INERTIA = 100.0, 1e-4, 5e-4, 0.3
AMPLIFIER_GAIN, PROPORTIONAL, INTEGRAL, DERIVATIVE, LARGEST_COMMAND = 100.0, 10.0, 0.5, 1.0, 0.6
# The paper's amplitudes and frequencies, then ours for the wrist.
AMPLITUDES, FREQUENCIES = (2.0, 1.0, 1.0, 1.5, 0.8, 1.2), (1.5, 1.0, 2.0, 1.2, 1.7, 0.9)
STATES, VOLTAGES = "joint_states", "joint_voltages"
# Rows of the state; blocks of the plan's columns; blocks of the result's.
ANGLE, SPEED, CURRENT, SUMMED_MISS, LAST_MISS = range(5)
GOAL, FRICTION, LOAD, RESISTANCE, ANGLE_ERROR = range(5)
READING, TRUE_CURRENT, COMMAND, TRUE_SPEED, FAULT_TORQUE = range(5)


class Model(NamedTuple):
    resistance: float
    torque_constant: float
    back_emf: float
    viscous_friction: float
    dry_friction: float
    payload: float
    encoder_step: float


class Block(NamedTuple):
    """`t` is (n,) and the rest (n, joints). The first three after it are what the robot knows.

    Attributes:
        command: in units of AMPLIFIER_GAIN volts. It holds until the next sample.
        speed, torque: the truth at the joint; the torque is the fault's.
    """

    t: Vector
    position: Matrix
    current: Matrix
    command: Matrix
    speed: Matrix
    torque: Matrix
    angle_error: Matrix


class Arm:
    def __init__(self, config: ArmConfig) -> None:
        self.config, count = config, len(config.joints)
        random = np.random.default_rng([config.seed, 0])
        self._knots = [_random_knots(random, config.duration, a) for a in AMPLITUDES[:count]]
        step = math.tau / 2**config.encoder_bits if config.encoder_bits else 0.0
        self._model = Model(**vars(config.drive), payload=config.payload, encoder_step=step)

    def blocks(self) -> Iterator[Block]:
        config, count = self.config, len(self.config.joints)
        random, state = np.random.default_rng([config.seed, 1]), np.zeros((5, count))
        state[ANGLE], ahead = self._goals(np.array([0.0, 1 / RATE]))
        state[SPEED] = (ahead - state[ANGLE]) * RATE
        total = round(config.duration * RATE)
        for first in range(0, total, BLOCK):
            t = np.arange(first, min(first + BLOCK, total)) / RATE
            plan = self._plan(t)
            rows = np.hsplit(_run(state, np.hstack(plan), self._model), 5)
            rows[TRUE_CURRENT] += random.normal(0, config.current_noise, (len(t), count))
            yield Block._make([config.start_time + t, *rows, plan[ANGLE_ERROR]])

    def arrivals(self) -> Iterator[tuple[float, str, Joints]]:
        names = self.config.joints
        for block in self.blocks():
            for t, position, current, command in zip(*(a.tolist() for a in block[:4]), strict=True):
                yield t, STATES, Joints(t, "", names, tuple(position), (), tuple(current))
                yield t, VOLTAGES, Joints(t, "", names, (), (), tuple(command))

    def _goals(self, t: Vector) -> Matrix:
        if self.config.motion == "paper":
            sines: Matrix = AMPLITUDES * np.sin(np.outer(t, FREQUENCIES))
            return sines[:, : len(self._knots)]
        goals = []
        for knots in self._knots:
            first, last = np.searchsorted(knots[:, 0], t[[0, -1]], side="right")
            goals.append(eased(knots[first - 1 : last + 1].tolist(), t))
        return np.column_stack(goals)

    def _plan(self, t: Vector) -> list[Matrix]:
        def scripted(script: tuple[float, ...], growing: bool = False) -> Matrix:
            sizes = np.zeros((len(t), len(self._knots)))
            for start, end, joint, size in np.reshape(script, (-1, 4)):
                shape = np.clip(t, start, end) - start if growing else (t >= start) & (t < end)
                sizes[:, int(joint) - 1] += size * shape
            return sizes

        faults = self.config.faults
        error = scripted(faults.angle_jump) + scripted(faults.angle_drift, growing=True)
        sizes = map(scripted, (faults.friction, faults.load, faults.resistance))
        return [self._goals(t), *sizes, error]


def _random_knots(random: np.random.Generator, duration: float, reach: float) -> Matrix:
    """Rows of time and angle. One move in four is a rest."""
    knots = [(0.0, random.uniform(-reach, reach))]
    while knots[-1][0] <= duration + 1:
        t, angle = knots[-1]
        goal = angle if random.uniform() < 0.25 else random.uniform(-reach, reach)
        end = t + 0.5 + abs(goal - angle) * random.uniform(0.6, 2) + random.uniform()
        knots.append((end, goal))
    return np.array(knots)


@jitable
def _control(state: Matrix, plan: Matrix, row: Matrix, model: Model) -> None:
    for j in range(state.shape[1]):
        reading = state[ANGLE, j] + plan[ANGLE_ERROR, j]
        if model.encoder_step:
            reading = round(reading / model.encoder_step) * model.encoder_step
        miss = plan[GOAL, j] - reading
        state[SUMMED_MISS, j] += miss / RATE
        command = PROPORTIONAL * miss + INTEGRAL * state[SUMMED_MISS, j]
        command += DERIVATIVE * (miss - state[LAST_MISS, j]) * RATE
        state[LAST_MISS, j], row[READING, j] = miss, reading
        row[COMMAND, j] = max(-LARGEST_COMMAND, min(command, LARGEST_COMMAND))
        row[TRUE_CURRENT, j], row[TRUE_SPEED, j] = state[CURRENT, j], state[SPEED, j]
        friction = model.viscous_friction * GEAR * state[SPEED, j]
        friction += model.dry_friction * np.sign(state[SPEED, j])
        row[FAULT_TORQUE, j] = plan[LOAD, j] - plan[FRICTION, j] * friction * GEAR


@jitable
def _mechanics(state: Matrix, payload: float) -> tuple[Matrix, Vector]:
    """The inverse mass matrix, and the torques of gravity and speed, halfway to the next sample."""
    count, rates = state.shape[1], take(state[SPEED], 0)
    angles = add_scaled(take(state[ANGLE], 0), rates, 0.5 / RATE)
    mass, bias = np.eye(count) * GEAR**2 * ROTOR_INERTIA, np.zeros(count)
    needed = links.torques(angles, rates, ZERO, payload, links.GRAVITY)
    for i in range(3):
        column, bias[i] = links.torques(angles, ZERO, AXES[i], payload, 0.0), needed[i]
        for j in range(3):
            mass[i, j] += column[j]
    for i in range(3, count):
        mass[i, i] += WRIST_INERTIA
    return invert(mass)[0], bias


@jitable
def _push(state: Matrix, yielding: Matrix, joint: int, impulse: float) -> None:
    for j in range(state.shape[1]):
        state[SPEED, j] += yielding[j, joint] * impulse


@kernel
def _run(state: Matrix, plans: Matrix, model: Model) -> Matrix:
    count, dt = state.shape[1], 1 / RATE / SUBSTEPS
    rows, rubbing = np.empty((len(plans), 5 * count)), np.zeros(count)
    for index in range(len(plans)):
        plan, row = plans[index].reshape(5, count), rows[index].reshape(5, count)
        _control(state, plan, row, model)
        yielding, bias = _mechanics(state, model.payload)
        for _ in range(SUBSTEPS):
            for j in range(count):
                state[ANGLE, j] += state[SPEED, j] * dt / 2
            for j in range(count):
                speed, before = GEAR * state[SPEED, j], state[CURRENT, j]
                resistance = model.resistance + plan[RESISTANCE, j]
                settled = (AMPLIFIER_GAIN * row[COMMAND, j] - model.back_emf * speed) / resistance
                state[CURRENT, j] += (before - settled) * math.expm1(-dt * resistance / INDUCTANCE)
                torque = model.torque_constant * (before + state[CURRENT, j]) / 2
                torque -= model.viscous_friction * (1 + plan[FRICTION, j]) * speed
                _push(state, yielding, j, dt * (GEAR * torque + plan[LOAD, j] - bias[j]))
                rubbing[j] = 0.0
            # Dry friction is whatever stops a joint, up to its limit. The joints settle it in turn.
            for turn in range(3 * count):
                j = turn % count
                limit = dt * GEAR * model.dry_friction * (1 + plan[FRICTION, j])
                impulse = max(-limit, min(rubbing[j] - state[SPEED, j] / yielding[j, j], limit))
                _push(state, yielding, j, impulse - rubbing[j])
                rubbing[j] = impulse
            for j in range(count):
                state[SPEED, j] *= abs(state[SPEED, j]) > 1e-7
                state[ANGLE, j] += state[SPEED, j] * dt / 2
    return rows

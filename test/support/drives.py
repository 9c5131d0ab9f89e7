"""A plain geared motor under speed control, integrated by SciPy, and helpers for the monitor."""

import functools
import math

import numpy as np
from scipy.linalg import expm

from tandem_core.records import Joints
from tandem_fault.config import make_config
from tandem_fault.monitor import Monitor
from tandem_fault.steps import Samples

MOTOR = {
    "drive.gear_ratio": 20,
    "drive.torque_constant": 0.05,
    "drive.inertia": 4e-5,
    "drive.viscous_friction": 2e-4,
    "drive.dry_friction": 0.01,
    "drive.resistance": 2.0,
    "drive.inductance": 2e-3,
    "drive.back_emf": 0.05,
}


def motor_run(times, torque=lambda t: 0.0, resistance=lambda t: 2.0, noise=0.0, seed=0):
    """It always turns forwards, so each step is linear and is taken by the matrix exponential."""
    gear, km, inertia, viscous, dry, _, inductance, kw = MOTOR.values()

    @functools.cache
    def transition(dt, ohms):
        rates = np.zeros((5, 5))
        rates[0, 1], rates[1, 1:] = 1, np.array([-viscous, km, 0, 1]) / inertia
        rates[2, 1:4] = np.array([-kw, -ohms, 1]) / inductance
        return expm(rates * dt)[:3]

    volts = 12 + 4 * np.sin(1.3 * times) + 2 * np.sin(7 * times) * (times % 4 < 2)
    states = [np.array([0.0, 200.0, 1.0])]
    for t, dt, u in zip(times[:-1], np.diff(times).round(9), volts[:-1], strict=True):
        inputs = u, torque(t) / gear - dry
        states.append(transition(dt, resistance(t)) @ np.append(states[-1], inputs))
    angle, speed, current = np.transpose(states)[:, :, None]
    errors = noise * np.random.default_rng(seed).normal(size=(3, len(times), 1))
    held = np.append(math.nan, volts[:-1])[:, None]
    readings = angle / gear + 1e-4 * errors[0], speed / gear + 0.02 * errors[1]
    return Samples(
        ("m",), 100 + times, *readings, current + 0.02 * errors[2], held, held * math.nan
    )


def messages(samples):
    """(input, message). A voltage is stamped when it is commanded."""
    for index, t in enumerate(samples.t.tolist()):
        lists = (tuple(each[index].tolist()) for each in samples[2:5])
        yield (
            "states",
            Joints(t, "", samples.names, *(() if math.isnan(v[0]) else v for v in lists)),
        )
        for command in samples.voltage[index + 1 : index + 2].tolist():
            if not math.isnan(command[0]):
                yield "voltages", Joints(t, "", samples.names, (), (), tuple(command))


def monitored(settings, stream):
    """The monitor, with all that it `published` and `told`."""
    published, told = [], []
    monitor = Monitor(make_config(settings), lambda *output: published.append(output), told.append)
    for name, message in stream:
        monitor.push(name, message)
    monitor.sampler.finish()
    monitor.published, monitor.told = published, "\n".join(notice.text for notice in told)
    return monitor

"""The simulated arm as the monitor's samples, without the detour through messages."""

import math
from collections.abc import Iterator

import numpy as np

from tandem_core.parameter_files import Values
from tandem_fault.steps import Samples, joined
from tandem_sim.arm.config import JOINTS, make_config
from tandem_sim.arm.simulation import Arm, Block

DATASHEET: Values = {
    "arm.joints": ", ".join(JOINTS[:3]),
    "drive.gear_ratio": 100,
    "drive.amplifier_gain": 100,
    "drive.torque_constant": 0.04,
    "drive.inertia": 1e-4,
    "drive.viscous_friction": 0.005,
    "drive.dry_friction": 0.02,
    "drive.resistance": 0.5,
    "drive.inductance": 5e-4,
    "drive.back_emf": 0.04,
    "noise.current": 0.2,
    "noise.position": math.tau / 2**17 / math.sqrt(12),
}
"""The paper's drive, as the monitor's parameters."""


def sampled(settings: Values) -> Iterator[tuple[Samples, Block]]:
    """A few seconds at a time, with the truth."""
    config = make_config(settings)
    held = np.full((1, len(config.joints)), math.nan)
    for block in Arm(config).blocks():
        absent, commands = block.position * math.nan, np.vstack([held, block.command[:-1]])
        held = block.command[-1:]
        columns = block.t, block.position, absent, block.current, commands, absent
        yield Samples(config.joints, *columns), block


def whole_run(settings: Values) -> tuple[Samples, Block]:
    samples, blocks = zip(*sampled(settings), strict=True)
    return joined(*samples), Block(*map(np.concatenate, zip(*blocks, strict=True)))

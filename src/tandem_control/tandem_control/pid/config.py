"""The fuzzy PID's parameters."""

from dataclasses import dataclass
from functools import cached_property

from tandem_control.pid.inference import METHODS, Inference
from tandem_control.pid.sections import Curve, Sections
from tandem_core.errors import InputError
from tandem_core.parameters import UNSET, Numbers, config_maker, parameter, tunable

CHANNELS, LARGEST = ("proportional", "integral", "derivative"), 1e9


def _numbers(description: str, length: int = 0) -> Numbers:
    return parameter(UNSET, description, length=length, low=-LARGEST, high=LARGEST, live=True)


@dataclass(frozen=True)
class Channel:
    """Linear, unless it has sections or terms."""

    gain: float = tunable(0.0, "Multiplies the curve; negative reverses it.", "", -LARGEST, LARGEST)
    sections: Numbers = _numbers("a, b, c, d: straight through (a, b) and (c, d), then flat.", 4)
    input_terms: Numbers = _numbers("Instead: the four corners of each membership function.")
    output_terms: Numbers = _numbers("Likewise.")
    rules: Numbers = _numbers("Each input term's output term, from 1; empty pairs them in order.")
    inference: str = parameter("mamdani", "How rules give an output.", choices=METHODS, live=True)

    @cached_property
    def curve(self) -> Curve:
        if self.input_terms or self.output_terms or self.rules:
            if self.sections:
                raise InputError("sections and terms exclude each other; give one of them")
            return Inference(self.input_terms, self.output_terms, self.rules, self.inference)
        return Sections(*self.sections) if self.sections else float


@dataclass(frozen=True)
class Gains:
    proportional: Channel = Channel()
    integral: Channel = Channel()
    derivative: Channel = Channel()
    filter_time: float = tunable(0.05, "Of the derivative's low-pass.", "s", 0, 100)
    setpoint_weight: float = tunable(
        0.0, "In the derivative. The paper's is 1; with 0, a step of it gives no kick.", "", 0, 1
    )
    limits: Numbers = _numbers("The least and the greatest command; empty has none.", 2)

    def __post_init__(self) -> None:
        for name in CHANNELS:
            try:
                getattr(self, name).curve(0.0)
            except InputError as error:
                raise InputError(f"{name}.{error}") from None
        if self.limits and not self.limits[0] < self.limits[1]:
            raise InputError("limits must be the least command, and then the greatest")


@dataclass(frozen=True)
class PidConfig(Gains):
    autostart: bool = parameter(True, "Configure and activate without a lifecycle manager.")
    setpoint: float = tunable(0.0, "Until one comes on the topic.", "", -LARGEST, LARGEST)
    joint: str = parameter("", "Measure this joint of joint_states, in place of measurement.")
    quantity: str = parameter("position", "Of it.", choices=("position", "velocity", "effort"))
    timeout: float = tunable(0.5, "So long without a measurement sends idle.", "s", 0.05, 3600)
    idle: float = tunable(0.0, "The command that is safe.", "", -LARGEST, LARGEST)


make_config = config_maker(PidConfig)

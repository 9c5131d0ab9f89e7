"""The parameters that every driver has."""

import re
from dataclasses import dataclass

from tandem_core.errors import InputError
from tandem_core.parameters import parameter
from tandem_drivers.framing import sentence
from tandem_drivers.ports import parse_address


def port_parameter(default: str) -> str:
    return parameter(default, "A serial device, tcp://HOST:PORT, or udp://OWN_ADDRESS:PORT.")


def latency_parameter(default: float) -> float:
    text = "The least time from a measurement to its arrival."
    return parameter(default, text, "s", low=0, high=1, live=True)


@dataclass(frozen=True)
class DriverConfig:
    port: str = port_parameter("/dev/ttyUSB0")
    baud: int = parameter(0, "Zero tries the usual rates until one works.", low=0, high=12_000_000)
    latency: float = latency_parameter(0.0)
    setup: str = parameter("", "Sentences to send on connecting, without checksums, split by ';'.")

    def __post_init__(self) -> None:
        parse_address(self.port)
        if not re.fullmatch(r"[ -)+-~]{0,1000}", self.setup):
            raise InputError("setup must be up to 1000 ASCII characters, without checksums")

    @property
    def greeting(self) -> bytes:
        bodies = (part.strip(" $") for part in self.setup.split(";"))
        return b"".join(map(sentence, filter(None, bodies)))

"""Simulated devices on pseudo-terminals, which the real drivers can open."""

import contextlib
import os
import tty
from collections.abc import Iterable, Iterator
from pathlib import Path

from tandem_core import records
from tandem_core.errors import InputError
from tandem_core.records import Record
from tandem_core.vectors import ZERO
from tandem_sim import protocols
from tandem_sim.config import PortsConfig

DEVICE_OF = {
    "gnss/fix": "gnss",
    "gnss/vel": "gnss",
    "gnss/heading": "gnss",
    "imu/data_raw": "vn100",
    "imu/mag": "vn100",
    "baro/pressure": "vn100",
    "rover/joint_states": "joints",
    "rover/tether": "joints",
}


class Terminal:
    """A pseudo-terminal, with a link to it at `path`. As on a wire, what is not read is lost."""

    def __init__(self, path: Path) -> None:
        self.path, (self.master, self._slave) = path, os.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self.master, False)
        try:
            if path.is_symlink() and path.readlink().parent == Path(os.ttyname(self._slave)).parent:
                path.unlink()  # left by a run that was killed
            path.symlink_to(os.ttyname(self._slave))
        except OSError as error:
            raise InputError(f"{path}: cannot be made a port: {error.strerror}") from None

    def write(self, data: bytes) -> None:
        with contextlib.suppress(BlockingIOError):
            os.write(self.master, data)

    def close(self) -> None:
        self.path.unlink(missing_ok=True)
        os.close(self.master)
        os.close(self._slave)


class Devices:
    """Takes over the topics whose device has a port. In the mission, the IMU is the drone's."""

    def __init__(self, config: PortsConfig) -> None:
        self._config, paths = config, {name: getattr(config, name) for name in DEVICE_OF.values()}
        self.terminals = {name: Terminal(Path(path)) for name, path in paths.items() if path}
        self._field, self._pressure = ZERO, 0.0
        self._fix: records.Fix | None = None

    def device_of(self, topic: str) -> str | None:
        device = DEVICE_OF.get(topic.removeprefix("drone/"))
        return device if device in self.terminals else None

    def spoken(
        self, arrivals: Iterable[tuple[float, str, Record]], with_velocity: bool = True
    ) -> Iterator[tuple[float, str, Record | bytes]]:
        """The same, but with bytes under a device's name in place of its records."""
        for t, topic, record in arrivals:
            if (device := self.device_of(topic)) is None:
                yield t, topic, record
            elif data := self._bytes(record, with_velocity):
                yield t, device, data

    def close(self) -> None:
        while self.terminals:
            self.terminals.popitem()[1].close()

    def _bytes(self, record: Record, with_velocity: bool) -> bytes:
        ubx = self._config.gnss_protocol == "ubx"
        fix = protocols.ubx_fix if ubx else protocols.nmea_fix
        match record:
            case records.Fix():
                self._fix = record
                return b"" if with_velocity else fix(record, None)
            case records.GnssVelocity() if self._fix:
                return fix(self._fix, record)
            case records.Heading():
                return (protocols.ubx_heading if ubx else protocols.nmea_heading)(record)
            case records.Imu():
                binary = self._config.vn100_protocol == "binary"
                speak = protocols.vn100_binary if binary else protocols.vn100_ascii
                return speak(record, self._field, self._pressure)
            case records.Joints():
                return protocols.joints(record)
            case records.MagneticField():
                self._field = record.field
            case records.Pressure():
                self._pressure = record.pressure
        return b""

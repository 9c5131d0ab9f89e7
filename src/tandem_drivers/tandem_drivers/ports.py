"""Serial, TCP and UDP ports behind one face. None blocks once open; all fail with `OSError`."""

import os
import socket
import termios
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import serial

from tandem_core.errors import InputError

CONNECT_TIMEOUT, READ_SIZE = 2.0, 65536


class Address(NamedTuple):
    kind: str
    place: str
    number: int = 0


def parse_address(port: str) -> Address:
    try:
        url = urlsplit(port)
        if port and "://" not in port and "\0" not in port:
            return Address("serial", port)
        if url.scheme in ("tcp", "udp") and url.hostname and url.port:
            return Address(url.scheme, url.hostname.encode("idna").decode(), url.port)
    except ValueError:
        pass
    raise InputError(
        f"port must be like /dev/ttyUSB0, tcp://HOST:PORT or udp://0.0.0.0:PORT, not {port!r:.60}"
    )


class Port:
    """Of a byte stream, on which an empty read means that the other end has gone."""

    def __init__(self, handle: Any) -> None:
        self.handle = handle

    def read(self) -> bytes:
        """Call it when `handle` is readable."""
        if data := os.read(self.handle.fileno(), READ_SIZE):
            return data
        raise OSError("the other end closed")

    def write(self, data: bytes) -> int:
        return os.write(self.handle.fileno(), data)


class DatagramPort(Port):
    """Listens, and answers whoever spoke last, unless one is `kept`."""

    peer: Any = None
    kept: Any = None

    def read(self) -> bytes:
        data, self.peer = self.handle.recvfrom(READ_SIZE)
        return bytes(data)

    def write(self, data: bytes) -> int:
        peer = self.kept or self.peer
        return int(self.handle.sendto(data[:1400], peer)) if peer else len(data)


def open_port(address: Address, baud: int) -> Port:
    if address.kind == "serial":
        try:
            return Port(serial.Serial(address.place, baud, timeout=0, exclusive=True))
        except (ValueError, termios.error) as error:
            raise OSError(f"it cannot be set to {baud} baud: {error}") from None
    if address.kind == "tcp":
        stream = socket.create_connection(address[1:], CONNECT_TIMEOUT)
        stream.setblocking(False)
        return Port(stream)
    family = socket.AF_INET6 if ":" in address.place else socket.AF_INET
    listener = socket.socket(family, socket.SOCK_DGRAM)
    try:
        listener.bind(address[1:])
    except OSError:
        listener.close()
        raise
    listener.setblocking(False)
    return DatagramPort(listener)

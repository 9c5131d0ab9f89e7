"""Keeps a port open: reconnects with back-off, finds the baud rate, and speaks once per outage."""

import errno
import itertools
import os
import select
import time
from collections import deque
from collections.abc import Callable

from tandem_core.status import Level
from tandem_drivers.config import DriverConfig
from tandem_drivers.ports import READ_SIZE, DatagramPort, Port, open_port, parse_address

USUAL_BAUDS = 115200, 38400, 9600, 230400, 460800, 921600, 57600, 19200, 4800
FIRST_PAUSE, LONGEST_PAUSE, POLL_TIME = 0.1, 2.0, 0.05
TIME_PER_BAUD, TCP_SILENCE = 2.2, 10.0
MOST_QUEUED, BACKLOG = 64, 2048
MENDS = {
    errno.ENOENT: "check the cable and the parameter port",
    errno.EACCES: "add your user to the group dialout",
    errno.EBUSY: "another program has it, such as gpsd or ModemManager",
    errno.EAGAIN: "another program has it",
}


class Link:
    """`read` belongs to one thread; `send` may be called from any.

    Attributes:
        failure: why there is no connection, or empty.
        attempts: how often it has tried to open the port.
    """

    def __init__(self, config: DriverConfig, say: Callable[[Level, str], None]) -> None:
        self._config, self._say, self._address = config, say, parse_address(config.port)
        self._bauds = itertools.cycle([config.baud] if config.baud else USUAL_BAUDS)
        self._port: Port | None = None
        self._queue, self._unsent = deque[bytes](maxlen=MOST_QUEUED), b""
        self._pause, self._retry_at, self._reported = FIRST_PAUSE, 0.0, False
        self._heard_at = self._understood_at = 0.0
        self.baud, self.failure, self.attempts = next(self._bauds), "", 0

    @property
    def serial(self) -> bool:
        return self._address.kind == "serial"

    def read(self) -> bytes | None:
        """What came within POLL_TIME; None if the connection has just ended."""
        if self._port is None:
            self._connect()
            return b""
        try:
            data = self._exchange(self._port)
        except (BlockingIOError, InterruptedError):
            return b""
        except OSError as error:
            self._fail(error)
            return None
        garbled = bool(data) and self._heard_at - self._understood_at > TIME_PER_BAUD
        if garbled and self.serial and not self._config.baud:
            self.baud = next(self._bauds)
            self.close()
            return None
        return data

    def understood(self) -> None:
        """Call it when the bytes held a sound frame."""
        self._understood_at, self._pause = self._heard_at, FIRST_PAUSE
        if self._reported:
            self._reported = False
            self._say(Level.OK, f"{self._config.port}: connected")

    def send(self, data: bytes) -> None:
        """If the device cannot keep up, the oldest that waits is dropped."""
        self._queue.append(data)

    def keep_peer(self) -> None:
        """On UDP, go on answering whoever spoke last, even when others speak."""
        if isinstance(self._port, DatagramPort):
            self._port.kept = self._port.peer

    def close(self) -> None:
        if self._port:
            self._port.handle.close()
        self._port = None

    def _exchange(self, port: Port) -> bytes:
        if self._queue and not self._unsent:
            self._unsent = self._queue.popleft()
        writing = [port.handle] if self._unsent else []
        readable, writable, _ = select.select([port.handle], writing, [], POLL_TIME)
        if writable:
            self._unsent = self._unsent[port.write(self._unsent) :]
        now = time.monotonic()
        if not readable:
            if self._address.kind == "tcp" and now - self._heard_at > TCP_SILENCE:
                # A peer that lost power never closes the connection.
                raise OSError(f"nothing came for {TCP_SILENCE:.0f} s")
            return b""
        if now - self._heard_at > TIME_PER_BAUD:  # silence says nothing against the baud rate
            self._understood_at += now - self._heard_at - TIME_PER_BAUD / 2
        self._heard_at = now
        data = piece = port.read()
        # A terminal hands a backlog over in pieces, but it can only be dated as a whole.
        while self.serial and len(piece) >= BACKLOG and len(data) < READ_SIZE and _has_more(port):
            data += (piece := port.read())
        return data

    def _connect(self) -> None:
        if time.monotonic() < self._retry_at:
            time.sleep(POLL_TIME)
            return
        self.attempts += 1
        try:
            self._port = open_port(self._address, self.baud)
        except OSError as error:
            self._fail(error)
        else:
            self._queue.clear()
            self._unsent, self.failure = self._config.greeting, ""
            self._heard_at = self._understood_at = time.monotonic()

    def _fail(self, error: OSError) -> None:
        self.close()
        known = error.errno is not None and error.errno > 0
        reason = os.strerror(error.errno or 0) if known else str(error)
        mend = f"; {MENDS[error.errno]}" if error.errno in MENDS and self.serial else ""
        self.failure = f"{self._config.port}: {reason}{mend}"
        self._retry_at = time.monotonic() + self._pause
        self._pause = min(2 * self._pause, LONGEST_PAUSE)
        if not self._reported:
            self._reported = True
            self._say(Level.ERROR, f"{self.failure}. Retrying quietly")


def _has_more(port: Port) -> bool:
    return bool(select.select([port.handle], [], [], 0.005)[0])

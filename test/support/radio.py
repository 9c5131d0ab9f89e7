"""Two network namespaces, joined by nothing but a relay that can lose packets."""

import contextlib
import fcntl
import os
import random
import select
import shutil
import struct
import subprocess
import threading
import time

import pytest

TUNSETIFF, TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


class Radio(threading.Thread):
    """Attributes:
    cut: the Unix times between which nothing gets through.
    """

    def __init__(self, taps, hosts):
        super().__init__()
        self.hosts, self.loss, self.cut, self.on = hosts, 0.0, (0.0, 0.0), True
        self._taps, self.carried, self.lost = taps, 0, 0

    def run(self):
        chance = random.Random(0)
        while self.on:
            for tap in select.select(self._taps, [], [], 0.1)[0]:
                frame = os.read(tap, 65536)
                if self.cut[0] <= time.time() < self.cut[1]:
                    continue
                if chance.random() < self.loss:
                    self.lost += 1
                else:
                    self.carried += 1
                    os.write(self._taps[tap == self._taps[0]], frame)


def _ip(words):
    subprocess.run(["ip", *words.split()], check=True, capture_output=True)


@contextlib.contextmanager
def radio():
    if not shutil.which("ip"):
        pytest.skip("network namespaces need the ip command, from iproute2")
    hosts, taps = [f"tandem{os.getpid()}{side}" for side in "ab"], []
    with contextlib.ExitStack() as undo:
        for number, host in enumerate(hosts, 1):
            try:
                _ip(f"netns add {host}")
                undo.callback(_ip, f"netns delete {host}")
                taps.append(os.open("/dev/net/tun", os.O_RDWR))
            except (subprocess.CalledProcessError, OSError):
                pytest.skip("network namespaces need root, or CAP_SYS_ADMIN, and /dev/net/tun")
            undo.callback(os.close, taps[-1])
            fcntl.ioctl(
                taps[-1], TUNSETIFF, struct.pack("16sH22x", host.encode(), TAP_WITHOUT_HEADER)
            )
            _ip(f"link set {host} netns {host}")
            _ip(f"-n {host} address add 192.0.2.{number}/24 dev {host}")
            _ip(f"-n {host} link set lo up")
            _ip(f"-n {host} link set {host} up")
            _ip(f"-n {host} route add 224.0.0.0/4 dev {host}")
        relay = Radio(taps, hosts)
        relay.start()
        try:
            yield relay
        finally:
            relay.on = False
            relay.join()

"""Serial, TCP and UDP links, on pseudo-terminals and on this machine's loopback."""

import socket
import time

import pytest

from tandem_core.status import Level
from tandem_drivers import link as links
from tandem_drivers.config import DriverConfig
from tandem_drivers.framing import sentence
from tandem_drivers.link import Link
from tandem_sim.devices import Terminal


@pytest.fixture
def connect():
    made, said = [], []

    def make(**settings):
        made.append(Link(DriverConfig(**settings), lambda *notice: said.append(notice)))
        made[-1].read()
        return made[-1], said

    yield make
    for each in made:
        each.close()


def next_from(link):
    deadline = time.monotonic() + 30
    while (data := link.read()) == b"":
        assert time.monotonic() < deadline
    return data


def test_tcp_greets_carries_both_ways_and_comes_back(connect):
    with socket.create_server(("127.0.0.1", 0)) as server:
        link, said = connect(port=f"tcp://127.0.0.1:{server.getsockname()[1]}", setup="VNWRG,06,0")
        for _ in range(2):
            while link.failure:
                link.read()
            with server.accept()[0] as device:
                device.sendall(b"up")
                assert next_from(link) == b"up"
                link.understood()
                assert device.recv(99) == sentence("VNWRG,06,0")
                link.send(b"down")
                link.read()
                assert device.recv(99) == b"down"
            assert next_from(link) is None
    assert [level for level, _ in said] == [Level.ERROR, Level.OK, Level.ERROR]


def test_udp_answers_whoever_spoke(connect):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    link, _ = connect(port=f"udp://127.0.0.1:{address[1]}")
    with socket.socket(type=socket.SOCK_DGRAM) as device:
        device.sendto(b"up", address)
        assert next_from(link) == b"up"
        link.send(b"down")
        link.read()
        assert device.recv(99) == b"down"


def test_a_missing_port_is_reported_once_and_retried_ever_less_often(connect, tmp_path):
    link, said = connect(port=str(tmp_path / "gone"))
    start = time.monotonic()
    while link.attempts < 4:
        link.read()
    assert time.monotonic() - start > 0.1 + 0.2 + 0.4 - 0.05
    ((_, text),) = said
    assert "gone: No such file or directory; check the cable" in text


@pytest.mark.parametrize(
    ("baud", "understood", "expected"), [(0, False, 38400), (0, True, 115200), (4800, False, 4800)]
)
def test_the_baud_rate_moves_on_only_if_unset_and_wrong(
    connect, tmp_path, monkeypatch, baud, understood, expected
):
    monkeypatch.setattr(links, "TIME_PER_BAUD", 0.5)
    terminal = Terminal(tmp_path / "port")
    link, _ = connect(port=str(terminal.path), baud=baud)
    first, deadline = link.baud, time.monotonic() + (0.7 if expected != 38400 else 30)
    while link.baud == first and time.monotonic() < deadline:
        terminal.write(b"\xff")
        if link.read() and understood:
            link.understood()
    terminal.close()
    assert link.baud == expected


def test_a_backlog_on_a_terminal_is_read_as_one(connect, tmp_path):
    terminal = Terminal(tmp_path / "port")
    link, _ = connect(port=str(terminal.path))
    terminal.write(bytes(7000))
    time.sleep(0.1)
    assert len(next_from(link)) == 7000
    terminal.close()

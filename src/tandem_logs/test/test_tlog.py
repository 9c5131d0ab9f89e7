"""A ground station's telemetry log."""

import math

import numpy as np
import pytest

from support.autopilot import gps, heartbeat, highres_imu, pack
from support.stories import RTK, simulate
from tandem_core.errors import InputError
from tandem_core.records import Fix, GnssVelocity, Imu
from tandem_logs.opening import open_recording
from tandem_sim.motion import Motion

LOGGED_FROM = 1.7e9


def frd(vector):
    return vector[0], -vector[1], -vector[2]


def tlog(simulation, imu_every=1):
    entries, fix, samples = [(1000.0, heartbeat())], None, 0
    for record in simulation.records():
        if type(record) is Imu and (samples := samples + 1) % imu_every == 0:
            entries.append(
                (record.t, highres_imu(record.t - 990, frd(record.gyro), frd(record.accel)))
            )
        elif type(record) is Fix:
            fix = record
        elif type(record) is GnssVelocity and fix:
            east, north, _ = record.velocity_enu
            motion = math.hypot(east, north), math.degrees(math.atan2(east, north))
            entries.append((fix.t + 0.11, gps(fix.t + 0.11 - 990, *fix[2:5], *motion)))
    radio, arrival, data = np.random.default_rng(0), 0.0, b""
    for t, message in sorted(entries, key=lambda entry: entry[0]):
        arrival = max(arrival, t + radio.uniform(0.02, 0.2))
        data += round((LOGGED_FROM + arrival) * 1e6).to_bytes(8, "big") + pack(message)
    return data


@pytest.fixture(scope="module")
def flight():
    return simulate(Motion(20, forward=((2, 0), (8, 6)), yaw=((8, 0), (16, 2))), RTK)


@pytest.mark.parametrize("damaged", [False, True])
def test_it_replays_whatever_the_radio_s_delay(tandem, tmp_path, flight, damaged):
    data = tlog(flight)
    (log := tmp_path / "Flight.TLOG").write_bytes(
        data[:5000] + b"\xfd" * 900 * damaged + data[5000:]
    )
    status, said = tandem(
        "replay", log, "--out", tmp_path / "out", "--no-report", "--vehicle=generic"
    )
    assert (status, "damaged" in said) == (0, damaged)
    last = np.genfromtxt(tmp_path / "out/trajectory.csv", delimiter=",", names=True)[-1]
    assert (last["lat"], last["lon"]) == pytest.approx(
        flight.truth(np.array([1020.0]))[0, 1:3], abs=5e-6
    )


def test_a_slow_imu_is_left_out_and_said(tmp_path, flight):
    (log := tmp_path / "slow.tlog").write_bytes(tlog(flight, imu_every=50))
    recording = open_recording(log)
    assert recording.settings["imu.enabled"] is False
    assert "too slow to use" in recording.remarks[0]


@pytest.mark.parametrize(
    "data", [b"", b"not a log" * 99, (17 * 10**14).to_bytes(8, "big") + pack(heartbeat())]
)
def test_a_log_without_sensors_is_refused_by_name(tmp_path, data):
    (log := tmp_path / "bare.tlog").write_bytes(data)
    with pytest.raises(InputError, match=r"bare\.tlog"):
        open_recording(log)

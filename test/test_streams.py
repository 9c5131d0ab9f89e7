"""Real receivers' bytes, against what gpsd makes of them."""

import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.devices import FIX
from tandem_core.rotations import rotate
from tandem_logs.streams import Decoder
from tandem_sim import protocols

LOGS = """
    beidou-gb garmin48 hemi mt3339 nmea-rtk skytraq-PX1172RH_DS telit-he910 ublox-8
    ublox-f9p-hpnmea ublox-neo-m8l ublox-neo-m8t ublox-zed-f9p-hp ublox-zed-f9r
"""
# gpsd takes these from a geoid model of its own, or from NMEA's rounded height.
HEIGHT_TOLERANCES = {"garmin48": 3.0, "ublox-zed-f9r": 0.1}


def decoded(path, kind):
    with path.open("rb") as file:
        return [each for each in Decoder().objects(file) if each["type"] == kind]


@pytest.mark.parametrize("name", LOGS.split())
def test_fixes_agree_with_gpsd(recordings, name):
    (log,) = (recordings / "data/streams").glob(f"*/{name}.log")
    lines = log.with_name(log.name + ".chk").read_bytes().splitlines()
    reports = [json.loads(line) for line in lines if line.startswith(b'{"class":"TPV"')]
    theirs = [each for each in reports if "lat" in each]
    places = np.array([[each["lat"], each["lon"]] for each in theirs])
    ours, unmatched = decoded(log, "fix"), 0
    for fix in ours:
        (same,) = np.nonzero(np.abs(places - [fix["lat"], fix["lon"]]).max(axis=1) < 2e-7)
        unmatched += not len(same)
        heights = [theirs[index]["altHAE"] for index in same if "altHAE" in theirs[index]]
        if heights and fix["alt"] is not None and not fix["geoid_unknown"]:
            assert np.abs(np.array(heights) - fix["alt"]).min() < HEIGHT_TOLERANCES.get(name, 0.002)
    assert unmatched <= 2  # gpsd spends the first fixes on recognising the receiver
    seconds = {each["time"][:19] for each in theirs if "time" in each}
    assert len(ours) >= len(seconds) - (name == "garmin48") > 0  # its GLL is dated a second on


@pytest.mark.parametrize(("name", "count"), [("F00379", 8895), ("vn100_vnymr.txt", 2530)])
def test_every_sound_vn100_frame_shows_gravity_upwards(recordings, name, count):
    samples = decoded(recordings / "data/streams/vectornav" / name, "imu")
    assert len(samples) == count
    up = [rotate(tuple(each["rotation"]), tuple(each["accel"])) for each in samples]
    assert_allclose(np.mean(up, axis=0), [0, 0, 9.8], atol=0.3)


def test_the_command_reads_a_pipe_and_explains_an_empty_one():
    command = [sys.executable, "-m", "tandem_tools", "decode", "-"]
    done = subprocess.run(command, input=protocols.ubx_fix(FIX, None), capture_output=True)
    assert json.loads(done.stdout.splitlines()[0]).items() >= {"type": "fix", "alt": 544.5}.items()
    done = subprocess.run(command, input=b"\xff" * 99, capture_output=True)
    assert (done.returncode, b"baud rate" in done.stderr) == (2, True)

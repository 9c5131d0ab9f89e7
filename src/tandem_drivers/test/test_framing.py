"""However the bytes are split or damaged, only sound frames come out, and no parser fails."""

import binascii
import functools
import io
import itertools
import operator

from hypothesis import given
from hypothesis import strategies as st
from pyrtcm import calc_crc24q
from pyubx2 import UBXReader

from support.devices import FIX, HEADING, RTCM, SAMPLE, VELOCITY, WINCH
from tandem_drivers.framing import sentence
from tandem_drivers.gnss.ubx import MESSAGES
from tandem_logs.streams import Decoder
from tandem_sim import protocols

PIECES = [
    protocols.nmea_fix(FIX, VELOCITY),
    protocols.ubx_fix(FIX, VELOCITY),
    protocols.nmea_heading(HEADING),
    protocols.ubx_heading(HEADING),
    protocols.vn100_ascii(SAMPLE, (2e-5, 0, -4e-5), 1e5),
    protocols.vn100_binary(SAMPLE, (2e-5, 0, -4e-5), 1e5),
    protocols.joints(WINCH),
    RTCM,
]
streams = st.lists(st.sampled_from(PIECES), min_size=1, max_size=8).map(b"".join)
garbage = st.lists(st.sampled_from(b"$*,\xb5\x62\xd3\xfa\0\1\n") | st.integers(0, 255)).map(bytes)


def frames_of(data, cuts=()):
    framer = Decoder().framer
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    fed = [framer.feed(data[start:end]) for start, end in itertools.pairwise(edges)]
    return [frame for batch in [*fed, framer.finish()] for frame in batch]


def is_sound(frame):
    if frame[0] == 0xB5:
        return protocols.ubx(frame[2], frame[3], frame[6:-2]) == frame
    if frame[0] == 0xD3:
        return calc_crc24q(frame[:-3]).to_bytes(3, "big") == frame[-3:]
    if frame[0] == 0xFA:
        return binascii.crc_hqx(frame[1:-2], 0).to_bytes(2, "big") == frame[-2:]
    body, check = frame[1:].split(b"*")
    sums = {2: functools.reduce(operator.xor, body, 0), 4: binascii.crc_hqx(body, 0)}
    return int(check, 16) == sums[len(check)]


def decoded(data):
    return list(Decoder().objects(io.BytesIO(data)))


@given(streams, garbage, st.lists(st.integers(0, 10_000), max_size=60))
def test_any_split_gives_the_same_frames(data, noise, cuts):
    assert frames_of(data + noise + data, cuts) == frames_of(data + noise + data)
    assert b"".join(frames_of(data, cuts)).replace(b"\r\n", b"") == data.replace(b"\r\n", b"")


@given(streams, st.lists(st.tuples(st.integers(0, 10_000), st.integers(0, 9), garbage), max_size=6))
def test_no_corruption_yields_a_bad_frame_or_hides_what_follows(data, damage):
    for at, lost, noise in damage:
        at %= len(data) + 1
        data = data[:at] + noise + data[at + lost :]
    data += b"\r\n" + PIECES[6]
    assert all(map(is_sound, frames_of(data)))
    assert "joints" in [each["type"] for each in decoded(data)]


@given(
    st.sampled_from(
        ["GPGGA", "GNRMC", "GNGNS", "GPVTG", "GPGST", "GPZDA", "HEHDT", "VNYMR", "TDENC"]
    ),
    st.lists(
        st.sampled_from(["", "1", "-5", "nan", "1e999", "A", "N", "120000", "5530.5"]), max_size=16
    ),
)
def test_nonsense_under_a_good_checksum_gives_no_impossible_fix(name, words):
    for each in decoded(2 * sentence(",".join([name, *words]))):
        assert each["type"] != "fix" or (abs(each["lat"]) <= 90 and abs(each["lon"]) <= 180)


@given(st.sampled_from(sorted(MESSAGES)), st.binary(min_size=92, max_size=92))
def test_random_ubx_payloads_give_no_impossible_fix(identifier, payload):
    for each in decoded(protocols.ubx(1, identifier, payload)):
        assert each["type"] != "fix" or (abs(each["lat"]) <= 90 and abs(each["lon"]) <= 180)


def test_the_simulator_speaks_ubx_as_the_library_reads_it():
    pvt, precise = (UBXReader.parse(frame) for frame in frames_of(PIECES[1]))
    assert (pvt.velE, pvt.velN, pvt.velD, pvt.fixType) == (3000, 4000, -500, 3)
    assert (round(precise.lat, 9), round(precise.lon, 9)) == (FIX.lat, FIX.lon)

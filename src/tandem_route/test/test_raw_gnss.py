"""RINEX, the broadcast messages and the corrections, against RTKLIB and the simulator."""

import gzip
import os
import re
import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from support.rinex import navigation_text, observation_text, simulated
from tandem_core.errors import InputError
from tandem_core.geodesy import geodetic_from_ecef
from tandem_core.records import NavigationWords
from tandem_replay.route.sources import read_source
from tandem_route.free_fix import least_squares
from tandem_route.gnss.orbits import LIGHT_SPEED, WEEK, Almanac
from tandem_route.gnss.rinex_navigation import read_navigation
from tandem_route.gnss.rinex_observations import read_observations
from tandem_route.gnss.sightings import corrected
from tandem_route.gnss.subframes import CARRIERS, Subframes

EXACT = {"duration": 3, "receiver.range_noise": 0, "receiver.rate_noise": 0}


@pytest.fixture
def rtklib(tmp_path):
    if not shutil.which("rnx2rtkp"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs the package rtklib")
    return lambda *command: subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def read(folder, damage=None):
    almanac, damage = Almanac(), [] if damage is None else damage
    damage += read_navigation(folder / "nav", almanac)
    return list(read_observations(folder / "obs", damage)), almanac


def written(folder, version):
    journey, epochs, orbits = simulated(EXACT)
    (folder / "obs").write_text(observation_text(epochs, version))
    (folder / "nav").write_text(navigation_text(orbits, version))
    return journey


def rtklib_satellites(rtklib, folder, observations, navigation, *options):
    """Each one's position and clock (ns) at the first epoch."""
    rtklib("rnx2rtkp", "-p", "0", "-x", "4", "-e", *options, "-o", "fix", observations, navigation)
    found = {}
    pattern = r" sat= *(\d+) rs= *(\S+) +(\S+) +(\S+) dts= *(\S+) var"
    for number, *values in re.findall(pattern, (folder / "fix.trace").read_text()):
        found.setdefault(number, np.array(values, float))
    return list(found.values())


def check_against(theirs, epoch, almanac):
    """Returns the satellites that agree to 1 cm, at the time of sending that we work out."""
    agreed = []
    for signal in epoch.signals:
        if orbit := almanac.orbit(signal.satellite, epoch.t):
            sent = -signal.pseudorange / LIGHT_SPEED
            position, clock = orbit.state(epoch.t, sent - orbit.state(epoch.t, sent)[1])
            values = min(theirs, key=lambda each: np.linalg.norm(each[:3] - position))
            assert np.linalg.norm(values[:3] - position) < 0.01, signal.satellite
            assert clock * LIGHT_SPEED == pytest.approx(values[3] * 1e-9 * LIGHT_SPEED, abs=0.01)
            agreed.append(signal.satellite)
    return agreed


@pytest.mark.parametrize("version", [2, 3, 4])
def test_simulated_rinex_gives_back_the_true_place_and_velocity(tmp_path, version):
    journey, damage = written(tmp_path, version), []
    epochs, almanac = read(tmp_path, damage)
    true = journey.positions[1]
    seen, left_out = corrected(epochs[1], almanac, geodetic_from_ecef(tuple(true)))
    assert (len(epochs), damage, left_out, len(seen.names) > 6) == (3, [], {}, True)
    assert np.linalg.norm(least_squares(seen, true + 5000).position - true) < 1.0
    lines = (seen.positions - true) / np.linalg.norm(seen.positions - true, axis=1)[:, None]
    velocity = (journey.positions[2] - journey.positions[0]) / 2
    assert np.ptp(seen.rates - ((seen.velocities - velocity) * lines).sum(axis=1)) < 0.02


@pytest.mark.parametrize("version", [2, 3])
def test_rtklib_agrees_on_the_simulated_satellites(rtklib, tmp_path, version):
    written(tmp_path, version)
    epochs, almanac = read(tmp_path)
    theirs = rtklib_satellites(rtklib, tmp_path, "obs", "nav")
    assert len(check_against(theirs, epochs[0], almanac)) == len(epochs[0].signals)


@pytest.mark.slow
def test_real_satellites_are_within_1_cm_of_rtklib_s_and_the_corrections_hold(
    rtklib, recordings, tmp_path
):
    folder, almanac = recordings / "data/raw_gnss/static_mosaic", Almanac()
    files, until = (folder / "rover.obs", folder / "base.nav"), ("-te", "2024/06/24", "08:20:00")
    theirs = rtklib_satellites(rtklib, tmp_path, *files, "-sys", "G,E,C,J", *until)
    assert read_navigation(files[1], almanac) == []
    epoch, place = next(read_observations(files[0], [])), np.loadtxt(folder / "rover_position.txt")
    agreed = check_against(theirs, epoch, almanac)
    assert (len(agreed), {"G05", "E04", "C01", "C08", "C23", "C59", "J03"} <= {*agreed}) == (
        49,
        True,
    )
    seen, _ = corrected(epoch, almanac, tuple(place))
    seen = seen.only(seen.strengths > 42)
    fix = geodetic_from_ecef(tuple(least_squares(seen, np.array([-4e6, 3e6, 4e6])).position))
    assert_allclose((fix - place) * [111e3, 91e3, 1], 0, atol=4)


@pytest.mark.slow
def test_broadcast_orbits_are_those_that_rtklib_decodes(rtklib, recordings, tmp_path):
    file, ours, theirs = (
        recordings / "data/raw_gnss/handheld_rtk_walk/gnss_1730.ubx",
        Almanac(),
        Almanac(),
    )
    epoch = next(read_source(file, ours, (0, 0, 0), [])).epoch
    rtklib("convbin", "-r", "ubx", "-v", "3.03", "-d", ".", file)
    read_navigation(tmp_path / "gnss_1730.nav", theirs)
    pairs = [(ours.orbit(name, epoch.t), theirs.orbit(name, epoch.t)) for name, *_ in epoch.signals]
    pairs = [(a, b) for a, b in pairs if b]
    assert len(pairs) >= 11
    for a, b in pairs:
        assert_allclose(a[1:], b[1:], rtol=1e-10)
    # RTKLIB decodes none of this receiver's Galileo, so those are held to the others' fix.
    seen, _ = corrected(epoch, ours, (40.1, -105.1, 1600))
    galileo, near = np.char.startswith(seen.names, "E"), np.array([-1.3e6, -4.7e6, 4.1e6])
    fixes = [least_squares(seen.only(rows), near).position for rows in (galileo, ~galileo)]
    assert np.linalg.norm(fixes[0] - fixes[1]) < 30


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("saved", ["gzip", "windows", "utf-16", "title", "trimmed"])
def test_files_as_people_keep_them_read_alike(tmp_path, version, saved):
    written(tmp_path, version)
    epochs, almanac = read(tmp_path)
    for path in (tmp_path / "obs", tmp_path / "nav"):
        text = path.read_text()
        path.write_bytes(
            {
                "gzip": gzip.compress(text.encode()),
                "windows": text.replace("\n", "\r\n").encode("utf-8-sig"),
                "utf-16": text.encode("utf-16"),
                "title": f"\nMünchen\n{text}\n\n".encode(),
                "trimmed": re.sub(" +\n", "\n", text).encode(),
            }[saved]
        )
    again, orbits = read(tmp_path)
    assert (again, orbits.orbit("G01", epochs[0].t)) == (epochs, almanac.orbit("G01", epochs[0].t))


def test_mixed_up_or_packed_files_are_explained(tmp_path):
    written(tmp_path, 3)
    (tmp_path / "crx").write_text("3.0".ljust(60) + "CRINEX VERS   / TYPE\n")
    (tmp_path / "z").write_bytes(b"\x1f\x9d\x90")
    for name, words in (
        ("nav", "give it in --nav"),
        ("crx", "crx2rnx"),
        ("z", "unpack"),
        ("no", "cannot be read"),
    ):
        with pytest.raises(InputError, match=f"{name}: .*{words}"):
            read_observations(tmp_path / name, [])
    with pytest.raises(InputError, match="holds observations"):
        read_navigation(tmp_path / "obs", Almanac())


@given(
    version=st.sampled_from([2, 3]),
    name=st.sampled_from(["obs", "nav"]),
    at=st.floats(0, 1),
    put=st.binary(max_size=4),
    cut=st.sampled_from([0, 1, 4, 90, 10**6]),
)
def test_damaged_rinex_is_read_or_explained(tmp_path_factory, version, name, at, put, cut):
    written(folder := tmp_path_factory.mktemp("rinex"), version)
    data = (folder / name).read_bytes()
    (folder / name).write_bytes(
        data[: int(at * len(data))] + put + data[int(at * len(data)) + cut :]
    )
    try:
        epochs, almanac = read(folder)
    except InputError as error:
        assert str(folder / name) in str(error)  # noqa: PT017
        return
    for epoch in epochs:
        assert np.isfinite(corrected(epoch, almanac, (45, 30, 0))[0].ranges).all()


@given(
    st.lists(
        st.tuples(
            st.sampled_from([*CARRIERS, (6, 0)]),
            st.lists(st.integers(0, 2**32 - 1), min_size=7, max_size=11),
        )
    )
)
def test_random_words_make_no_orbit(messages):
    subframes, almanac = Subframes(), Almanac()
    for (system, signal), words in messages:
        for news in subframes.take(
            NavigationWords(1.0, "", system, 7, signal, words), 2400.0 * WEEK
        ):
            almanac.add(news)
    assert len(almanac) == 0


def test_rinex_4_s_ionosphere_is_read(tmp_path):
    def record(heading, *numbers):
        cells = ["2022 06 08 09 59 48", *(f"{each:19.12E}" for each in numbers)]
        return f"> ION {heading}\n" + "".join(
            f"    {''.join(cells[n : n + 4])}\n" for n in range(0, len(cells), 4)
        )

    alpha, beta, almanac = (1e-8, 2e-8, -6e-8, -1e-7), (9e4, 1e5, -6e4, -5e5), Almanac()
    others = record("E12 IFNV", 70.0, 0.3, 0.0, 0.0), record("C23 CNVX", *[1.0] * 9)
    records = others[0] + record("G29 LNAV", *alpha, *beta, 0.0) + others[1]
    (tmp_path / "nav").write_text(navigation_text([], 4) + records)
    assert read_navigation(tmp_path / "nav", almanac) == []
    assert almanac.ionosphere == ("G", alpha, beta)

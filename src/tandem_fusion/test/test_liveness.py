"""Stuck and saturated sensors, and the map's origin on disk."""

import numpy as np
import pytest

from support.stories import START, Story, changed, simulate, winding
from tandem_core.datum_memory import DatumMemory
from tandem_core.records import Fix
from tandem_fusion.incoming.liveness import STUCK, ImuWatch

DATUM = 45.0, 30.0, 10.0


def troubles(change):
    samples = np.column_stack(
        [
            np.arange(400) / 100,
            np.random.default_rng(0).normal([0, 0, 0, 0, 0, 9.8], 0.02, (400, 6)),
        ]
    )
    change(samples[:, 1:])
    watch = ImuWatch()
    return {watch.trouble for n in range(60, 400) if watch.look(samples[: n + 1], samples[n, 0])}


@pytest.mark.parametrize(
    ("where", "value", "words"),
    [
        (np.s_[200:], [0, 0, 0, 0, 0, 9.8], "stuck"),
        (np.s_[200:220, 2], -4.36, "gyro's z axis is saturated"),
        (np.s_[200:260:4, 3], 19.6, "accelerometer's x axis is saturated"),
        (np.s_[:, :3], 0.0, None),
        (np.s_[:], [0, 0, 1, 0, 0, 9.8], None),
    ],
    ids=["frozen", "spun", "shaken", "a dead band", "simulated"],
)
def test_an_imu_that_stops_changing_is_named(where, value, words):
    found = troubles(lambda readings: readings.__setitem__(where, value))
    assert [words in each for each in found] == [True] * bool(words)


@pytest.mark.slow
def test_a_frozen_receiver_is_not_followed():
    simulation = simulate(winding(35))
    held = next(each for each in simulation.records() if type(each) is Fix and each.t > START + 18)
    story = Story(
        simulation,
        records=changed(
            simulation, Fix, lambda fix: held._replace(t=fix.t) if fix.t > held.t else fix
        ),
    )
    assert (STUCK in story.told, story.resets, story.horizontal_error.max() < 5) == (True, [], True)


@pytest.mark.parametrize(
    ("t", "lat", "recalled"),
    [(130, 45.01, DATUM), (300, 45.01, None), (50, 45.01, None), (130, 46, None)],
    ids=["soon", "much later", "a bag again", "elsewhere"],
)
def test_the_origin_is_recalled_only_by_a_fix_that_follows_on(tmp_path, t, lat, recalled):
    DatumMemory(tmp_path / "datum", 120, print).keep(100, DATUM, (45.01, 30, 0))
    assert DatumMemory(tmp_path / "datum", 120, print).recall(Fix(t, "", lat, 30, 0)) == recalled


def test_a_spoilt_or_unwritable_memory_is_no_obstacle(tmp_path):
    (file := tmp_path / "datum").write_text('{"datum": [1')
    assert DatumMemory(file, 120, print).recall(Fix(1, "", *DATUM)) is None
    memory = DatumMemory(file / "below", 120, (said := []).append)
    for t in (0, 10):
        memory.keep(t, DATUM, DATUM)
    assert len(said) == 1

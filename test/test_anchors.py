"""A drone on a station, a boat or a rover with no aircraft about, and on any winch."""

import functools
import json
from types import SimpleNamespace

import numpy as np
import pymap3d
import pytest
from numpy.testing import assert_allclose

from support.jacobians import differences
from support.missions import START, during
from tandem_bench.anchors import FIELD, AnchoredFlight
from tandem_coop.drone import cable_states, states, tether
from tandem_coop.drone import config as drone
from tandem_coop.pair import Pair
from tandem_coop.rover import config as rover
from tandem_coop.topics import ANCHOR_POSE, FROM_WINCH, on_drone
from tandem_fusion.outgoing import health
from tandem_sim.tethered.config import make_config
from tandem_sim.tethered.mission import Mission
from tandem_sim.tethered.truth import RATE, Truth

pytestmark = pytest.mark.slow
JAMMED = 45.0, 65.0
SENSORS = "tether.angles", "tether.load_cell", "boat.gnss_outages"


@functools.cache
def _truth(world):
    return Truth(make_config(json.loads(world)))


def mission(world):
    world = FIELD | {"anchor": "station", "duration": JAMMED[1], "gnss.outages": JAMMED} | world
    dynamics = {name: value for name, value in world.items() if name not in SENSORS}
    return Mission(make_config(world), _truth(json.dumps(dynamics, sort_keys=True)))


def fly(world, settings=None):
    return AnchoredFlight(mission(world), settings or {})


def cable(flight, start, end):
    return {v.reason for v in flight.verdicts if v.channel == "tether" and during(v, start, end)}


@pytest.mark.parametrize("anchor", ["station", "boat"])
def test_the_tether_carries_a_jammed_drone_and_is_honest(anchor):
    flights = [fly({"anchor": anchor, "seed": seed}) for seed in range(3)]
    error, nees = np.mean([np.mean(each.errors(*JAMMED), axis=1) for each in flights], axis=0)
    from_winch = np.mean([each.errors(*JAMMED, from_winch=True)[0].mean() for each in flights])
    alone = fly({"anchor": anchor, "seed": 0}, {"cooperation": "independent"})
    assert error < 0.7
    assert 0.25 < nees < 2.5
    assert from_winch < 0.35
    assert alone.errors(*JAMMED)[0].max() > 2 * flights[0].errors(*JAMMED)[0].max()


@pytest.mark.parametrize(
    ("world", "said"),
    [({}, "held by the tether, with no fix"), ({"tether.slack": [47, 50]}, "dead reckoning")],
)
def test_the_diagnostics_say_whether_the_tether_holds_a_jammed_drone(world, said):
    drone = fly(world | {"seed": 0, "duration": 50}).pair.drone
    link = SimpleNamespace(topic="imu", received=1, silence=0.0, mismatch="")
    assert health.reports(drone, {"imu": link})[0].message == f"{said} for 5 s"


@pytest.mark.parametrize(
    ("winch", "limit"),
    [
        ({"tether.angles": "hook"}, 0.6),
        ({"tether.angles": "both"}, 0.3),
        ({"tether.load_cell": False}, 0.4),
        ({"tether.angles": "none", "tether.load_cell": False}, 2.5),
    ],
    ids=str,
)
def test_any_winch_serves(winch, limit):
    flight = fly(winch | {"seed": 0})
    error, nees = flight.errors(*JAMMED, from_winch=True)
    assert (error.mean() < limit, nees.mean() < 3) == (True, True)
    assert cable(flight, *JAMMED) == {""}


def test_a_smooth_hover_is_no_standstill():
    flight = fly({"flight.reach": 0.0, "seed": 1})
    assert not [each for each in flight.verdicts if each.channel == "standstill"]
    error, nees = flight.errors(*JAMMED, from_winch=True)
    assert (error.mean() < 1, nees.mean() < 3) == (True, True)


def test_the_drone_keeps_its_place_over_a_boat_that_is_jammed_too():
    flight = fly({"anchor": "boat", "seed": 0, "boat.gnss_outages": JAMMED})
    assert flight.errors(*JAMMED, from_winch=True)[0].mean() < 0.5
    assert flight.errors(*JAMMED)[1].mean() < 3


@pytest.mark.parametrize("fault", ["tether.slack", "tether.snags"])
@pytest.mark.parametrize("load_cell", [True, False])
def test_a_slack_or_snagged_cable_is_noticed_and_not_believed(fault, load_cell):
    world = {fault: (30.0, 38.0), "gnss.outages": (), "tether.load_cell": load_cell, "seed": 0}
    flight = fly(world)
    assert cable(flight, 30, 38) & set(tether.TROUBLES)
    assert flight.errors(30, 45)[1].mean() < 3
    assert "" in cable(flight, 55, 65)


@pytest.mark.parametrize("silent", [0.0, 2.0])
def test_a_winch_that_restarts_under_jamming_does_not_drag_the_drone_down(silent):
    flown, arrivals, zero = mission({"seed": 0}), [], None
    for t, topic, record in flown.arrivals():
        if topic == "/rover/tether" and t > START + 50:
            if t < START + 50 + silent:
                continue
            zero = zero or record.position[0]
            record = record._replace(position=(record.position[0] - zero, *record.position[1:]))
        arrivals.append((t, topic, record))
    flown.arrivals = lambda: arrivals
    flight = AnchoredFlight(flown, {})
    error, nees = flight.errors(*JAMMED)
    assert (error.max() < 1.2, nees.mean() < 3) == (True, True)
    assert cable(flight, 56, 65) == {""}


def test_a_station_whose_place_is_given_is_of_use_at_once():
    flown = mission({"seed": 0, "duration": 8.0})
    site, (x, y, yaw) = flown.config.stand, flown.truth.rover[0, :3]
    east, north = (lambda z: (z.real, z.imag))(complex(x, y) * np.exp(1j * site.yaw))
    lat, lon, _ = pymap3d.enu2geodetic(east, north, 0, *site.position)
    given = {"stand.pose": (lat, lon, site.yaw + yaw), "stand.position_sigma": 0.02}
    anchor = AnchoredFlight(flown, given).outputs[on_drone(ANCHOR_POSE)]
    assert anchor[0].t - START < 2
    assert anchor[-1].position[:2] == pytest.approx((x, y), abs=0.1)


def test_the_paper_s_rover_needs_no_aircraft():
    flown, sent = mission({"anchor": "rover", "seed": 0, "lidar.output": "fixes"}), []
    site = flown.config.stand
    given = {"anchor.aircraft": False, "datum": site.position, "datum_yaw": site.yaw}
    given |= {"tether.mass": 0.02, "tether.diameter": 0.005, "output.rate": 10}

    def keep(topic, record):
        if topic == on_drone(FROM_WINCH) and during(record, *JAMMED):
            sent.append(record)

    pair = Pair(rover.make_config(), drone.make_config(given), keep)
    for _, topic, record in flown.arrivals():
        if topic != "/rover/pose_fix":
            pair.push(topic, record)
    rows = np.rint([(each.t - START) * RATE for each in sent]).astype(int)
    true = flown.truth.drone[rows, :2] - flown.truth.rover[rows, :2]
    assert len(sent) > 190
    assert np.hypot(*(np.array([each.position[:2] for each in sent]) - true).T).mean() < 0.4


@pytest.mark.parametrize("angles", ["both", "hook", "none"])
def test_every_state_s_jacobian_on_a_boat(angles):
    flight = fly(
        {"anchor": "boat", "seed": 0, "tether.angles": angles, "tether.load_cell": angles == "both"}
    )
    nav, config = flight.pair.drone.timeline.bank.leader, flight.pair.drone.config
    last, now = nav.memory[tether.CABLE], nav.state.copy()

    def rows(state):
        moved = last.stance.pose + last.stance.rows @ (state - now)
        return cable_states.linearise(
            state, last._replace(stance=last.stance._replace(pose=moved)), config
        )

    here = rows(now)

    def innovation(state):
        there = rows(state)
        return *here.met.axes @ (there.met.miss @ there.met.axes), *there.innovation[3:]

    expected = -differences(innovation, now, 1e-4)
    expected[:, states.ANCHOR_ON_APRON : states.ROVER] = 0.0  # they are exact
    assert len(expected) == (3 if angles == "none" else 5)
    # The hook's axes and the stand's turn are taken where the cable meets the drone, and it misses.
    assert_allclose(
        here.jacobian[:3], expected[:3], rtol=0.03, atol=0.03 + np.linalg.norm(here.met.miss)
    )
    assert_allclose(here.jacobian[3:, states.ANCHOR :], expected[3:, states.ANCHOR :], atol=0.03)

"""Arms and wheeled bases as ros2_control shows them: position, velocity and torque."""

import functools

import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from sympy.physics import mechanics

from tandem_core.errors import InputError
from tandem_fault import health
from tandem_fault.config import make_config
from tandem_fault.coupling import Coupling, Term, flattened
from tandem_fault.coupling_fit import Motion, unit_torques
from tandem_fault.fitting import fit
from tandem_fault.monitor import OUTSIDE, Monitor
from tandem_fault.steps import Samples
from tandem_tune.urdf import Urdf

NAMES, RATE = ("elbow", "lift", "pan"), 100
# From the base outwards: name, axis, origin, and the link's mass and centre.
CHAIN = (
    ("pan", (0, 0, 1), (0, 0, 0.2), 4.0, (0.02, 0, 0.1)),
    ("lift", (0, 1, 0), (0, 0.1, 0.1), 6.0, (0.25, 0, 0.02)),
    ("elbow", (0, -1, 0), (0.5, 0, 0), 3.0, (0.3, 0.05, 0)),
)


def urdf_text():
    links, parent = ['<link name="base"/>'], "base"
    for name, axis, origin, mass, centre in CHAIN:
        axis, origin, centre = (" ".join(map(str, each)) for each in (axis, origin, centre))
        links.append(
            f'<link name="{name}_link"><inertial><origin xyz="{centre}"/><mass value="{mass}"/>'
            '<inertia ixx="0.02" iyy="0.1" izz="0.11" ixy="0.01" ixz="0" iyz="0"/></inertial>'
            f'</link><joint name="{name}" type="revolute"><origin xyz="{origin}"/>'
            f'<axis xyz="{axis}"/><parent link="{parent}"/><child link="{name}_link"/></joint>'
        )
        parent = f"{name}_link"
    return '<?xml version="1.0"?>\n<robot name="arm">\n' + "\n".join(links) + "\n</robot>\n"


@pytest.fixture
def urdf(tmp_path):
    (tmp_path / "arm.urdf").write_text(urdf_text())
    return tmp_path / "arm.urdf"


@functools.cache
def inverse_dynamics():
    """By SymPy's mechanics: the torques, from the angles, speeds and accelerations of NAMES."""
    world = frame = mechanics.ReferenceFrame("world")
    start = point = mechanics.Point("start")
    start.set_vel(world, 0)
    angles, lagrangian = {name: mechanics.dynamicsymbols(name) for name in NAMES}, 0
    for name, axis, origin, mass, centre in CHAIN:
        point = point.locatenew(name, mechanics.Vector([(sympy.Matrix(origin), frame)]))
        frame = frame.orientnew(
            name, "Axis", (angles[name], mechanics.Vector([(sympy.Matrix(axis), frame)]))
        )
        place = point.pos_from(start) + mechanics.Vector([(sympy.Matrix(centre), frame)])
        speed, spin = place.dt(world), frame.ang_vel_in(world)
        turning = spin.dot(mechanics.inertia(frame, 0.02, 0.1, 0.11, 0.01).dot(spin))
        lagrangian += (mass * speed.dot(speed) + turning) / 2 - mass * 9.81 * place.dot(world.z)
    q, t = list(angles.values()), mechanics.dynamicsymbols._t
    torques = [lagrangian.diff(each.diff(t)).diff(t) - lagrangian.diff(each) for each in q]
    values = [each.diff(t, order) for order in (0, 1, 2) for each in q]
    plain = dict(zip(values, sympy.symbols("x:9"), strict=True))
    return sympy.lambdify(
        list(plain.values()), [each.xreplace(plain) for each in torques], cse=True
    )


def wandering(seed, seconds, count, reach):
    random, t = np.random.default_rng(seed), np.arange(0, seconds, 1 / RATE)
    rates, phases = random.uniform(0.2, 1.6, (count, 5)), random.uniform(0, 7, (count, 5))
    waves = reach / 3 * np.exp(1j * (t[:, None, None] * rates + phases))
    return t, [(waves * (1j * rates) ** order).real.sum(axis=2) for order in range(3)]


def reported(names, t, angles, speeds, torques, noise):
    random, absent = np.random.default_rng(len(t)), np.full(angles.shape, np.nan)
    noisy = random.normal(angles, 2e-5), random.normal(speeds, 2e-3), random.normal(torques, noise)
    return Samples(names, 100 + t, *noisy, absent, absent)


def arm(seed, seconds, fault=0.0, reach=1.0):
    t, motion = wandering(seed, seconds, 3, reach)
    torques = np.transpose(inverse_dynamics()(*np.hstack(motion).T))
    torques += 0.5 * motion[2] + 3 * motion[1] + 2 * np.tanh(motion[1] / 0.01)
    return reported(NAMES, t, *motion[:2], torques + np.outer(t > 10, [0, fault, 0]), 0.2)


def base(seed, seconds, loads=(0, 0), floor=0.0):
    """Its second wheel is mirrored."""
    t, motion = wandering(seed, seconds, 2, 1.0)
    angles, speeds, rates = (each @ [[8, -8], [2, 2]] for each in motion)
    angles, speeds = angles + np.outer(t, [2, -2]), speeds + np.array([2, -2])
    torques = rates @ [[0.12, -0.04], [-0.04, 0.12]] + 0.02 * speeds + np.outer(t > 10, loads)
    torques += (0.4 + floor * (t[:, None] > 10)) * np.tanh(speeds / 0.1)
    return reported(("left", "right"), t, angles, speeds, torques, 0.05)


def watched(values, samples):
    notices = []
    monitor = Monitor(make_config(values), notify=notices.append)
    for rows in np.array_split(np.arange(len(samples.t)), 20):
        monitor.take(Samples(samples.names, *(each[rows] for each in samples[1:])))
    monitor.sampler.t, monitor.told = samples.t[-1], [each.text for each in notices]
    return monitor


def torques_of(coupling, angles, speeds, rates, step=1e-6):
    momenta = [coupling.terms(angles + h * speeds, speeds + h * rates)[0] for h in (step, -step)]
    return (momenta[0] - momenta[1]) / (2 * step) + coupling.terms(angles, speeds)[1]


def coupling_of(terms, names=NAMES):
    return Coupling(make_config({"joints": NAMES, "coupling": flattened(terms)}), names)


@pytest.mark.slow
def test_a_urdf_s_terms_give_sympy_s_torques_but_for_a_constant_inertia(urdf):
    motion = np.random.default_rng(0).uniform(-3, 3, (3, 50, 3))
    left = np.transpose(inverse_dynamics()(*np.hstack(motion).T))
    left -= torques_of(coupling_of(Urdf(urdf).terms(NAMES)), *motion)
    inertias = (left * motion[2]).sum(axis=0) / (motion[2] ** 2).sum(axis=0)
    assert_allclose(left, inertias * motion[2], atol=0.05)


@given(
    st.integers(0, 2),
    st.sampled_from([(-1, -1), (0, 0), (0, 2), (1, 2)]),
    st.tuples(*[st.integers(-2, 2)] * 3),
)
def test_the_fit_and_the_monitor_mean_the_same_by_a_term(joint, pair, waves):
    motion = Motion(*np.random.default_rng(1).normal(size=(3, 5, 3)))
    torques = torques_of(coupling_of([Term(joint, *pair, 2.0, 3.0, waves)]), *motion)
    assert_allclose(
        torques[:, joint], unit_torques(motion, joint, (*pair, waves)) @ [2, 3], atol=1e-5
    )
    assert not np.delete(torques, joint, axis=1).any()


def test_a_load_that_hangs_on_an_unknown_joint_is_unknown():
    terms = [Term(0, -1, -1, 1.0, 0.0, (1, 1, 0))]
    torque = coupling_of(terms).terms(np.array([[0, np.nan, 0]]), np.zeros((1, 3)))[1]
    assert np.isnan(torque).tolist() == [[True, False, False]]
    assert np.isnan(coupling_of(terms, ("elbow",)).terms(*np.zeros((2, 1, 1)))[1]).all()


@pytest.mark.slow
@pytest.mark.parametrize("described", [False, True])
def test_an_arm_is_quiet_in_new_work_and_shows_three_newton_metres(urdf, described):
    values = fit(
        [arm(1, 90)], {"effort": "torque"}, 100, Urdf(urdf).terms if described else None
    ).values
    assert not watched(values, arm(2, 60, reach=0.8)).episodes
    (episode,) = watched(values, arm(3, 20, 3.0, reach=0.8)).episodes
    assert (episode.joint, episode.start) == ("lift", pytest.approx(110.2, abs=0.2))
    assert episode.size == pytest.approx(-3, abs=0.6)


@pytest.mark.slow
def test_it_says_when_an_arm_leaves_the_range_of_its_fit():
    values = fit([arm(1, 60, reach=0.4)], {"effort": "torque"}, 100).values
    assert watched(values, arm(1, 30, reach=0.35)).told == []
    monitor = watched(values, arm(2, 30, reach=1.5))
    assert OUTSIDE in monitor.told
    assert OUTSIDE in [each.message.partition(": ")[2] for each in health.joint_reports(monitor)]


@pytest.mark.slow
def test_what_loads_all_wheels_is_no_fault_but_one_that_drags_is():
    values = fit([base(1, 60)], {"effort": "torque"}, 100).values
    assert values["drive.forward"] == [1, -1]
    assert not watched(values, base(1, 40, loads=(0.8, -0.8))).episodes
    assert not watched(values, base(1, 40, floor=0.5)).episodes
    assert watched(values | {"drive.forward": 0}, base(1, 40, loads=(0.8, -0.8))).episodes
    for loads in ((0.4, 0), (1.4, -0.8)):
        assert {each.joint for each in watched(values, base(1, 40, loads)).episodes} == {"left"}


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("</robot>", "", "is no URDF"),
        ('"6.0"', '"${mass}"', "xacro"),
        ('"6.0"', '"six"', "value of <mass>"),
        ("revolute", "fixed", "no link with a mass"),
        ('parent link="base"', 'parent link="elbow_link"', "loop"),
    ],
)
def test_a_bad_urdf_is_told_what_is_wrong(urdf, old, new, said):
    urdf.write_text(urdf_text().replace(old, new))
    with pytest.raises(InputError, match=said):
        Urdf(urdf).terms(NAMES)

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tandem_ins.bank import YawBank
from tandem_ins.filter import Filter
from tandem_ins.increments import increment_between
from tandem_ins.states import CORE


def fresh():
    return Filter(np.zeros(CORE), np.eye(CORE))


@pytest.mark.parametrize(
    ("make", "copied"),
    [
        (fresh, {"state", "covariance", "health", "memory"}),
        (lambda: YawBank([fresh()]), {"filters", "leader"}),
    ],
)
def test_a_copy_has_every_field(make, copied):
    original = make()
    shared = vars(original).keys() - copied
    vars(original).update({name: object() for name in shared})
    twin = vars(original.copy())
    assert twin.keys() == vars(original).keys()
    assert {name for name in twin if twin[name] is getattr(original, name)} == shared


@given(st.integers(0, 2**32 - 1), st.integers(0, 7), st.integers(-4, 0))
def test_the_covariance_stays_positive_however_vague_the_start_and_fine_the_fix(seed, wide, fine):
    random, nav = np.random.default_rng(seed), fresh()
    nav.forget(0, [10.0**wide] * 3)
    nav.loosen({2: 10.0**wide, 12: -(10.0**wide)})  # as when the height is put right
    for step in range(5):
        jacobian = np.zeros((3, CORE))
        jacobian[:, :3], jacobian[:, 3:13] = np.eye(3), random.normal(size=(3, 10)) * 0.1
        verdict = nav.fuse("fix", step, (np.zeros(3), jacobian), [10.0**fine] * 3, 5.0)
        assert not verdict.reason
        assert min(verdict.sigma) >= 10.0**fine
        sigma = np.sqrt(nav.covariance.diagonal())
        assert np.linalg.eigvalsh(nav.covariance / np.outer(sigma, sigma)).min() > -1e-12
        assert np.array_equal(nav.covariance, nav.covariance.T)


def test_a_copy_keeps_what_a_users_code_has_added():
    nav = fresh()
    nav.beacons_seen = 3
    assert nav.copy().beacons_seen == 3


def test_a_rival_far_ahead_has_all_the_weight():
    leader, rival = fresh(), fresh()
    rival.score, rival.state[0] = 1e6, 3.0
    assert YawBank([leader, rival]).covariance()[0, 0] == 1 + 3**2


def test_a_kernel_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(increment_between)) is increment_between


def test_a_fine_fix_leaves_its_own_variance():
    nav = fresh()
    nav.forget(0, [1e3])
    nav.fuse("fix", 0.0, (np.array([500.0]), np.eye(1, CORE)), [0.01], 5.0)
    assert nav.state[0] == pytest.approx(500.0)
    assert math.sqrt(nav.covariance[0, 0]) == pytest.approx(0.01, rel=1e-3)

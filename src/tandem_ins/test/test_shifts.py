import numpy as np
import pytest

from tandem_core.status import Verdict
from tandem_ins import shifts
from tandem_ins.filter import Filter


@pytest.mark.parametrize(("step", "named"), [(0.0, False), (8.0, True)])
def test_an_hour_of_sound_fixes_shows_no_jump_but_a_step_does(step, named):
    nav, said = Filter(np.zeros(9), np.eye(9)), []
    nav.yaw_known = True
    misses = np.random.default_rng(0).normal(size=(36_000, 2))
    misses[-100:, 0] += step * 0.9 ** np.arange(100)
    for index, miss in enumerate(misses.tolist()):
        verdict = Verdict(index / 10, "fix", tuple(miss), (1.0, 1.0), 0.0)
        shifts.follow(nav, said.append, verdict, (0j, 1.0), (0j, 1.0))
    assert bool(said) == named

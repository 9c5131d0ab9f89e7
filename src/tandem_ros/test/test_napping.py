from hypothesis import given
from hypothesis import strategies as st

from tandem_ros.napping import LONGEST, REMEMBERED, Naps


def naps_for(intervals):
    naps, now = Naps(), 0.0
    for each in intervals:
        now += each
        yield naps.end(now) - now


@given(st.floats(1e-4, 2.0))
def test_a_nap_ends_before_the_next_output_is_due(period):
    assert max(naps_for([period] * 30)) <= min(0.9 * period, LONGEST + 1e-9)


def test_steady_outputs_leave_most_of_the_time_for_a_nap():
    assert list(naps_for([0.02] * 30))[-1] > 0.015


def test_there_is_none_at_first_nor_for_a_while_after_a_burst():
    lengths = list(naps_for([0.02] * 20 + [0.001] + [0.02] * 20))
    assert max(lengths[:REMEMBERED] + lengths[20 : 20 + REMEMBERED]) < 0

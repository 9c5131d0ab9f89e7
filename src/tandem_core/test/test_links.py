"""What is said of an input that comes back after 20 s."""

from types import SimpleNamespace

import pytest

from tandem_core.links import link_report
from tandem_core.status import Level, SensorStatus


def said(status, now, silence=0.0):
    link = SimpleNamespace(topic="/scan", received=1, silence=silence, mismatch="")
    return link_report("scan", link, status, now, Level.WARN).message


@pytest.mark.parametrize("refused", [False, True])
@pytest.mark.parametrize(
    ("stamp", "expected"),
    [
        (120, "in use"),
        (160, "the stamps of /scan jumped +60 s"),
        (70, "the stamps of /scan jumped -30 s"),
    ],
)
def test_a_gap_that_was_reported_is_no_jump_unless_the_clock_moved(refused, stamp, expected):
    status = SensorStatus("scan")
    status.accept(100)
    if refused:
        status.reject(119, "no landing gear in view")
    assert said(status, 119, 0 if refused else 19).startswith("dropping" if refused else "no mess")
    status.accept(stamp)
    assert said(status, stamp) == expected


def test_a_gap_in_stamps_that_kept_coming_is_a_jump():
    status = SensorStatus("scan")
    status.accept(100)
    status.accept(120)
    assert said(status, 120) == "the stamps of /scan jumped +20 s"

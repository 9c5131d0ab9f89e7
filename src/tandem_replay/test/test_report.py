import html
import os
import re
import shutil
import subprocess

import pytest

from support.bags import write_bag
from support.stories import simulate, winding

pytestmark = pytest.mark.slow
MARKUP = "/imu</script><img src=x onerror=document.title='owned'>"


@pytest.fixture
def report(tandem, tmp_path):
    faults = {"gnss.outages": [14, 20], "gnss.jumps": [24, 99, 40, 0, 0], "baro.rate": 10}
    simulation = simulate(winding(32), faults | {"imu.rpy": [3.1416, 0, 0]})
    bag = write_bag(tmp_path, simulation, rename={"/tf_static": [], "imu/data_raw": [MARKUP]})
    assert tandem("replay", bag, "--out", tmp_path / "out")[0] == 0
    return tmp_path / "out/report.html"


def test_it_tells_the_story_in_words_and_keeps_markup_as_text(report, tandem):
    page = report.read_text(encoding="utf-8")
    for words in ("the IMU looks upside down: set imu.rpy", "GNSS outages: 2", "m to the fixes"):
        assert words in page
    assert MARKUP not in page
    assert html.escape(MARKUP) in page

    assert "delete it to draw it again" in tandem("report", report.parent)[1]
    report.unlink()
    assert tandem("report", report.parent)[0] == 0
    assert report.read_text(encoding="utf-8") == page


def test_chromium_draws_every_plot_with_no_network(report, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("needs chromium on PATH")
    flags = ["--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", "--disable-quic"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    flags += [f"--user-data-dir={tmp_path / 'profile'}", "--virtual-time-budget=20000"]
    done = subprocess.run(
        [browser, *flags, "--enable-logging=stderr", "--dump-dom", report.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    body = done.stdout[done.stdout.index("<body") :].partition("<script>")[0]
    titles = re.findall("<h3>(.*?)</h3>", body)
    assert {"Track", "Protection levels", "GNSS position", "Gyro bias"} <= set(titles)
    assert f'data-drawn="{len(titles)}"' in body
    assert body.count('class="trace scatter') > 2 * len(titles)
    assert ":CONSOLE" not in done.stderr

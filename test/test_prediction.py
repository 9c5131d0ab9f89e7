"""`tandem predict`, the simulated boat, and real motion."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from tandem_bench import motion, vessel
from tandem_core.records import BarePose
from tandem_logs.bags.writer import BagWriter
from tandem_predict.config import make_config
from tandem_predict.predictor import Predictor
from tandem_replay.prediction import baselines
from tandem_replay.run_folder import read_table
from tandem_ros import encode
from tandem_sim.vessel import config as simulator
from tandem_sim.vessel import hull
from tandem_sim.vessel.simulation import Voyage

T = 100 + np.arange(60) / 10
ROWS = [(f"{t:.1f}", f"{2 * (t - 100):.2f}", "1.50", "-3.00") for t in T]


def write_bag(path):
    bag = BagWriter(path)
    for t, *position in np.array(ROWS, float).tolist():
        pose = encode.encode(BarePose(t, "map", position, (0.0, 0.0, 0.0, 1.0)))
        bag.write(t, "deck", encode.message_type(BarePose), pose)
    bag.close()


FORMS = {
    "csv": "t,x,y,z\n" + "\n".join(map(",".join, ROWS)),
    "reversed": "Run 7\nZ (m);Y (m);X (m);Time\n"
    + "\n".join(";".join(row[::-1]) for row in ROWS[::-1]).replace(".", ","),
    "down": "time,north,east,down\n" + "\n".join(f"{t},{y},{x},3" for t, x, y, _ in ROWS),
    "altitude": "t,x,y,altitude\n-999,0,0,0\n" + "\n".join(map(",".join, ROWS)),
    "two passes": "t,x,y,z\n"
    + "\n".join(map(",".join, [*ROWS, *((t, "9", "9", "9") for t, *_ in ROWS[:30])])),
    "bare": "\n".join(map(",".join, ROWS)),
    "tum": "# timestamp tx ty tz qx qy qz qw\n" + "\n".join(" ".join(r) + " 0 0 0 1" for r in ROWS),
}


@pytest.mark.parametrize("form", [*FORMS, "bag"])
def test_each_row_is_for_a_time_one_horizon_on(tandem, tmp_path, form):
    track, out = tmp_path / "track", tmp_path / "predicted.csv"
    write_bag(track) if form == "bag" else track.write_text(FORMS[form])
    assert tandem("predict", track, "--horizon", 0.75, "--out", out)[0] == 0
    table = read_table(out)
    assert list(table) == ["t", "x", "y", "z"]
    assert_allclose(table["t"], T[1:] + 0.75)
    assert_allclose(table["x"], 2 * (table["t"] - 100), atol=0.02)
    assert_allclose(table["x"][5:], 2 * (table["t"][5:] - 100), atol=1e-3)
    assert_allclose([table["y"], table["z"]], [[1.5] * 59, [-3] * 59], atol=1e-6)


def test_places_with_angles_and_rows_without_a_fix(tandem, tmp_path):
    rows = [f"{t},{45 * (t > 100.25):d},{30 * (t > 100.25):d},{t - 100},90" for t in T]
    (track := tmp_path / "track.csv").write_text("\n".join(["t,lat,lon,z,yaw (deg)", *rows]))
    assert tandem("predict", track, "--horizon=1", "--out", tmp_path / "p", "--full")[0] == 0
    last = [read_table(tmp_path / "p")[name][-1] for name in ("x", "y", "z", "qz")]
    assert last == pytest.approx([0, 0, 6.9 - 0.3, 0.5**0.5], abs=1e-3)


def test_an_outlier_is_not_scored_as_truth(tandem, tmp_path):
    (track := tmp_path / "track.csv").write_text(FORMS["csv"].replace("104.0,8.00", "104.0,800"))
    said = tandem("predict", track, "--horizon=1", "--out", tmp_path / "p")[1]
    assert ("Tandem 0.00" in said, "outliers passed over: 1;" in said) == (True, True)


def test_the_report_and_the_full_columns_and_that_nothing_is_overwritten(tandem, tmp_path):
    (track := tmp_path / "<b>.csv").write_text(FORMS["tum"])
    command = "predict", track, "--horizon=1", "--out", tmp_path / "p.csv", "--full"
    assert tandem(*command, "--report", tmp_path / "p.html")[0] == 0
    page = (tmp_path / "p.html").read_text("utf-8")
    assert ("Error against horizon" in page, "<h1>&lt;b&gt;.csv" in page) == (True, True)
    assert read_table(tmp_path / "p.csv")["sigma_x"][0] > 1
    assert tandem(*command) == (
        2,
        f"error: {tmp_path}/p.csv already exists; choose a new file, or delete that one\n",
    )


@pytest.mark.parametrize(
    ("text", "horizon", "words"),
    [
        ("t,x,y,z\n0,0,0,0\n50,1,0,0\n100,2,0,0", 1, "t (ms)"),
        ("t,a,b\n0,0,0\n1,1,1", 1, "needs the columns t, x, y and z"),
        ("t,x,y,z\n0,0,0,0", 1, "under two poses"),
        ("t,x,y,yaw\n0,0,0,90\n1,1,1,91", 1, "yaw (deg)"),
        (FORMS["csv"], 0, "horizon must be a number from"),
    ],
)
def test_what_cannot_be_predicted_is_explained(tandem, tmp_path, text, horizon, words):
    (tmp_path / "t.csv").write_text(text)
    status, said = tandem(
        "predict", tmp_path / "t.csv", "--horizon", horizon, "--out", tmp_path / "p"
    )
    assert (status, words in said, (tmp_path / "p").exists()) == (2, True, False)


def test_the_sea_has_its_height_and_its_period():
    sea, t = hull.waves(1.5, 7.0, 0.3, np.random.default_rng(0)), np.arange(20_000) / 4
    level = (
        np.cos(np.outer(t, sea[:, hull.FREQUENCY]) + sea[:, hull.PHASE]) @ sea[:, hull.AMPLITUDE]
    )
    frequencies, power = signal.welch(level, 4, nperseg=512)
    assert (4 * level.std(), 1 / frequencies[power.argmax()]) == pytest.approx((1.5, 7), rel=0.06)


@pytest.mark.slow
def test_the_boat_turns_in_a_circle_slows_in_it_and_heels_outwards():
    calm = {"manoeuvre": "turning_circle", "duration": 50, "sea.height": 0}
    x, y, _, roll, _, _, u, v, _, _, _, r = Voyage(simulator.make_config(calm)).states[600:].T
    centre = np.linalg.lstsq(np.column_stack([2 * x, 2 * y, 1 + 0 * x]), x**2 + y**2, rcond=None)[0]
    assert_allclose(np.hypot(x - centre[0], y - centre[1]), np.hypot(u, v) / np.abs(r), rtol=0.02)
    assert (u.max() < 5, (roll * r > 0).all(), (v * r < 0).all()) == (True, True, True)


def test_the_autoregression_baseline_continues_sines_exactly():
    t = np.arange(400) / 10
    track = np.column_stack([np.sin(t) + np.cos(2.3 * t), 5 + 2 * t + np.sin(t)])
    ahead = baselines.autoregression(track, np.array([10]), 6, 200, 7, differenced=True)
    assert_allclose(ahead[50:-10, 0], track[60:], atol=1e-3)


@pytest.mark.slow
def test_it_recovers_from_a_manoeuvre_it_has_never_seen_almost_like_a_tuned_kalman_filter():
    def dart(t):
        aside = 3 * np.maximum(t - 40, 0) ** 2 / (1 + np.abs(t - 40))
        return np.column_stack([2 * t, aside, 0 * t])

    t, predictor, ours = np.arange(1000) / 20, Predictor(make_config({"horizon": 1})), []
    measured = dart(t) + np.random.default_rng(0).normal(0, 0.02, (len(t), 3))
    for now, position in zip(t.tolist(), measured.tolist(), strict=True):
        predictor.push(now, position)
        if now > 36:
            ours.append((made := predictor.predict()).at(now + 1 - made.t)[0])
    true = dart(t + 1)[t > 36]
    kalman = min(
        np.linalg.norm(baselines.constant_velocity(t, measured, np.ones(1), q)[t > 36, 0] - true)
        for q in 10 ** np.arange(-1, 6, 0.5)
    )
    assert np.linalg.norm(ours - true) < 1.15 * kalman
    assert np.linalg.norm(ours - true, axis=1)[-120:].max() < 0.35


@pytest.mark.slow
def test_the_deck_in_waves_meets_its_targets():
    voyage = Voyage(simulator.make_config({"duration": 60, "seed": 50}))
    assert vessel.one_step_errors(voyage.states).max() <= 1e-4
    figures = vessel.summed([vessel.scored_voyage((50, False), refit=400)], "")
    assert figures["error_vs_cv_kalman"] <= 0.5
    assert figures["error_vs_long_ar"] <= 1.05
    assert 0.92 <= figures["coverage_95"] <= 0.98
    assert figures["windows_held"] >= make_config().landing.probability - 0.05


@pytest.mark.slow
@pytest.mark.parametrize("name", [each for each in motion.TRACKS if each != "buoy"])
def test_real_motion_is_predicted_as_well_as_by_any_plain_method(recordings, name):
    """The buoy's track is long, so it is left to `tandem bench motion`."""
    figures = motion.compared(motion.TRACKS[name](recordings / "data"))
    assert figures["vs_best"] <= 1.05
    assert figures["vs_cv"] <= (0.75 if name.startswith("ship") else 1.05)


def test_the_predictions_and_the_report_need_a_file_each(tandem, tmp_path):
    files = "--out", tmp_path / "p", "--report", tmp_path / "other/../p"
    status, said = tandem("predict", tmp_path / "track", "--horizon=1", *files)
    assert (status, "--out and --report are both" in said) == (2, True)

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.stories import Story, simulate, winding
from tandem_core import kalman
from tandem_ins.bank import YawBank
from tandem_ins.filter import Filter
from tandem_ins.journal import Mark, Prediction
from tandem_ins.smoother import smooth
from tandem_ins.states import PUBLISHED


def test_it_equals_conditioning_the_joint_gaussian():
    random, size, steps, tiny = np.random.default_rng(1), 12, 4, 1e-6
    nav = Filter(np.zeros(size), np.eye(size), journal=())
    # Each state and measurement as a linear map of independent unit noises.
    sources = np.eye(size * (steps + 1))
    now, history, rows, measured = sources[:size], [], [], []
    for step in range(1, steps + 1):
        leading, decay = random.normal(0, 0.4, (9, size)), np.array([1] * 9 + [0.9, 0.5, 1])
        transition = np.vstack([leading, np.diag(decay)[9:]])
        nav.state[:] = transition @ nav.state
        kalman.predict(nav.covariance, leading, decay, np.full(size, 0.25))
        nav.note(Prediction(leading, decay))
        now = transition @ now + 0.5 * sources[step * size :][:size]
        # Tiny values keep the attitude's update linear.
        jacobian, value = random.normal(size=(2, size)), tiny * random.normal(size=2)
        nav.fuse("any", step, (value - jacobian @ nav.state, jacobian), [0.3, 0.3], 5)
        nav.note(Mark(step, nav.state.copy(), nav.covariance[:PUBLISHED].copy()))
        history.append(now[:PUBLISHED])
        rows += list(jacobian @ now)
        measured += list(value)

    rows = np.array(rows)
    gain = rows.T @ np.linalg.inv(rows @ rows.T + 0.09 * np.eye(len(rows)))
    for snapshot, state in zip(smooth(YawBank([nav])), history, strict=True):
        assert_allclose(snapshot.state[:PUBLISHED], state @ gain @ measured, atol=1e-4 * tiny)
        assert_allclose(snapshot.covariance, state @ (sources - gain @ rows) @ state.T, atol=1e-9)


@pytest.mark.slow
def test_hindsight_bridges_an_outage_and_knows_the_first_yaw():
    simulation = simulate(winding(70), {"gnss.outages": [30, 60], "gnss.latency": 0.15})
    causal, smoothed = Story(simulation), Story(simulation, smoothing=True)
    assert smoothed.horizontal_error.max() < causal.horizontal_error.max() / 2
    assert np.all(abs(smoothed.error) < 4 * smoothed.columns("sigma_e", 3))
    assert smoothed.yaw_known[0]
    assert abs(smoothed.attitude_error[0, 2]) < 0.1
    assert len(smoothed.t) >= len(causal.t) - 1

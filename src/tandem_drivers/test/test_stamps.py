"""Stamps follow the device's own pace, whatever the link does to the arrivals."""

import numpy as np
import pytest

from support.devices import SAMPLE
from tandem_drivers.stream import Stream
from tandem_drivers.vn100.parser import Vn100Parser
from tandem_sim import protocols


def stamps_of(speak, device_times, true_times):
    """Through a link that delivers every 16 ms, and up to 2 ms late."""
    stream, random, stamps = Stream(Vn100Parser()), np.random.default_rng(0), []
    batches = np.ceil(true_times / 0.016)
    for batch in np.unique(batches):
        samples = (SAMPLE._replace(t=t) for t in device_times[batches == batch])
        data = b"".join(speak(sample, (0, 0, 0), 1e5) for sample in samples)
        stamps += [t for t, _ in stream.feed(data, batch * 0.016 + random.uniform(0, 0.002))]
    return np.array(stamps)


@pytest.mark.parametrize("speak", [protocols.vn100_binary, protocols.vn100_ascii])
def test_bursts_do_not_clump_the_stamps_of_a_drifting_clock(speak):
    """Field fault 6."""
    true = 100 + np.arange(4000) * 0.005
    stamps = stamps_of(speak, (true - 90) * 1.0002, true)[-3400:]
    assert np.abs(np.diff(stamps) - 0.005).max() < 2e-4
    assert np.abs(stamps - true[-3400:]).max() < 0.003


def test_a_device_that_restarts_keeps_the_host_time():
    true = 100 + np.arange(1200) * 0.005
    stamps = stamps_of(protocols.vn100_binary, (true - 100) % 3, true)
    assert np.abs(stamps - true).max() < 0.02
    assert np.diff(stamps).min() > 0


@pytest.mark.parametrize("held", [True, False])
def test_counted_samples_recover_soon_from_a_backlog_in_pieces_or_a_loss(held):
    stream, line, misses = Stream(Vn100Parser()), protocols.vn100_ascii(SAMPLE, (0, 0, 0), 1e5), []
    for n in range(1000):
        t, stalled = 100 + n / 100, 500 <= n < 560
        if held or not stalled:
            arrival = 105.6 + n * 1e-6 - 5.6e-4 if stalled else t
            misses += [stamp - t for stamp, _ in stream.feed(line, arrival)]
    assert np.abs(misses[-250:]).max() < 0.005

import pytest

from tandem_bench import fusion


@pytest.mark.slow
def test_one_flight_ranks_the_schemes_as_the_method_does():
    variance = {name: result[0] for name, result in fusion.one_run(0).items()}
    assert variance["baro"] < variance["white_baro"] < variance["separate_baro_10hz"]
    assert variance["gnss_smoothed"] < variance["gnss"] < variance["separate_gnss_0_2hz"]

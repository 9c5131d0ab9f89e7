import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.bags import FORMATS, write_bag
from support.stories import simulate
from tandem_core.errors import InputError
from tandem_core.records import Imu
from tandem_logs.bags.reader import Bag
from tandem_ros.decode import decoder
from tandem_sim.motion import Motion

SIMULATION = simulate(Motion(20), {"imu.rate": 200})
SAMPLES = [record for record in SIMULATION.records() if type(record) is Imu]


def samples_in(bag):
    (topic,) = (topic for topic in bag.counts if topic.name == "/imu/data_raw")
    decode = decoder(Imu, topic.type, topic.ros1)
    return [decode(data)._replace(t=0) for _, _, data in bag.messages({topic})]


def assert_starts_the_recording(samples, at_least):
    assert len(samples) >= at_least * len(SAMPLES)
    assert samples == [sample._replace(t=0) for sample in SAMPLES[: len(samples)]]


@pytest.fixture(scope="module", params=FORMATS)
def whole(request, tmp_path_factory):
    """A bag's path, and its storage file."""
    path = write_bag(tmp_path_factory.mktemp("bag"), SIMULATION, request.param)
    return path, path if path.is_file() else next(path.glob("drive*"))


def test_each_format_reads_whole_by_any_of_its_names(whole):
    path, storage = whole
    for name in {path, storage, *path.glob("metadata.yaml")}:
        bag = Bag(name)
        assert_starts_the_recording(samples_in(bag), at_least=1)
        assert bag.damage == []


def test_a_bag_cut_short_gives_what_it_holds(whole, tmp_path):
    data = whole[1].read_bytes()
    (tmp_path / whole[1].name).write_bytes(data[: len(data) * 2 // 3])
    bag = Bag(tmp_path)
    assert_starts_the_recording(samples_in(bag), at_least=0.4)
    assert "cut short" in bag.damage[0]


@pytest.mark.slow
@settings(max_examples=8)
@given(where=st.floats(0, 1), noise=st.binary(min_size=1, max_size=64))
def test_damage_anywhere_gives_messages_or_a_clear_error(whole, tmp_path_factory, where, noise):
    data, file = bytearray(whole[1].read_bytes()), tmp_path_factory.mktemp("hurt") / whole[1].name
    at = int(where * len(data))
    data[at : at + len(noise)] = noise
    file.write_bytes(data)
    try:
        bag = Bag(file)
    except InputError as error:
        assert str(file) in str(error)  # noqa: PT017
    else:
        read = sum(1 for _ in bag.messages(bag.counts))
        assert bag.damage or read > 0.9 * len(SAMPLES)


def test_what_is_not_one_bag_is_explained(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        Bag(tmp_path / "gone")
    (tmp_path / "a.mcap").write_text("notes")
    with pytest.raises(InputError, match="no readable messages"):
        Bag(tmp_path / "a.mcap")
    (tmp_path / "b.mcap").touch()
    with pytest.raises(InputError, match=r"name one of those in it: a\.mcap, b\.mcap"):
        Bag(tmp_path)

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rosbags import rosbag2

from support.bags import FORMATS, JAZZY, write_bag
from support.stories import simulate
from tandem_core.errors import InputError
from tandem_core.records import Imu, Transforms
from tandem_logs import unpacking
from tandem_logs.bags.reader import Bag
from tandem_logs.bags.writer import BagWriter
from tandem_logs.opening import open_recording
from tandem_ros.decode import decoder
from tandem_ros.encode import encode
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


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize("mode", ["FILE", "MESSAGE"])
def test_a_compressed_bag_needs_no_metadata(tmp_path, storage, mode):
    writer = rosbag2.Writer(
        tmp_path / "drive", version=8, storage_plugin=rosbag2.StoragePlugin[storage]
    )
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with writer:
        topic = writer.add_connection("/imu/data_raw", "sensor_msgs/msg/Imu", typestore=JAZZY)
        for sample in SAMPLES:
            writer.write(topic, round(sample.t * 1e9), encode(sample))
    (tmp_path / "drive/metadata.yaml").unlink()
    for name in (tmp_path / "drive", *(tmp_path / "drive").iterdir()):
        assert_starts_the_recording(samples_in(open_recording(name)), at_least=1)


def test_a_compressed_bag_is_read_up_to_a_cut_and_refused_past_the_limit(tmp_path, monkeypatch):
    data = unpacking.zstd.compress(
        next(write_bag(tmp_path, SIMULATION).glob("*.mcap")).read_bytes()
    )
    (cut := tmp_path / "cut.mcap.zstd").write_bytes(data[: len(data) * 4 // 5])
    assert_starts_the_recording(samples_in(Bag(cut)), at_least=0.4)
    monkeypatch.setattr(unpacking, "MOST_BAG_BYTES", 1000)
    with pytest.raises(InputError, match=r"cut\.mcap\.zstd: unpacks to over"):
        Bag(cut)


def test_static_transforms_are_stored_as_latched(tmp_path):
    writer = BagWriter(tmp_path / "bag")
    for topic in ("/tf_static", "/robot/tf_static", "/tf"):
        writer.write(1.0, topic, "tf2_msgs/msg/TFMessage", encode(Transforms(1.0, ())))
    writer.close()
    with rosbag2.Reader(tmp_path / "bag") as reader:
        offered = [
            [q.durability.name for q in c.ext.offered_qos_profiles] for c in reader.connections
        ]
    assert offered == [["TRANSIENT_LOCAL"], ["TRANSIENT_LOCAL"], []]

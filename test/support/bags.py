"""Writes simulations to bags of each format, with the rosbags library."""

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from tandem_fusion.sensors import INPUTS
from tandem_logs.bags.writer import BagWriter
from tandem_ros.decode import decoder
from tandem_ros.encode import encode, message_type
from tandem_sim.messages import message_types, messages

JAZZY = get_typestore(Stores.ROS2_JAZZY)
NOETIC = get_typestore(Stores.ROS1_NOETIC)
NOETIC.register(
    get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
)
for _store in (JAZZY, NOETIC):
    _store.register(get_types_from_msg("uint8 gear", "acme_msgs/msg/Gear"))
FORMATS = ("mcap", "mcap-zstd", "sqlite3", "ros1", "ros1-bz2", "ros1-lz4")


def write_mission(folder, mission, rename=lambda topic: topic):
    writer = BagWriter(folder / "mission")
    for order, (t, topic, record) in enumerate(mission.arrivals()):
        writer.write(t + 1e-9 * order, rename(topic), message_type(type(record)), encode(record))
    writer.close()
    return folder / "mission"


def write_bag(folder, simulation, form="mcap", rename=None):
    """Returns the bag's path. `rename` gives the topics that replace one: none, one or several."""
    storage, _, compression = form.upper().partition("-")
    ros1, types = storage == "ROS1", message_types(simulation) | {"gear": "acme_msgs/msg/Gear"}
    if ros1:
        writer = rosbag1.Writer(path := folder / "drive.bag")
        writer.chunk_threshold = 20_000
        if compression:
            writer.set_compression(rosbag1.Writer.CompressionFormat[compression])
    else:
        plugin = rosbag2.StoragePlugin[storage]
        writer = rosbag2.Writer(path := folder / "drive", version=8, storage_plugin=plugin)
        if compression:
            writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        connections = {
            topic: [
                writer.add_connection(name, kind, typestore=NOETIC if ros1 else JAZZY)
                for name in (rename or {}).get(topic, ["/" + topic.lstrip("/")])
            ]
            for topic, kind in types.items()
        }
        custom = simulation.config.start_time, "gear", b"\0\1\0\0\3"
        for order, (t, topic, data) in enumerate([custom, *messages(simulation)]):
            data = bytes(JAZZY.cdr_to_ros1(data, types[topic])) if ros1 else data
            for connection in connections[topic]:
                writer.write(connection, round(t * 1e9) + order, data)
    return path


def records_in(recording):
    """By input, for a recording whose topics are the fusion node's own."""
    inputs = {"/" + topic: (name, record) for name, (topic, record) in INPUTS.items()}
    found = {}
    for topic, _, data in recording.messages(recording.counts):
        name, record = inputs[topic.name]
        found.setdefault(name, []).append(decoder(record, topic.type)(data))
    return found

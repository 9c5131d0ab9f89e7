"""Writes serialised messages to an MCAP bag."""

import re
import shutil
from pathlib import Path
from typing import Any

from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from tandem_core.errors import InputError

_UNSET = interfaces.QosTime(0, 0)
LATCHED = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    100,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.TRANSIENT_LOCAL,
    _UNSET,
    _UNSET,
    interfaces.QosLiveliness.AUTOMATIC,
    _UNSET,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    def __init__(self, folder: Path) -> None:
        if folder.exists():
            raise InputError(f"{folder} already exists; choose a new folder")
        self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._folder = folder
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}

    def knows(self, message_type: str) -> bool:
        return message_type in self._types.types

    def define(self, message_type: str, text: str) -> set[str]:
        """Add a type from the text of its .msg file. Returns those it uses that are not known."""
        self._types.register(get_types_from_msg(text, message_type))
        used = set(re.findall(r"'(\w+/msg/\w+)'", repr(self._types.fielddefs[message_type])))
        return {each for each in used if each not in self._types.fielddefs}

    def write(
        self, t: float, topic: str, message_type: str, data: bytes, latched: bool = False
    ) -> None:
        """`ros2 bag play` keeps a `latched` topic for late subscribers, as static TF always is."""
        if topic not in self._connections:
            name = "/" + topic.lstrip("/")
            offered = [LATCHED] if latched or name.endswith("/tf_static") else []
            self._connections[topic] = self._writer.add_connection(
                name, message_type, typestore=self._types, offered_qos_profiles=offered
            )
        self._writer.write(self._connections[topic], round(t * 1e9), data)

    def close(self) -> None:
        self._writer.close()

    def discard_if_empty(self) -> None:
        """After `close`, so that a failed start does not stand in the way of the next."""
        if not self._connections:
            shutil.rmtree(self._folder)

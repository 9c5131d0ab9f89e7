"""Writes serialised standard messages to an MCAP bag."""

from pathlib import Path
from typing import Any

from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from tandem_core.errors import InputError


class BagWriter:
    def __init__(self, folder: Path) -> None:
        if folder.exists():
            raise InputError(f"{folder} already exists; choose a new folder")
        self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Any] = {}

    def knows(self, message_type: str) -> bool:
        return message_type in self._types.types

    def write(self, t: float, topic: str, message_type: str, data: bytes) -> None:
        if topic not in self._connections:
            name = "/" + topic.lstrip("/")
            self._connections[topic] = self._writer.add_connection(
                name, message_type, typestore=self._types
            )
        self._writer.write(self._connections[topic], round(t * 1e9), data)

    def close(self) -> None:
        self._writer.close()

"""Message classes by name."""

import importlib
from typing import Any


def message_class(name: str) -> Any | None:
    """The class for a name such as sensor_msgs/msg/Imu, or None if it is not installed."""
    package, *middle, kind = name.split("/")
    if middle != ["msg"] or not package.isidentifier():
        return None
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind, None)
    except ImportError:
        return None

"""A base that carries the winch runs the fusion filter, with frames of its own."""

from collections.abc import Mapping

from tandem_fusion.config import FusionConfig, make_config

DEFAULTS = {
    "frames.map": "rover/map",
    "frames.odom": "rover/odom",
    "frames.base": "rover/base_link",
}


def base_config(values: Mapping[str, object] | None = None) -> FusionConfig:
    return make_config({**DEFAULTS, **(values or {})})

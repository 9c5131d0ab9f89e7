"""Declares a schema's parameters on a node, and keeps them valid while it runs."""

import itertools
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Generic

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from tandem_core.errors import InputError
from tandem_core.parameter_files import read_parameters, without_ros_own
from tandem_core.parameters import Schema, Spec, specs, updated, value_of


def parameter_files() -> list[Path]:
    """Those on this process's command line."""
    return [Path(path) for flag, path in itertools.pairwise(sys.argv) if flag == "--params-file"]


class Parameters(Generic[Schema]):
    """Raises `InputError` if the node was given an unknown name or a bad value.

    Attributes:
        config: the current values.
        unused_files: a warning for each parameter file that holds nothing for this node.
    """

    def __init__(
        self,
        node: Node,
        make: Callable[[Mapping[str, object]], Schema],
        on_change: Callable[[Schema], None] = lambda config: None,
    ) -> None:
        # rclpy offers no public view of what a node was given but has not declared.
        given = {name: given.value for name, given in node._parameter_overrides.items()}
        self.config, self._on_change = make(without_ros_own(given)), on_change
        for name, spec in specs(self.config).items():
            value = value_of(self.config, name)
            value = list(value) if isinstance(value, tuple) else value
            node.declare_parameter(name, value, _descriptor(spec), ignore_override=True)
        node.add_on_set_parameters_callback(self._take)  # Humble has no callback for afterwards

        self.unused_files = []
        for path in parameter_files():
            try:
                read_parameters(path, node.get_fully_qualified_name())
            except InputError as error:
                self.unused_files.append(str(error))
                node.get_logger().warning(str(error))

    def _take(self, parameters: list[Parameter]) -> SetParametersResult:
        values = without_ros_own({each.name: each.value for each in parameters})
        try:
            self.config = updated(self.config, values)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._on_change(self.config)
        return SetParametersResult(successful=True)


def _descriptor(spec: Spec) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=spec.description + (f" [{spec.unit}]" if spec.unit else ""),
        additional_constraints=spec.allowed,
        read_only=not spec.live,
        dynamic_typing=True,  # so that 50 serves for 50.0
    )
    if isinstance(spec.default, float) and spec.high < math.inf:
        limits = FloatingPointRange(from_value=float(spec.low), to_value=float(spec.high))
        descriptor.floating_point_range = [limits]
    return descriptor

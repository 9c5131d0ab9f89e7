"""The lifecycle that every estimator's node shares.

Configuring compiles the kernels and creates the publishers. Activating starts a fresh estimator;
deactivating ends it.
"""

import functools
import time
import traceback
from collections.abc import Callable, Mapping
from typing import Any, Generic

from rclpy.clock import Clock, ClockType
from rclpy.lifecycle import LifecycleNode, LifecycleState, TransitionCallbackReturn
from std_srvs.srv import Trigger

from tandem_core.errors import InputError
from tandem_core.jit import compile_kernels
from tandem_core.parameters import Schema
from tandem_core.status import Level, Notice, Report
from tandem_ros import qos
from tandem_ros.cdr import exact_stamp
from tandem_ros.diagnostics import Diagnostics, log
from tandem_ros.inputs import Inbox, Input
from tandem_ros.message_types import message_class
from tandem_ros.parameters import Parameters

SUCCESS, FAILURE = TransitionCallbackReturn.SUCCESS, TransitionCallbackReturn.FAILURE
INACTIVE = "the node is not active"
UNLOADING = "lower the rates of its inputs or outputs"


class EstimatorNode(LifecycleNode, Generic[Schema]):
    """A subclass gives `start`, `stop`, `reset`, `reconfigure` and `reports`, and calls `begin`.

    Args:
        outputs: the message type of each topic that it publishes.

    Attributes:
        inputs, outputs: its subscriptions by name, and its publishers by topic.
        inbox: set its `due` to let messages gather until then. Whatever else steers
            the estimator must `empty` it first.
        renamed: the topics that its parameters give another name.
        failures: how often a message made the estimator fail, and be restarted.
    """

    RESETTING = "restarting from the next fix"

    def __init__(
        self,
        name: str,
        make: Callable[[Mapping[str, object]], Schema],
        outputs: Mapping[str, str],
        **options: Any,
    ) -> None:
        super().__init__(name, **options)
        self.active, self._output_types, self._message = False, outputs, b""
        self.failures, self.renamed = 0, dict[str, str]()
        self.inputs: dict[str, Input] = {}
        self.outputs: dict[str, Any] = {}
        self.inbox = Inbox()
        self._parameter_set = Parameters(self, make, self._take_parameters)
        self._diagnostics = Diagnostics(self)
        self.create_service(Trigger, "~/reset", self._serve_reset)
        # On the steady clock, so that a stopped /clock is diagnosed too.
        self.create_timer(1.0, self._diagnose, clock=Clock(clock_type=ClockType.STEADY_TIME))

    @property
    def config(self) -> Schema:
        return self._parameter_set.config

    def begin(self, autostart: bool) -> None:
        if autostart and not self.trigger_configure() == SUCCESS == self.trigger_activate():
            raise InputError("the node could not start; see the message above")

    def start(self) -> None:
        """Make the estimator and `listen`; an `InputError` leaves the node inactive."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError

    def reset(self, reason: str) -> None:
        raise NotImplementedError

    def reconfigure(self) -> None:
        """Take up a change of `config`."""
        raise NotImplementedError

    def reports(self) -> list[Report]:
        raise NotImplementedError

    def listen(
        self,
        name: str,
        topic: str,
        record: type,
        push: Callable[[Any], None],
        refuse: Callable[[str, str], None],
    ) -> None:
        """Subscribe until deactivated. `refuse` gets `name`, and why a message is unreadable."""
        self.inputs[name] = Input(
            self, topic, record, self.guarded(push), functools.partial(refuse, name), self.inbox
        )

    def guarded(self, push: Callable[[Any], None]) -> Callable[..., None]:
        """A robot is better served by a restarted filter than by a dead node."""

        def take(record: Any, message: bytes = b"") -> None:
            self._message = message
            try:
                if self.active:
                    push(record)
            except Exception:
                self.failures += 1
                self.get_logger().error(traceback.format_exc(), throttle_duration_sec=10.0)
                self.reset("the filter failed; please report the logged error")

        return take

    def stamp(self, t: float) -> tuple[int, int]:
        """For an output at time `t`, exact if that is the stamp of the message being handled."""
        return exact_stamp(t, self._message)

    def on_notice(self, notice: Notice) -> None:
        source = self.inputs[notice.source].topic if notice.source in self.inputs else notice.source
        log(self, notice.level, f"{source}: {notice.text}")

    def on_configure(self, state: LifecycleState) -> TransitionCallbackReturn:
        compile_kernels()
        self.outputs = {
            topic: self.create_publisher(
                message_class(kind), self.renamed.get(topic, topic), qos.OUTPUT
            )
            for topic, kind in self._output_types.items()
        }
        return SUCCESS

    def on_activate(self, state: LifecycleState) -> TransitionCallbackReturn:
        try:
            self.start()
        except InputError as error:
            self.get_logger().error(f"output.directory: {error}")
            return FAILURE
        self.active = True
        return SUCCESS

    def on_deactivate(self, state: LifecycleState | None = None) -> TransitionCallbackReturn:
        if self.active:
            self.inbox.empty()
            self.active, self.inbox = False, Inbox()
            for source in self.inputs.values():
                source.close()
            self.stop()
            self.inputs = {}
        return SUCCESS

    def on_cleanup(self, state: LifecycleState) -> TransitionCallbackReturn:
        while self.outputs:
            self.destroy_publisher(self.outputs.popitem()[1])
        return SUCCESS

    def on_shutdown(self, state: LifecycleState) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        return self.on_cleanup(state)

    def destroy_node(self) -> None:
        self.on_deactivate()
        super().destroy_node()

    def _take_parameters(self, config: Schema) -> None:
        if self.active:
            self.inbox.empty()
            self.reconfigure()

    def diagnosis(self, now: float) -> list[Report]:
        """All that there is to say since the last call. `now` is by the steady clock."""
        self.inbox.empty()
        warnings = [("parameters", text) for text in self._parameter_set.unused_files]
        for source in self.inputs.values():
            source.poll(now)
        if shed := [f"{each.shed} of {each.topic}" for each in self.inputs.values() if each.shed]:
            warnings.append(("load", f"overloaded: it shed {', '.join(shed)}; {UNLOADING}"))
            self.get_logger().warning(warnings[-1][1], throttle_duration_sec=30.0)
            for source in self.inputs.values():
                source.shed = 0
        own = self.reports() if self.active else [Report("filter", Level.WARN, INACTIVE, {})]
        return [*(Report(part, Level.WARN, text, {}) for part, text in warnings), *own]

    def _diagnose(self) -> None:
        self._diagnostics.publish(self.diagnosis(time.monotonic()))

    def _serve_reset(
        self, request: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        response.success = self.active
        response.message = self.RESETTING if self.active else INACTIVE
        if self.active:
            self.inbox.empty()
            self.reset("the reset service was called")
        return response

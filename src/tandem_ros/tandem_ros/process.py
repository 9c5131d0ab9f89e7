"""Runs a node as a process: start-up errors, the executor, and a clean end."""

import contextlib
import gc
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import rclpy
from rclpy.context import Context
from rclpy.executors import Executor, ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future

from tandem_core.errors import InputError
from tandem_core.parameter_files import ros_objections
from tandem_core.signals import interrupt
from tandem_ros.parameters import parameter_files


def make_executor(context: Context | None = None) -> Executor:
    """The events executor, which costs a tenth per message; older Jazzy installs lack it."""
    try:
        from rclpy.experimental.events_executor import EventsExecutor
    except ImportError:
        return SingleThreadedExecutor(context=context)
    return EventsExecutor(context=context)


@contextlib.contextmanager
def ros(args: list[str] | None = None) -> Iterator[None]:
    """Initialises rclpy, leaving signals to Python; explains a parameter file that ROS refuses."""
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        reasons = [f"{path}: {text}" for path in parameter_files() for text in ros_objections(path)]
        raise InputError("\n".join(reasons) or str(error)) from None
    try:
        yield
    finally:
        rclpy.try_shutdown()


@contextlib.contextmanager
def spinning(node: Node) -> Iterator[threading.Thread]:
    """Serves the node's callbacks on another thread for the length of the block."""
    executor = make_executor(node.context)
    executor.add_node(node)

    stopping = threading.Event()

    def spin() -> None:
        # Without a timeout, the events executor of rclpy 7.1.6 burns a core and runs no callback.
        with contextlib.suppress(ExternalShutdownException):
            while not stopping.is_set():
                executor.spin_until_future_complete(Future(), timeout_sec=0.2)

    thread = threading.Thread(target=spin, daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        stopping.set()
        thread.join()
        executor.remove_node(node)
        node.destroy_node()


def run_node(make: Callable[[], Node], work: Callable[[Any], None] | None = None) -> None:
    """The `main` of a node. It ends at Ctrl-C or SIGTERM, or when `work` returns."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt_once)
    try:
        with ros():
            node = make()
            gc.freeze()  # searching all that start-up made would stall a callback now and then
            with spinning(node) as thread:
                if work:
                    work(node)
                    return
                while thread.is_alive():
                    threading.Event().wait(0.5)
                sys.exit(1)
    except KeyboardInterrupt:
        pass
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _interrupt_once(*_: object) -> None:
    # A terminal and a launcher may both pass on one Ctrl-C; the second must not cut the clean-up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    interrupt()

"""Stopping in good order, however the process was started."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_put_off: list[bool] = []
"""For each block that is `uninterrupted`, whether an interruption is waiting for its end."""


def stop_at(*numbers: signal.Signals) -> None:
    """Have these signals raise `KeyboardInterrupt`.

    A shell starts a background job with SIGINT ignored, and its children would inherit that.
    Once this process has a handler, they start with the default and can be stopped.
    """
    for number in numbers:
        signal.signal(number, interrupt)


def interrupt(*_: object) -> None:
    """A signal's handler: raises `KeyboardInterrupt`, at once unless that is put off."""
    if not _put_off:
        raise KeyboardInterrupt
    _put_off[0] = True


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Puts `interrupt` off until the block ends. Only the main thread is ever interrupted."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    _put_off.append(False)
    try:
        yield
    finally:
        if _put_off.pop():
            raise KeyboardInterrupt

"""Stopping in good order, however the process was started."""

import signal


def stop_at(*numbers: signal.Signals) -> None:
    """Have these signals raise `KeyboardInterrupt`.

    A shell starts a background job with SIGINT ignored, and its children would inherit that.
    Once this process has a handler, they start with the default and can be stopped.
    """
    for number in numbers:
        signal.signal(number, signal.default_int_handler)

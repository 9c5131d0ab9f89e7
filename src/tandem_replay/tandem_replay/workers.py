"""Spreads runs over this computer's cores, or over a Dask cluster."""

import contextlib
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from tandem_core.errors import InputError
from tandem_core.signals import stop_at
from tandem_core.terminal import progress

Result = TypeVar("Result")
CLUSTER, SECONDS_TO_CONNECT = "TANDEM_CLUSTER", 10
"""The environment variable that holds a scheduler's address."""


class Workers:
    def __init__(self, executor: Any) -> None:
        self._executor = executor

    def share(self, value: Any) -> Any:
        """A stand-in for a large argument, which a cluster is then sent only once."""
        scatter = getattr(self._executor, "scatter", None)
        return scatter([value], broadcast=True, hash=False)[0] if scatter else value

    def imap(self, function: Callable[..., Result], *arguments: Sequence[Any]) -> Iterator[Result]:
        """In order, like the built-in `map`."""
        options = {"pure": False} if hasattr(self._executor, "scatter") else {}
        submit = self._executor.submit
        futures = [submit(function, *each, **options) for each in zip(*arguments, strict=True)]
        return (each.result() for each in futures)

    def map(self, function: Callable[..., Result], *arguments: Sequence[Any]) -> list[Result]:
        return list(self.imap(function, *arguments))


@contextlib.contextmanager
def workers() -> Iterator[Workers]:
    stop_at(signal.SIGINT, signal.SIGTERM)
    if address := os.environ.get(CLUSTER):
        with _client(address) as client:
            yield Workers(client)
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None
    before = set(multiprocessing.active_children())
    # Ctrl-C reaches the whole group; this process ends the others, so that they print nothing.
    deaf = signal.SIGINT, signal.SIG_IGN
    with ProcessPoolExecutor(
        cores, multiprocessing.get_context("spawn"), signal.signal, deaf
    ) as pool:
        try:
            yield Workers(pool)
        except BaseException as error:
            for child in set(multiprocessing.active_children()) - before:
                child.terminate()
            if isinstance(error, BrokenProcessPool):
                raise InputError("a worker process died, perhaps for lack of memory") from None
            raise


def spread(function: Callable[..., Result], *arguments: Sequence[Any], doing: str) -> list[Result]:
    """One `map` on workers of its own, under a progress bar that says what it is `doing`."""
    with workers() as pool:
        return list(progress(pool.imap(function, *arguments), len(arguments[0]), doing))


def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--cluster needs Dask: pip install '.[cluster]'") from None
    try:
        client = Client(address, timeout=SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"--cluster {address}: no Dask scheduler answers there; write tcp://HOST:8786"
        ) from None
    try:
        client.wait_for_workers(1, SECONDS_TO_CONNECT)
    except TimeoutError:
        client.close()
        raise InputError(
            f"--cluster {address}: it has no workers; run dask worker {address}"
        ) from None
    return client

"""Compiles hot functions with Numba and caches them; without Numba they run as they are.

A `kernel` is an entry point from Python. It may call any `jitable` function, which stays plain
Python for every other caller. Numba is imported at the first call of a kernel, and not at all
where the environment sets TANDEM_JIT=0.
"""

import functools
import importlib.util
import os
import sys
import time
import typing
from collections.abc import Callable
from typing import Any, TypeVar

from tandem_core import kernel_cache
from tandem_core.kernel_cache import Body
from tandem_core.signals import uninterrupted

Function = TypeVar("Function", bound=Callable[..., Any])

ENABLED = os.environ.get("TANDEM_JIT") != "0" and importlib.util.find_spec("numba") is not None

WITHOUT_NUMBA = (
    "so the filters take several times the CPU; mend it with pip install --upgrade numba, "
    "or set TANDEM_JIT=0 to do without"
)


REPORTED_EVERY = 5

_failures: list[str] = []
_started: list[float] = []
_bodies: dict[Body, Body] = {}
_kernels: list[Body] = []
_fingerprints = kernel_cache.Fingerprints(_bodies)


def jitable(function: Function) -> Function:
    """Let kernels call `function`."""
    _bodies[function] = function
    return function


def compiled_as(loops: Callable[..., Any]) -> Callable[[Function], Function]:
    """Like `jitable`, for a NumPy one-liner that Numba runs faster written out as `loops`."""

    def register(function: Function) -> Function:
        _bodies[function] = loops
        return function

    return register


class _Kernel(functools.partial[Any]):
    def __reduce__(self) -> Any:
        """It is pickled by name, as a function is."""
        return vars(self)["__qualname__"]


def kernel(function: Function) -> Function:
    """Compile `function` for the argument types in its annotations, and for no others."""
    if not ENABLED:
        return function
    _kernels.append(function)

    def first_call(*args: Any) -> Any:
        # From now on the call goes from C to C.
        call.__setstate__((_compile(function), (), None, vars(call)))
        return call(*args)

    call: Any = functools.update_wrapper(_Kernel(first_call), function)
    return typing.cast(Function, call)


def compile_kernels() -> None:
    """Compile or load every kernel imported so far, so that no later call has to."""
    for function in _kernels:
        _compile(function)


def has_failed() -> bool:
    return bool(_failures)


@functools.cache
def _compile(function: Body) -> Any:
    """The function itself if Numba fails, for whatever reason. It is then not tried again."""
    if not _failures:
        try:
            with uninterrupted():  # LLVM would swallow the exception, or crash
                return _compiled(function)
        except Exception as error:
            _failures.append(f"{type(error).__name__}: {str(error).strip()}".splitlines()[0][:150])
            _say(f"Numba failed ({_failures[0]}), {WITHOUT_NUMBA}")
    return function


@functools.cache
def _backend() -> Any:
    """From 0.62 on Numba fails beside coverage before 7.6.1, as on Ubuntu 24.04. It needs none."""
    modules: dict[str, Any] = sys.modules
    coverage, modules["coverage"] = modules.get("coverage"), None
    try:
        return importlib.import_module("tandem_core.numba_backend")
    finally:
        del modules["coverage"]
        modules.update({"coverage": coverage} if coverage else {})


def _compiled(function: Body) -> Any:
    backend = _backend()
    key = function, backend.PLATFORM, backend.RECIPE + _fingerprints[function]
    if code := kernel_cache.load(*key):
        return backend.restored(code)
    _show_progress()
    compiled, code = backend.compiled(function, _bodies)
    if not code:
        _say(f"{function.__name__} reads a large or strided global array, so it cannot be cached")
    elif not kernel_cache.save(*key, code):
        _say_once("no cache folder is writable, so every start compiles; set NUMBA_CACHE_DIR")
    return compiled


def _show_progress() -> None:
    _say_once("compiling with Numba; later starts use the cache")
    _started.append(time.monotonic())
    if len(_started) % REPORTED_EVERY == 0:
        done, elapsed = _compile.cache_info().currsize, _started[-1] - _started[0]
        _say(f"{done} of at most {len(_kernels)} kernels are ready, after {elapsed:.0f} s")


def _say(text: str) -> None:
    print(f"tandem: {text}", file=sys.stderr)


_say_once = functools.cache(_say)

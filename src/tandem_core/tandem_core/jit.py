"""Compiles hot functions with Numba and caches them; without Numba they run as they are.

A `kernel` is an entry point from Python. It may call any `jitable` function, which stays plain
Python for every other caller. Numba is imported at the first call of a kernel, and not at all
where the environment sets TANDEM_JIT=0.
"""

import functools
import hashlib
import importlib.util
import os
import sys
import typing
from collections.abc import Callable
from types import CodeType, ModuleType
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

ENABLED = os.environ.get("TANDEM_JIT") != "0" and importlib.util.find_spec("numba") is not None

WITHOUT_NUMBA = (
    "so the filters take several times the CPU; mend it with pip install --upgrade numba, "
    "or set TANDEM_JIT=0 to do without"
)

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_failures: list[str] = []
_bodies: dict[Callable[..., Any], Callable[..., Any]] = {}
_registered: set[Callable[..., Any]] = set()
_kernels: list[Callable[..., Any]] = []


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


def kernel(function: Function) -> Function:
    """Compile `function` for the argument types in its annotations, and for no others."""
    if not ENABLED:
        return function
    _kernels.append(function)

    compiled, defaults, count = None, function.__defaults__ or (), function.__code__.co_argcount

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            compiled = _compile(function)
        if len(args) < count:  # Numba would want another signature for each default left out
            args += defaults[len(args) - count :]
        return compiled(*args)

    return typing.cast(Function, call)


def compile_kernels() -> None:
    """Compile or load every kernel imported so far, so that no later call has to."""
    for function in _kernels:
        _compile(function)


@functools.cache
def _compile(function: Callable[..., Any]) -> Any:
    """The function itself if Numba fails, for whatever reason. It is then not tried again."""
    if not _failures:
        try:
            return _compiled(function)
        except Exception as error:
            _failures.append(f"{type(error).__name__}: {str(error).strip()}".splitlines()[0][:150])
            print(f"tandem: Numba failed ({_failures[0]}), {WITHOUT_NUMBA}", file=sys.stderr)
    return function


@functools.cache
def _import_numba() -> Any:
    """From 0.62 on it fails beside coverage before 7.6.1, as on Ubuntu 24.04. It can do without."""
    modules: dict[str, Any] = sys.modules
    coverage, modules["coverage"] = modules.get("coverage"), None
    try:
        return importlib.import_module("numba")
    finally:
        del modules["coverage"]
        modules.update({"coverage": coverage} if coverage else {})


def _compiled(function: Callable[..., Any]) -> Any:
    numba = _import_numba()
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    dispatcher = numba.njit(function, **OPTIONS)
    try:
        dispatcher._cache = _cache_class()(function)
    except RuntimeError:  # no folder is writable, so every start compiles
        _prepare_to_compile()
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    return dispatcher


def _numba_type(hint: Any) -> Any:
    from numba import types

    if typing.get_origin(hint) is tuple:
        return types.Tuple([_numba_type(part) for part in typing.get_args(hint)])
    if typing.get_origin(hint) is typing.Annotated:
        return types.Array(types.float64, typing.get_args(hint)[1], "C")
    if issubclass(hint, tuple):  # a NamedTuple of floats
        return types.NamedUniTuple(types.float64, len(hint._fields), hint)
    return {float: types.float64, int: types.int64, bool: types.boolean}[hint]


@functools.cache
def _cache_class() -> Any:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class KernelCache(FunctionCache):
        def _index_key(self, signature: Any, codegen: Any) -> Any:
            # Numba's own key misses edits to callees and constants in other files.
            return super()._index_key(signature, codegen), _fingerprint(self._py_func)

        def load_overload(self, signature: Any, context: Any) -> Any:
            # Numba's own method first loads the whole compiler, which doubles start-up time.
            rtsys.initialize(context)
            loaded = self._load_overload(signature, context)
            if loaded is None:
                _prepare_to_compile()
            return loaded

    return KernelCache


def _prepare_to_compile() -> None:
    from numba.extending import overload

    if not _registered:
        print("tandem: compiling with Numba; later starts use the cache", file=sys.stderr)
    for function in _bodies.keys() - _registered:
        options = OPTIONS | {"no_cpython_wrapper": True}
        overload(function, strict=False, jit_options=options)(_choose(_bodies[function]))
        _registered.add(function)


def _choose(body: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: body


@functools.cache
def _fingerprint(function: Callable[..., Any]) -> str:
    """A digest of the code of `function`, its callees, and the constants they read."""
    code = function.__code__
    parts: list[object] = [code.co_code, code.co_names]
    parts += [constant for constant in code.co_consts if not isinstance(constant, CodeType)]
    named = list(map(function.__globals__.get, code.co_names))
    modules = [vars(each) for each in named if isinstance(each, ModuleType)]
    for value in named + [scope.get(name) for scope in modules for name in code.co_names]:
        if isinstance(value, int | float | tuple):
            parts.append(value)
        elif callable(value) and value in _bodies:
            parts.append(_fingerprint(_bodies[value]))
    return hashlib.sha256(repr(parts).encode()).hexdigest()

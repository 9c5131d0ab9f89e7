"""Where compiled kernels are kept, and how a stale one is told.

Numba's own cache reads only folders that it can write, so a service user would not find what the
build compiled. It also misses edits to callees and constants in other files.
"""

import contextlib
import hashlib
import os
import typing
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

Body = Callable[..., Any]


def digest(*parts: object) -> bytes:
    return hashlib.sha256(repr(parts).encode()).hexdigest().encode()


class Fingerprints(dict[Body, bytes]):
    """Digests of a function's code and types, its callees, and the constants that they read."""

    def __init__(self, bodies: Mapping[Body, Body]) -> None:
        self._bodies = bodies

    def __missing__(self, function: Body) -> bytes:
        parts = list(self._parts(function.__code__, function.__globals__))
        parts += function.__defaults__, function.__kwdefaults__
        hints = typing.get_type_hints(function, include_extras=True).values()
        self[function] = digest(parts, [getattr(each, "_fields", each) for each in hints])
        return self[function]

    def _parts(self, code: CodeType, scope: Mapping[str, Any]) -> Iterator[object]:
        yield code.co_code, code.co_names, code.co_varnames
        named = list(map(scope.get, code.co_names))
        modules = [vars(each) for each in named if isinstance(each, ModuleType)]
        named += [module.get(name) for module in modules for name in code.co_names]
        for value in (*code.co_consts, *named):
            if isinstance(value, CodeType):
                yield from self._parts(value, scope)
            elif isinstance(value, int | float | complex | tuple | np.generic):
                yield value
            elif isinstance(value, np.ndarray):
                yield value.tolist()
            elif callable(value):
                yield self[self._bodies[value]] if value in self._bodies else None
                yield getattr(value, "_fields", None)


def _paths(function: Body, platform: bytes) -> list[Path]:
    """In the order in which they are read, and tried for writing."""
    source = Path(function.__code__.co_filename).resolve()
    name = f"{function.__module__}.{function.__name__}-{platform[:12].decode()}.kernel"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, name), source.parent / "__pycache__" / name]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [source.parent / "__pycache__" / name, Path(home, "tandem", name)]


def load(function: Body, platform: bytes, fingerprint: bytes) -> bytes | None:
    for path in _paths(function, platform):
        with contextlib.suppress(OSError):
            head, _, code = path.read_bytes().partition(b"\n")
            if head == _seal(fingerprint, code):
                return code
    return None


def save(function: Body, platform: bytes, fingerprint: bytes, code: bytes) -> bool:
    """Returns whether any folder could be written."""
    for path in _paths(function, platform):
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_suffix(f".{os.getpid()}")
            draft.write_bytes(_seal(fingerprint, code) + b"\n" + code)
            draft.replace(path)
            return True
    return False


def _seal(fingerprint: bytes, code: bytes) -> bytes:
    """It covers the code, since a robot that loses power leaves files half written."""
    return hashlib.sha256(fingerprint + code).hexdigest().encode()

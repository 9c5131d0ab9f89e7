"""All that Tandem asks of Numba. It is imported at the first call of a kernel."""

import functools
import inspect
import pickle
import sys
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import compiler, serialize, types
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from tandem_core.kernel_cache import Body, digest

_TYPING, _TARGET = cpu_target.typing_context, cpu_target.target_context
PLATFORM = digest(
    sys.version_info[:2], numba.__version__, np.__version__, _TARGET.codegen().magic_tuple()
)
"""Compiled code is valid only where this is the same. It includes the processor's features."""
RECIPE = digest(Path(__file__).read_bytes())
"""An edit here may change the code that any kernel compiles to."""
_linked: set[Body] = set()


def compiled(function: Body, helpers: Mapping[Body, Body]) -> tuple[Any, bytes]:
    """A callable for the annotated types, and what `restored` makes it from, if anything."""
    for name in helpers.keys() - _linked:
        _link(name, helpers[name])
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    dispatcher = numba.njit(function, error_model="numpy", no_cfunc_wrapper=True)
    dispatcher.compile(signature)
    dispatcher.disable_compile()
    result = dispatcher.overloads[signature]
    if result.library.has_dynamic_globals:  # it holds an address that is good in this process alone
        return dispatcher, b""
    return dispatcher, serialize.dumps(result._reduce())


def restored(function: Body, code: bytes) -> Any:
    """Numba's own way first loads the whole compiler, which doubles start-up time."""
    rtsys.initialize(_TARGET)
    dispatcher = numba.njit(function)
    dispatcher.add_overload(compiler.CompileResult._rebuild(_TARGET, *pickle.loads(code)))
    dispatcher.disable_compile()
    return dispatcher


def _link(function: Body, body: Body) -> None:
    """Numba's `overload` would compile it to machine code, and again for each kind of caller."""
    declared = inspect.signature(body)

    @functools.cache
    def built(arguments: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.nrt = True
        flags.error_model = "numpy"
        library = _TARGET.codegen().create_library(body.__name__)
        library._finalize_specific = lambda: None
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
        return compiler.compile_extra(_TYPING, _TARGET, body, arguments, None, flags, {}, library)

    class Typing(AbstractTemplate):
        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            given = declared.bind(*arguments, **keywords).arguments
            kinds = tuple(
                types.unliteral(given[name]) if name in given else numba.typeof(each.default)
                for name, each in declared.parameters.items()
            )
            # By `pysig`, Numba puts the keywords and the defaults in their places.
            return built(kinds).signature.replace(args=kinds, pysig=declared)

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = built(tuple(signature.args))
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, result.signature, arguments)

    infer_global(function)(Typing)
    lower_builtin(function, types.VarArg(types.Any))(call)
    _linked.add(function)


def _numba_type(hint: Any) -> Any:
    if typing.get_origin(hint) is tuple:
        return types.Tuple([_numba_type(part) for part in typing.get_args(hint)])
    if typing.get_origin(hint) is typing.Annotated:
        return types.Array(types.float64, typing.get_args(hint)[1], "C")
    if issubclass(hint, tuple):  # a NamedTuple of floats
        return types.NamedUniTuple(types.float64, len(hint._fields), hint)
    return {float: types.float64, int: types.int64, bool: types.boolean}[hint]

"""Has Numba compile a kernel, or load one. It is imported at the first call of a kernel."""

import contextlib
import functools
import gc
import inspect
import pickle
import sys
import typing
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from numba.core import compiler, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from tandem_core import crossing
from tandem_core.crossing import Crossing
from tandem_core.kernel_cache import Body, digest

_TYPING, _TARGET = cpu_target.typing_context, cpu_target.target_context
PLATFORM = digest(
    sys.version_info[:2], numba.__version__, np.__version__, _TARGET.codegen().magic_tuple()
)
"""Compiled code is valid only where this is the same. It includes the processor's features."""
RECIPE = digest(Path(__file__).read_bytes(), Path(crossing.__file__).read_bytes())
"""An edit here may change the code that any kernel compiles to."""
_linked: set[Body] = set()


def compiled(function: Body, helpers: Mapping[Body, Body]) -> tuple[Any, bytes]:
    """A callable for the annotated types, and what `restored` makes it from, if anything."""
    for name in helpers.keys() - _linked:
        _link(name, helpers[name])
    hints = typing.get_type_hints(function, include_extras=True)
    signature = tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")
    with global_compiler_lock, _uncollected():
        result = _built(function, signature, is_kernel=True)
    if result.library.has_dynamic_globals:  # it holds an address that is good in this process alone
        return result.entry_point, b""
    return result.entry_point, serialize.dumps(result._reduce())


def restored(code: bytes) -> Any:
    """Numba's own way first loads the whole compiler, which doubles start-up time."""
    rtsys.initialize(_TARGET)
    return compiler.CompileResult._rebuild(_TARGET, *pickle.loads(code)).entry_point


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """The garbage collector would take a tenth of the compiler's time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@functools.cache
def _built(body: Body, arguments: tuple[Any, ...], is_kernel: bool = False) -> Any:
    """A helper stops short of machine code, which it gets as part of each kernel."""
    flags, target = compiler.Flags(), _TARGET.subtarget(enable_nrt=True)
    flags.no_cfunc_wrapper, flags.nrt, flags.error_model = True, True, "numpy"
    flags.no_compile = flags.no_cpython_wrapper = not is_kernel
    target.get_python_api = functools.partial(Crossing, target, body.__defaults__ or ())
    library = _TARGET.codegen().create_library(body.__name__)
    library.enable_object_caching()
    if not is_kernel:
        library._finalize_final_module = lambda: setattr(library, "_finalized", True)
    if numba.version_info.short >= (0, 62):  # older ones have other pass managers
        library._optimize_functions = lambda module: None
        library._optimize_final_module = lambda: _optimise(library._final_module, is_kernel)
    return compiler.compile_extra(_TYPING, target, body, arguments, None, flags, {}, library)


def _optimise(module: Any, is_kernel: bool) -> None:
    """Once, where Numba does it three times. Our loops are too short to gain by unrolling."""
    options = llvm.create_pipeline_tuning_options(2)
    options.loop_vectorization = True
    options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
    builder = llvm.create_pass_builder(_TARGET.codegen()._tm, options)
    passes = builder.getModulePassManager() if is_kernel else llvm.create_new_module_pass_manager()
    if not is_kernel:
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        passes.add_simplify_cfg_pass()
    passes.add_refprune_pass()
    passes.run(module, builder)


def _link(function: Body, body: Body) -> None:
    """Numba's `overload` would compile it to machine code, and again for each kind of caller."""
    declared = inspect.signature(body)

    class Typing(AbstractTemplate):
        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            given = declared.bind(*arguments, **keywords).arguments
            kinds = tuple(
                types.unliteral(given[name]) if name in given else numba.typeof(each.default)
                for name, each in declared.parameters.items()
            )
            # By `pysig`, Numba puts the keywords and the defaults in their places.
            return _built(body, kinds).signature.replace(args=kinds, pysig=declared)

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = _built(body, tuple(signature.args))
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

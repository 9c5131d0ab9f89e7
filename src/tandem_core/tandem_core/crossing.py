"""How arguments and results cross between Python and a kernel.

A kernel has one signature, so it needs no dispatcher, which would take as long as a small kernel
does. The kernel then has to check its arguments and fill in its defaults itself.
"""

import functools
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.pythonapi import NativeValue, PythonAPI

_BYTE, _INT, _POINTER = cgutils.int8_t, cgutils.int32_t, cgutils.voidptr_t
_HEADER = ir.ArrayType(_BYTE, object.__basicsize__)
# The leading fields of a dtype and of an array, which NumPy 1 and 2 fix in their C interface.
_DTYPE = ir.LiteralStructType([_HEADER, _POINTER, _BYTE, _BYTE, _BYTE])
_ARRAY = ir.LiteralStructType([_HEADER, _POINTER, _INT, *[_POINTER] * 3, _DTYPE.as_pointer(), _INT])
_CODE, _BYTE_ORDER, _DIMENSIONS, _ITS_DTYPE, _FLAGS = 3, 4, 2, 6, 7
_CONTIGUOUS_ALIGNED_WRITABLE = 0x501
_SWAPPED = ">" if np.little_endian else "<"


class Crossing(PythonAPI):
    """Numba writes a kernel's entry point with this."""

    def __init__(self, context: Any, defaults: tuple[object, ...], builder: Any) -> None:
        super().__init__(context, builder)
        self._defaults = defaults

    def unpack_tuple(self, given: Any, name: str, least: int, most: int, *slots: Any) -> Any:
        """An argument that is left out keeps the default that is put in its slot here."""
        builder, keywords = self.builder, self.builder.function.args[2]
        keywords = builder.select(cgutils.is_null(builder, keywords), self.borrow_none(), keywords)
        self._refuse_if(self._call("PyObject_IsTrue", keywords), "a kernel takes no keywords")
        least -= len(self._defaults)
        for slot, default in zip(slots[least:], self._defaults, strict=True):
            builder.store(self.unserialize(self.serialize_object(default)), slot)
        return super().unpack_tuple(given, name, least, most, *slots)

    def to_native_value(self, kind: Any, given: Any) -> Any:
        """Numba's own code trusts the dispatcher to have checked the kind of each argument."""
        if isinstance(kind, types.Array):
            unfit = self.builder.not_(self._is_plain_array(given, kind.ndim))
            wanted = f"a contiguous, writable, {kind.ndim}-dimensional array of float64"
            self._refuse_if(unfit, f"this kernel wants {wanted}")
        elif isinstance(kind, types.BaseTuple):
            size = self.tuple_size(given)  # -1 for what is no tuple
            unfit = self.builder.icmp_signed("!=", size, size.type(len(kind)))
            self._refuse_if(unfit, f"this kernel wants a tuple of {len(kind)}")
        elif kind == types.float64:
            return NativeValue(self.float_as_double(given), is_error=self.c_api_error())
        return super().to_native_value(kind, given)

    def nrt_adapt_ndarray_from_python(self, given: Any, array: Any) -> Any:
        """The caller holds it for as long as the kernel runs, so its users need not be counted."""
        return self._call("numba_adapt_ndarray", given, array)

    def nrt_adapt_ndarray_to_python(self, kind: Any, value: Any, dtype: Any) -> Any:
        """A view of an argument outlives the call, so it must hold that argument after all."""
        builder = self.builder
        array = self.context.make_array(kind)(self.context, builder, value)
        unowned = cgutils.is_null(builder, array.meminfo)
        lent = builder.and_(unowned, cgutils.is_not_null(builder, array.parent))
        with self._unlikely(lent):
            data = builder.bitcast(array.data, _POINTER)
            array.meminfo = self.nrt_meminfo_new_from_pyobject(data, array.parent)
        result = super().nrt_adapt_ndarray_to_python(kind, array._getvalue(), dtype)
        with self._unlikely(lent):
            self.context.nrt.decref(builder, kind, array._getvalue())
        return result

    def unserialize(self, pickled: Any) -> Any:
        """Numba would call Python to look up the type of every array that a kernel returns."""
        if not isinstance(pickled, ir.GlobalVariable):
            return super().unserialize(pickled)
        kept = self.module.globals.get(name := pickled.name + ".kept")
        if kept is None:
            kept = cgutils.add_global_variable(self.module, self.pyobj, name)
            kept.linkage, kept.initializer = "internal", self.get_null_object()
        with self._unlikely(cgutils.is_null(self.builder, self.builder.load(kept))):
            self.builder.store(super().unserialize(pickled), kept)
        self.incref(value := self.builder.load(kept))
        return value

    def _refuse_if(self, condition: Any, reason: str) -> None:
        """The arguments before it are only borrowed, so there is nothing to give back."""
        with self._unlikely(condition):
            self.err_set_string("PyExc_TypeError", reason)
            self.builder.ret(self.get_null_object())

    def _unlikely(self, condition: Any) -> Any:
        """A block that runs if that value is not zero."""
        return cgutils.if_unlikely(self.builder, cgutils.is_not_null(self.builder, condition))

    def _call(self, name: str, *arguments: Any) -> Any:
        """A C function that returns an int."""
        signature = ir.FunctionType(_INT, [each.type for each in arguments])
        return self.builder.call(self._get_function(signature, name), arguments)

    def _is_plain_array(self, given: Any, dimensions: int) -> Any:
        builder, ndarray = self.builder, self.unserialize(self.serialize_object(np.ndarray))

        def field(pointer: Any, index: int) -> Any:
            return builder.load(cgutils.gep_inbounds(builder, pointer, 0, index))

        fits = cgutils.alloca_once_value(builder, cgutils.false_bit)
        is_array = self._call("PyType_IsSubtype", self.get_type(given), ndarray)
        with builder.if_then(cgutils.is_not_null(builder, is_array)):
            array = builder.bitcast(given, _ARRAY.as_pointer())
            dtype, wanted = field(array, _ITS_DTYPE), _INT(_CONTIGUOUS_ALIGNED_WRITABLE)
            checks = (
                builder.icmp_signed("==", field(array, _DIMENSIONS), _INT(dimensions)),
                builder.icmp_signed("==", builder.and_(field(array, _FLAGS), wanted), wanted),
                builder.icmp_signed("==", field(dtype, _CODE), _BYTE(ord("d"))),
                builder.icmp_signed("!=", field(dtype, _BYTE_ORDER), _BYTE(ord(_SWAPPED))),
            )
            builder.store(functools.reduce(builder.and_, checks), fits)
        return builder.load(fits)

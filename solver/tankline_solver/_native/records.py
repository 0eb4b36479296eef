"""Records that Python fills and compiled code shares, and the addresses in them."""

import typing
from collections.abc import Callable
from typing import Any, NewType, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from .jit import intrinsic

# Where an array or a compiled function lies in memory.
Address = NewType("Address", int)
Pointer: TypeAlias = Any
Arrays = dict[str, NDArray[Any]]

CACHE_LINE = 64

# Widens a table's integer, so that a step that takes it is not compiled a second time.
as_int: Callable[[Any], int] = numba.int64


def dtype_of(record: type) -> np.dtype[np.void]:
    """One 64-bit field for each annotation of a class. Those of its base class come first."""
    hints = typing.get_type_hints(record)
    return np.dtype([(name, "f8" if hint is float else "i8") for name, hint in hints.items()], align=True)


def record_over(memory: NDArray[Any], record: type) -> Any:
    """The start of an array as a record. A record may be read as its base class."""
    dtype = dtype_of(record)
    return memory.view(np.uint8)[: dtype.itemsize].view(dtype)[0]


def aligned(arrays: Arrays) -> tuple[NDArray[np.uint8], Arrays]:
    """Copy arrays into one piece of memory, each at the start of a cache line."""
    memory = np.zeros(sum(array.nbytes + CACHE_LINE for array in arrays.values()) + CACHE_LINE, np.uint8)
    copies, offset = {}, 0
    for name, array in arrays.items():
        offset += -(memory.ctypes.data + offset) % CACHE_LINE
        copies[name] = memory[offset : offset + array.nbytes].view(array.dtype).reshape(array.shape)
        copies[name][...] = array
        offset += array.nbytes
    return memory, copies


def _reader(element: Any) -> Callable[[int], Pointer]:
    def typed(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.int64), generate

    return intrinsic(typed)


integers_at = _reader(types.int32)
longs_at = _reader(types.int64)
words_at = _reader(types.uint64)
singles_at = _reader(types.float32)
doubles_at = _reader(types.float64)


@intrinsic
def call(_: Any, address: Any, state: Any, numbers: Any) -> Any:
    """Call a kernel's entry. Its first argument, the variant, matters only to the compiler."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = [cgutils.voidptr_t(None), arguments[1], *cgutils.unpack_tuple(builder, arguments[2])]
        entry = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], entry.as_pointer()), values)

    return types.void(types.int64, state, types.BaseTuple.from_types([types.int64] * len(numbers))), generate

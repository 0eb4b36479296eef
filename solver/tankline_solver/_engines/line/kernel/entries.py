"""Compile a variant's entry points, and call them by address.

The operators reach the kernel through these addresses, so they are compiled once for all variants.
"""

import functools
import inspect
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock

from ...._native.cache import caching
from ...._native.jit import OPTIONS, intrinsic
from .paths import refresh, score
from .place import place
from .scan import scan
from .splice import splice
from .state import STATE_TYPE
from .variants import Variant, VariantType


@functools.cache
def entries_of(variant: Variant) -> dict[str, Any]:
    entries = {}
    with global_compiler_lock, caching(variant.name) as cache:
        for function in (refresh, score, scan, place, splice):
            numbers = [types.int64] * (len(inspect.signature(function).parameters) - 2)
            signature = types.void(VariantType(variant), STATE_TYPE, *numbers)
            entries[function.__name__] = numba.cfunc(signature, cache=cache, **OPTIONS)(function)
    return entries


@intrinsic
def call(_: Any, address: Any, state: Any, numbers: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = [cgutils.voidptr_t(None), arguments[1], *cgutils.unpack_tuple(builder, arguments[2])]
        entry = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(arguments[0], entry.as_pointer()), values)

    return types.void(types.int64, state, types.BaseTuple.from_types([types.int64] * len(numbers))), generate

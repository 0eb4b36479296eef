"""Compile one source into several variants of a kernel, each with its own constants."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numba
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing import templates
from numba.extending import lower_getattr_generic, models, register_model

from .cache import caching
from .jit import OPTIONS, intrinsic
from .lanes import RowType, Shape
from .processor import processor
from .records import dtype_of

# Three scenarios of wider vectors would not fit the registers of AVX2 or NEON.
VECTOR_BYTES = 64 if "+avx512bw" in processor()[1].split(",") else 32
FLOAT_LANES = VECTOR_BYTES // 4


class Constants(Protocol):
    """A variant. In compiled code, each of its whole numbers and truth values is a constant."""

    @property
    def name(self) -> str: ...
    @property
    def in_ticks(self) -> bool: ...
    @property
    def lanes(self) -> int: ...
    @property
    def scenarios(self) -> int: ...


class VariantType(types.Type):  # type: ignore[misc]
    def __init__(self, variant: Constants) -> None:
        self.variant = variant
        super().__init__(f"Variant({variant.name})")


register_model(VariantType)(models.OpaqueModel)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):  # type: ignore[misc]
    key = VariantType

    def generic_resolve(self, kind: VariantType, name: str) -> Any:
        return types.int64 if isinstance(getattr(kind.variant, name, None), int) else None


lower_getattr_generic(VariantType)(
    lambda context, builder, kind, value, name: context.get_constant(
        types.int64, int(getattr(kind.variant, name))
    )
)


def compile_entries(
    variant: Constants, state: type, functions: Iterable[Callable[..., None]]
) -> dict[str, Any]:
    """Compile, or load, functions that take a variant, a state record and whole numbers."""
    entries, record = {}, numba.from_dtype(dtype_of(state))
    with global_compiler_lock, caching(variant.name) as cache:
        for function in functions:
            numbers = [types.int64] * (len(inspect.signature(function).parameters) - 2)
            signature = types.void(VariantType(variant), record, *numbers)
            entries[function.__name__] = numba.cfunc(signature, cache=cache, **OPTIONS)(function)
    return entries


@intrinsic
def row_at(_: Any, kind: Any, address: Any, pitch: Any) -> Any:
    """The variant's row at an address."""
    row = RowType(Shape(kind.variant.in_ticks, kind.variant.lanes, kind.variant.scenarios))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.pack_struct(builder, arguments[1:])

    return row(kind, types.int64, types.int64), generate


@intrinsic
def row_of(_: Any, table: Any) -> Any:
    """The first row of a contiguous float32 array of one or two dimensions, whose last has the columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(table)(context, builder, arguments[0])
        pitch = builder.extract_value(array.shape, table.ndim - 1)
        return cgutils.pack_struct(builder, [builder.ptrtoint(array.data, pitch.type), pitch])

    return RowType(Shape(False, FLOAT_LANES, 1))(table), generate

"""The variants of the kernel. Each is the same source, compiled with different constants."""

from typing import Any, NamedTuple

from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_getattr_generic, models, register_model

from ...._native.cache import processor
from ...._native.jit import intrinsic
from ...._native.lanes import RowType, Shape

# Three scenarios of wider vectors would not fit the registers of AVX2 or NEON.
VECTOR_BYTES = 64 if "+avx512bw" in processor()[1].split(",") else 32


class Variant(NamedTuple):
    """What a kernel may assume. In compiled code, every attribute is a constant."""

    name: str
    # The module that holds its recurrences.
    rules: str
    whole: bool
    scenarios: int
    # The slots of a stage in a head or a tail.
    stage_slots: int
    # The durations of an operation in each scenario: one, or the shortest and the longest.
    durations: int
    # Roughly the nanoseconds in which a vector runs a product through a stage.
    cost: float

    @property
    def general(self) -> bool:
        return self.rules == "general"

    @property
    def lanes(self) -> int:
        return VECTOR_BYTES // (2 if self.whole else 4)


# Holds any plant. The others work in whole ticks, with twice the lanes.
FINE = Variant("fine", "general", False, scenarios=3, stage_slots=2, durations=2, cost=5)
FUZZY = Variant("fuzzy", "general", True, scenarios=3, stage_slots=2, durations=1, cost=4)
# The safe goal, and crisp times, for which the shortest and the longest are the same.
SINGLE = Variant("single", "general", True, scenarios=1, stage_slots=2, durations=2, cost=1.6)
CLASSIC = Variant("classic", "classic", True, scenarios=1, stage_slots=1, durations=1, cost=0.8)
BLOCKING = Variant("blocking", "blocking", True, scenarios=1, stage_slots=1, durations=1, cost=0.8)
VARIANTS = (FINE, FUZZY, SINGLE, CLASSIC, BLOCKING)


class VariantType(types.Type):  # type: ignore[misc]
    def __init__(self, variant: Variant) -> None:
        self.variant = variant
        super().__init__(f"Variant({variant.name})")


register_model(VariantType)(models.OpaqueModel)


@templates.infer_getattr
class _Constants(templates.AttributeTemplate):  # type: ignore[misc]
    key = VariantType

    def generic_resolve(self, kind: VariantType, name: str) -> Any:
        return types.int64 if isinstance(getattr(kind.variant, name, None), int) else None


lower_getattr_generic(VariantType)(
    lambda context, builder, kind, value, name: context.get_constant(
        types.int64, int(getattr(kind.variant, name))
    )
)


@intrinsic
def row_at(_: Any, kind: Any, address: Any, pitch: Any) -> Any:
    """The variant's row at an address."""
    row = RowType(Shape(kind.variant.whole, kind.variant.lanes, kind.variant.scenarios))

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

    return RowType(Shape(False, FINE.lanes, 1))(table), generate

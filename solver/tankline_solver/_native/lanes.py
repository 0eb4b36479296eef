"""Vector primitives: numba types over LLVM vectors, which LLVM lowers to AVX-512, AVX2 or NEON.

`Times` is a value: one vector of lanes for each scenario. `Row` points into a table of them, whose
cell (slot, scenario, column) lies at `(slot * scenarios + scenario) * pitch + column`. Indexing a row
reads or writes one slot, and `row + k` is the row k columns on. A row has these views:

    row           a different column in each lane
    row.spread    its first column in every lane
    row.one       its first column alone
    row.crisp     a table with one scenario; arithmetic applies it to every scenario
    row.narrow    only 128 bits of lanes
    row.wide      `WIDE` vectors of lanes, so that one is worked on while another waits for its last result
    row.floats    a table of float32, such as scores or tardiness

Times are float32, or uint16 with saturating arithmetic, which doubles the lanes.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_getattr_generic, models, register_model, type_callable

from .jit import intrinsic

# Kernels are typed by numba, for each shape of lanes that they are compiled for.
Times: TypeAlias = Any
Row: TypeAlias = Any

I32, I64 = ir.IntType(32), ir.IntType(64)
WIDE = 4


class Shape(NamedTuple):
    in_ticks: bool
    lanes: int
    scenarios: int

    @property
    def element(self) -> Any:
        return ir.IntType(16) if self.in_ticks else ir.FloatType()

    @property
    def vector(self) -> Any:
        return ir.VectorType(self.element, self.lanes)


class TimesType(types.Type):  # type: ignore[misc]
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        super().__init__(f"Times{tuple(shape)}")


class RowType(types.Type):  # type: ignore[misc]
    def __init__(self, shape: Shape, view: str = "lanes") -> None:
        self.shape, self.view = shape, view
        super().__init__(f"Row{tuple(shape)}.{view}")

    @property
    def times(self) -> TimesType:
        # Saturating arithmetic exists only for vectors, so even one uint16 takes a small one.
        narrow = self.shape._replace(lanes=8 if self.shape.in_ticks else 1)
        return TimesType(narrow if self.view == "one" else self.shape)


@register_model(TimesType)
class _TimesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: TimesType) -> None:
        super().__init__(manager, kind, ir.ArrayType(kind.shape.vector, kind.shape.scenarios))


@register_model(RowType)
class _RowModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: RowType) -> None:
        super().__init__(manager, kind, ir.LiteralStructType([I64, I64]))  # address, pitch


@templates.infer_getattr
class _Views(templates.AttributeTemplate):  # type: ignore[misc]
    key = RowType

    def generic_resolve(self, row: RowType, name: str) -> RowType | None:
        return {
            "spread": RowType(row.shape, "spread"),
            "one": RowType(row.shape, "one"),
            "crisp": RowType(row.shape._replace(scenarios=1), row.view),
            "narrow": RowType(row.shape._replace(lanes=8 if row.shape.in_ticks else 4), row.view),
            "wide": RowType(row.shape._replace(lanes=WIDE * row.shape.lanes), row.view),
            "floats": RowType(row.shape._replace(in_ticks=False), row.view),
        }.get(name)


lower_getattr_generic(RowType)(lambda context, builder, kind, value, name: value)


def _splat(builder: Any, scalar: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(None), scalar, I32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(I32, vector.count)(None))


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = vectors[0].type
    suffix = f"v{kind.count}{'i16' if isinstance(kind.element, ir.IntType) else 'f32'}"
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"{name}.{suffix}"), vectors
    )


def _cells(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The address of a row's slot in each scenario."""
    shape = signature.args[0].shape
    base = builder.inttoptr(builder.extract_value(arguments[0], 0), shape.element.as_pointer())
    pitch = builder.extract_value(arguments[0], 1)
    slot = builder.mul(
        context.cast(builder, arguments[1], signature.args[1], types.int64), I64(shape.scenarios)
    )
    return [
        builder.gep(base, [builder.mul(builder.add(slot, I64(s)), pitch)]) for s in range(shape.scenarios)
    ]


def _vectors(context: Any, builder: Any, value: Any, kind: Any, shape: Shape) -> list[Any]:
    """One vector for each scenario of `shape`, from times or from a plain number."""
    if isinstance(kind, TimesType):
        return [builder.extract_value(value, s % kind.shape.scenarios) for s in range(shape.scenarios)]
    number = context.cast(builder, value, kind, types.uint16 if shape.in_ticks else types.float32)
    return [_splat(builder, number, shape.vector)] * shape.scenarios


@type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _type_load(_: Any) -> Any:
    return lambda row, slot: row.times if isinstance(row, RowType) else None


@lower_builtin(operator.getitem, RowType, types.Integer)  # type: ignore[untyped-decorator]
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    view, vector = signature.args[0].view, signature.return_type.shape.vector

    def load(cell: Any) -> Any:
        if view == "lanes":
            return builder.load(builder.bitcast(cell, vector.as_pointer()), align=1)
        if view == "spread":
            return _splat(builder, builder.load(cell), vector)
        return builder.insert_element(vector(None), builder.load(cell), I32(0))

    return cgutils.pack_array(
        builder, [load(cell) for cell in _cells(context, builder, signature, arguments)]
    )


@type_callable(operator.setitem)  # type: ignore[untyped-decorator]
def _type_store(_: Any) -> Any:
    return lambda row, slot, value: types.none if isinstance(row, RowType) else None


@lower_builtin(operator.setitem, RowType, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = signature.args[0]
    vectors = _vectors(context, builder, arguments[2], signature.args[2], row.times.shape)
    for cell, vector in zip(_cells(context, builder, signature, arguments), vectors, strict=True):
        if row.view == "one":
            builder.store(builder.extract_element(vector, I32(0)), cell)
        else:
            builder.store(vector, builder.bitcast(cell, vector.type.as_pointer()), align=1)
    return context.get_dummy_value()


@lower_builtin(operator.add, RowType, types.Integer)  # type: ignore[untyped-decorator]
def _shift(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    columns = context.cast(builder, arguments[1], signature.args[1], types.int64)
    offset = builder.mul(columns, I64(2 if signature.args[0].shape.in_ticks else 4))
    return builder.insert_value(arguments[0], builder.add(builder.extract_value(arguments[0], 0), offset), 0)


def _widest(*kinds: Any) -> TimesType | None:
    times = [kind for kind in kinds if isinstance(kind, TimesType)]
    return max(times, key=lambda kind: kind.shape.scenarios) if times else None


def _lanewise(on_floats: Callable[..., Any], on_ticks: str | None = None) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        shape = signature.return_type.shape
        operands = [
            _vectors(context, builder, *pair, shape) for pair in zip(arguments, signature.args, strict=True)
        ]
        results = [
            _call(builder, on_ticks, *vectors)
            if shape.in_ticks and on_ticks
            else on_floats(builder, *vectors)
            for vectors in zip(*operands, strict=True)
        ]
        return cgutils.pack_array(builder, results)

    return generate


def _type_arithmetic(_: Any) -> Any:
    return lambda left, right: left if isinstance(left, RowType) else _widest(left, right)


for _operator, _generate in {
    operator.add: _lanewise(ir.IRBuilder.fadd, "llvm.uadd.sat"),
    operator.sub: _lanewise(ir.IRBuilder.fsub, "llvm.usub.sat"),
    operator.mul: _lanewise(ir.IRBuilder.fmul),
    operator.truediv: _lanewise(ir.IRBuilder.fdiv),
}.items():
    type_callable(_operator)(_type_arithmetic)
    lower_builtin(_operator, TimesType, types.Any)(_generate)


def _if_less(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@intrinsic
def later(_: Any, one: Any, other: Any) -> Any:
    generate = _lanewise(lambda builder, a, b: _if_less(builder, b, a, a, b), "llvm.umax")
    return _widest(one, other)(one, other), generate  # type: ignore[misc]


@intrinsic
def earlier(_: Any, one: Any, other: Any) -> Any:
    return one(one, other), _lanewise(lambda builder, a, b: _if_less(builder, a, b, a, b), "llvm.umin")


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    kinds = left, right, then, otherwise
    return _widest(*kinds)(*kinds), _lanewise(_if_less)  # type: ignore[misc]


@intrinsic
def if_equal(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    kinds = left, right, then, otherwise
    generate = _lanewise(lambda builder, a, b, c, d: builder.select(builder.fcmp_ordered("==", a, b), c, d))
    return _widest(*kinds)(*kinds), generate  # type: ignore[misc]


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether `left` is less than `right` in any lane of any scenario."""
    shape = _widest(left, right).shape  # type: ignore[union-attr]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = (
            _vectors(context, builder, *pair, shape) for pair in zip(arguments, signature.args, strict=True)
        )
        compare = builder.icmp_unsigned if shape.in_ticks else builder.fcmp_ordered
        mask = functools.reduce(builder.or_, (compare("<", *pair) for pair in zip(*operands, strict=True)))
        bits = ir.IntType(shape.lanes)
        return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))

    return types.boolean(left, right), generate


@intrinsic
def looked_up(_: Any, address: Any, indices: Any) -> Any:
    """Each lane's entry of a table of float32. The indices are float32 too, which is exact up to 2²⁴."""
    lanes = indices.shape.lanes

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = builder.inttoptr(arguments[0], ir.FloatType().as_pointer())
        numbers = builder.fptosi(builder.extract_value(arguments[1], 0), ir.VectorType(I32, lanes))
        vector = indices.shape.vector(None)
        for lane in range(lanes):
            index = builder.zext(builder.extract_element(numbers, I32(lane)), I64)
            vector = builder.insert_element(vector, builder.load(builder.gep(table, [index])), I32(lane))
        return cgutils.pack_array(builder, [vector])

    return indices(types.int64, indices), generate


@intrinsic
def with_lane(_: Any, times: Any, lane: Any, other: Any) -> Any:
    """`times`, but with one lane from `other`. Unlike a store to that lane, it stalls no later load."""
    shape = times.shape
    numbers = ir.VectorType(ir.IntType(16 if shape.in_ticks else 32), shape.lanes)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wanted = _splat(builder, builder.trunc(arguments[1], numbers.element), numbers)
        chosen = builder.icmp_signed("==", wanted, numbers([numbers.element(i) for i in range(shape.lanes)]))
        ours, theirs = (_vectors(context, builder, arguments[i], times, shape) for i in (0, 2))
        return cgutils.pack_array(
            builder, [builder.select(chosen, *pair) for pair in zip(theirs, ours, strict=True)]
        )

    return times(times, types.int64, times), generate


@intrinsic
def root(_: Any, value: Any) -> Any:
    return value(value), _lanewise(lambda builder, vector: _call(builder, "llvm.sqrt", vector))


@intrinsic
def filled(_: Any, row: Any, number: Any) -> Any:
    """A number in every lane and scenario, in the type that the row reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.pack_array(builder, _vectors(context, builder, arguments[1], number, row.times.shape))

    return row.times(row, number), generate


@intrinsic
def as_floats(_: Any, times: Any) -> Any:
    floats = times.shape._replace(in_ticks=False)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = _vectors(context, builder, arguments[0], times, times.shape)
        if times.shape.in_ticks:
            vectors = [builder.uitofp(vector, floats.vector) for vector in vectors]
        return cgutils.pack_array(builder, vectors)

    return TimesType(floats)(times), generate


@intrinsic
def scenarios(_: Any, times: Any) -> Any:
    """The optimistic, likely and pessimistic lanes. Crisp times give the same three."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = _vectors(context, builder, arguments[0], times, times.shape._replace(scenarios=3))
        return cgutils.pack_array(builder, [cgutils.pack_array(builder, [vector]) for vector in vectors])

    return types.UniTuple(TimesType(times.shape._replace(scenarios=1)), 3)(times), generate

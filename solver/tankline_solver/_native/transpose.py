"""Turn the rows of a table into lanes, a square of 128 bits at a time."""

from typing import Any

from llvmlite import ir
from numba import types

from .jit import intrinsic
from .lanes import I32, I64


def _shuffle(builder: Any, one: Any, other: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(I32, len(picks))([I32(pick) for pick in picks]))


def _joined(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        picks = list(range(2 * parts[0].type.count))
        parts = [_shuffle(builder, parts[i], parts[i + 1], picks) for i in range(0, len(parts), 2)]
    return parts[0]


@intrinsic
def transpose(_: Any, table: Any, starts: Any, target: Any) -> Any:
    """Give lane i of the first slots of `target` the 128 bits at `table + starts[i]`."""
    shape = target.shape
    side = 8 if shape.in_ticks else 4
    piece = ir.VectorType(shape.element, side)
    # Interleave the lower, or the upper, halves of each 128 bits: one instruction on every processor.
    lower = [lane - lane % side + lane % side // 2 + lane % 2 * shape.lanes for lane in range(shape.lanes)]
    halves = lower, [pick + side // 2 for pick in lower]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def cell(row: Any, offset: Any, kind: Any) -> Any:
            base = builder.inttoptr(builder.extract_value(row, 0), shape.element.as_pointer())
            return builder.bitcast(builder.gep(base, [offset]), kind.as_pointer())

        pieces = [
            builder.load(
                cell(arguments[0], builder.load(builder.gep(arguments[1], [I64(lane)])), piece), align=1
            )
            for lane in range(shape.lanes)
        ]
        vectors = [_joined(builder, pieces[first::side]) for first in range(side)]
        for _ in range(side.bit_length() - 1):
            pairs = zip(vectors[: side // 2], vectors[side // 2 :], strict=True)
            vectors = [_shuffle(builder, one, other, picks) for one, other in pairs for picks in halves]
        for slot, vector in enumerate(vectors):
            offset = builder.mul(builder.extract_value(arguments[2], 1), I64(slot))
            builder.store(vector, cell(arguments[2], offset, shape.vector), align=1)

    return types.void(table, starts, target), generate

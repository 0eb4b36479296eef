"""Look up the changeover of each lane."""

from ...._model.data.changeovers import UnitCleaning, changeover
from ...._native.jit import inlined, step
from ...._native.lanes import Times, looked_up
from ...._native.records import doubles_at, integers_at, longs_at, singles_at
from .state import FlexibleState, lanes_at
from .variants import Variant


@step
def _search_lanes(variant: Variant, state: FlexibleState, unit: int) -> None:
    """Replace the families before, in the first spare row, by the times until those in the second."""
    table, lanes = integers_at(state.sparse_table), singles_at(state.spare)
    sparse = UnitCleaning(
        state.families,
        table,  # The families by product and by unit are not read.
        table,
        table,
        integers_at(state.sparse_stage),
        longs_at(state.sparse_key),
        doubles_at(state.sparse_duration),
        integers_at(state.sparse_first),
    )
    for lane in range(variant.lanes):
        lanes[lane] = (
            changeover(sparse, unit, int(lanes[lane]), int(lanes[variant.lanes + lane])) * state.scale
        )


@inlined
def cleaning_between(variant: Variant, state: FlexibleState, unit: int, before: Times, after: Times) -> Times:
    if state.matrices:
        matrix = state.matrices + 4 * integers_at(state.matrix_start)[unit]
        return looked_up(matrix, before * state.families + after)
    spare = lanes_at(variant, state.spare).crisp
    spare[0], spare[1] = before, after
    _search_lanes(variant, state, unit)
    return spare[0]

"""Unit orders, between their messages and the solver's array of positions for each unit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tankline.v1.schedule_pb2 import Schedule, UnitOrder

from .problem import Names
from .problem.names import choices
from .violations import Violations, shown

UnitOrders = Sequence[NDArray[np.int32]]


def check_unit_orders(
    field: str, messages: Sequence[UnitOrder], sequence_length: int, names: Names, faults: Violations
) -> UnitOrders | None:
    """None if there are none. Whether they are complete and possible is for the solver to check."""
    if not messages:
        return None
    orders = [np.empty(0, np.int32)] * len(names.units)
    stages, seen = {name: j for j, name in enumerate(names.stages)}, dict[int, int]()
    # One more than the plant has units is enough to show a fault, however many follow.
    for index, order in enumerate(messages[: len(orders) + 1]):
        place = f"{field}[{index}]"
        if (j := stages.get(order.stage)) is None:
            faults.add(f"{place}.stage", f"{shown(order.stage)} is unknown; the stages are {choices(stages)}")
        elif (unit := names.unit_numbers[j].get(order.unit)) is None:
            faults.add(f"{place}.unit", f"the unit is unknown: {names.no_such_unit(j, order.unit)}")
        elif (first := seen.setdefault(unit, index)) != index:
            faults.add(f"{place}.unit", f"{_name(order)} is repeated; see {field}[{first}]")
        else:
            orders[unit] = _positions(f"{place}.positions", order, sequence_length, faults)
    return orders


def stored_start(schedule: Schedule, names: Names) -> tuple[list[int], UnitOrders | None]:
    """The sequence and unit orders of a schedule that a server made. Old ones, of lines, have no orders."""
    index = {name: i for i, name in enumerate(names.products)}
    orders = [np.array(order.positions, np.int32) for order in schedule.unit_orders]
    return [index[name] for name in schedule.sequence], orders or None


def fill_unit_orders(schedule: Schedule, orders: UnitOrders, names: Names) -> None:
    for (stage, unit), positions in zip(names.units, orders, strict=True):
        schedule.unit_orders.add(stage=names.stages[stage], unit=unit, positions=positions.tolist())


def _positions(place: str, order: UnitOrder, length: int, faults: Violations) -> NDArray[np.int32]:
    if (count := len(order.positions)) > length:
        faults.add(place, f"{_name(order)} has {count:,} positions, but the sequence has {length:,} products")
        return np.empty(0, np.int32)
    positions = np.array(order.positions[:], np.int64)
    for index in np.flatnonzero(positions >= length)[:1]:
        faults.add(
            f"{place}[{index}]",
            f"{_name(order)} has position {positions[index]:,}, "
            f"but the sequence has {length:,} products, counted from 0",
        )
    return positions.astype(np.int32)


def _name(order: UnitOrder) -> str:
    return f"the unit {shown(order.unit)} of {shown(order.stage)}"

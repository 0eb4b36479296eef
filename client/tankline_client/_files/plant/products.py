"""A draft's products as messages, once for each batch."""

from collections import Counter
from typing import Any, NamedTuple

from tankline.v1.problem_pb2 import FuzzyTime, Problem, Product, Stage
from tankline.v1.problem_pb2 import Operation as OperationMessage
from tankline_client._common.limits import MAX_NAME_BYTES, MAX_UNIT_OPTIONS, size_fault
from tankline_client._common.wording import listed, quoted
from tankline_client._files.place import Place
from tankline_client._files.tables.draft import Draft, Entry, Operation, Triangle, spellings
from tankline_client._files.tables.table import Table


class Batches(NamedTuple):
    """A product to make: a row of the table of products, or of orders."""

    name: str
    recipe: Entry
    number: int
    # The family, release time, due time and priority.
    facts: dict[str, Any]
    place: Place


def own_batches(draft: Draft) -> list[Batches]:
    """What there is to make when there is no table of orders."""
    table = draft.table
    return [
        Batches(
            p.name, p, p.facts.get("batches", 1), p.facts, table.place(p.row, table.columns.get("product"))
        )
        for p in draft.products.values()
    ]


def add_products(problem: Problem, draft: Draft, wanted: list[Batches], place: Place) -> None:
    """Add the batches, to a problem that has its stages. `place` is the table that asks for them."""
    if not (total := sum(each.number for each in wanted)):
        raise place.error("has no products to make below its header")
    if fault := size_fault(total, len(problem.stages)):
        raise place.error(fault)
    families = spellings(each.facts["family"] for each in wanted if "family" in each.facts)
    totals, made = Counter[str](), Counter[str]()
    for each in wanted:
        totals[each.name.casefold()] += each.number
    options = 0
    for name, recipe, number, facts, where in wanted:
        if not number:
            continue
        product = _product(draft, recipe, problem)
        options += number * sum(len(operation.units) for operation in product.operations)
        if options > MAX_UNIT_OPTIONS:
            raise place.error(f"has too many choices of units: the limit is {MAX_UNIT_OPTIONS:,}")
        product.MergeFrom(Product(**{key: value for key, value in facts.items() if key != "batches"}))
        product.family = families.get(product.family.casefold(), "")
        key = name.casefold()
        for _ in range(number):
            made[key] += 1
            product.name = name if totals[key] == 1 else f"{name} #{made[key]}"
            if (totals[key] > 1 and product.name.casefold() in totals) or len(
                product.name.encode()
            ) > MAX_NAME_BYTES:
                raise where.error(
                    f"its batch would be called {quoted(product.name)}, which is taken or too long"
                )
            # The batches of a product are one family, as the product alone would be.
            product.family = product.family or ("" if product.name == recipe.name else recipe.name)
            problem.products.append(product)
    _note_idle_priorities(wanted, place)


def _note_idle_priorities(wanted: list[Batches], place: Place) -> None:
    """People expect a high priority to bring a product forward by itself."""
    if idle := [
        quoted(each.name)
        for each in wanted
        if each.number and each.facts.get("priority", 1) > 1 and "due_time" not in each.facts
    ]:
        place.note(f"a priority only weighs lateness, so it has no effect without a due_time: {listed(idle)}")


def _product(draft: Draft, recipe: Entry, problem: Problem) -> Product:
    product, table = Product(), draft.table
    for stage in problem.stages:
        operation = recipe.operations[stage.name.casefold()]
        message = product.operations.add()
        if operation.is_skipped:
            message.skip = True
            if operation.max_storage_time is not None:
                table.place(operation.row).note(
                    f"{quoted(recipe.name)} skips {quoted(stage.name)}, so its storage limit there was left "
                    "out: the limit after its last stage before that holds until its next"
                )
            continue
        if operation.units:
            _set_units(message, operation, stage)
            _note_idle_unit(table, operation)
            if not message.units and not message.HasField("duration"):
                raise table.place(operation.row).error(
                    f"{quoted(recipe.name)} has a time on {quoted(stage.name)}, but a dash on each of its "
                    "units"
                )
        elif operation.duration:
            _set(message.duration, operation.duration)
        if operation.max_storage_time is not None:
            message.max_storage_time = operation.max_storage_time
    if all(operation.skip for operation in product.operations):
        raise table.place(recipe.row, table.columns.get("product")).error(
            f"{quoted(recipe.name)} skips every stage; to leave it out, give it 0 batches"
        )
    return product


def _note_idle_unit(table: Table, operation: Operation) -> None:
    """People write 0 for a unit that cannot do the operation, which would make it the fastest."""
    timed = [each for each in operation.units if each.duration]
    idle = [each for each in timed if each.duration == (0, 0, 0)]
    if idle and (len(idle) < len(timed) or operation.duration):
        table.place(column=table.columns["unit"]).note(
            f'a duration of 0 makes {quoted(idle[0].unit)} the fastest unit; to rule a unit out, write "-"'
        )


def _set_units(message: OperationMessage, operation: Operation, stage: Stage) -> None:
    own = {each.unit.casefold(): each.duration for each in operation.units}
    for unit in stage.units:
        key = unit.name.casefold()
        if (duration := own.get(key, operation.duration)) is None:
            continue
        if len(stage.units) == 1:
            _set(message.duration, duration)
        elif key in own:
            _set(message.units.add(unit=unit.name).duration, duration)
        else:
            message.units.add(unit=unit.name)
            _set(message.duration, duration)


def _set(message: FuzzyTime, triangle: Triangle) -> None:
    message.low, message.mode, message.high = triangle

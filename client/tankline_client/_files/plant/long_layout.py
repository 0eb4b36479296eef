"""The long layout: a row for each product on each stage, or on each unit that may do it."""

from collections.abc import Collection
from difflib import get_close_matches

from tankline_client._common.limits import size_fault
from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Row, cell_text
from tankline_client._files.plant.durations import HOW_TO_SKIP, read_durations, read_limits
from tankline_client._files.plant.units import Units, is_any_unit
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import (
    PRODUCT_FIELDS,
    STAGE_FIELDS,
    Draft,
    Entry,
    OnUnit,
    Operation,
    Triangle,
    entries,
    gather_facts,
    numeric_columns,
)
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values, looks_like_time


def read_long(
    shape: Shape, conventions: Conventions, units: Units, declared: Collection[str], *, skip_missing: bool
) -> Draft:
    """Adds the units that it names to `units`. `declared` has the keys of the stages in a table of stages."""
    table, (times,) = shape.table, shape.times
    products, product_of = entries(table, "product", once=False)
    stages, stage_of = entries(table, "stage", once=False)
    if fault := size_fault(len(products), len(stages)):
        raise table.sheet.place.error(fault)
    if "time_unit" in table.columns:
        _write_units_into_cells(table, times.columns)
    values = Values(table, conventions, [*numeric_columns(table), *times.setups])
    durations = read_durations(table, values, times, skip_missing=skip_missing)
    limits = read_limits(table, values, times.fields.get("max_storage_time"))
    units.declare(table, stage_of)
    seen: dict[tuple[int, str, str], Row] = {}
    for row, product, stage, cell, duration, limit in zip(
        table.rows, product_of, stage_of, table.optional_names("unit"), durations, limits, strict=True
    ):
        key = stage.name.casefold()
        names = [] if cell is None or is_any_unit(cell) else units.mention(stage.name, cell, table, row)
        for name in names or [""]:
            first = seen.setdefault((id(product), key, name.casefold()), row)
            if first is not row:
                raise _repeated(table, row, first, product, name or stage.name, is_unit=bool(name))
        if key in product.operations or names:
            product.operations[key] = _extended(
                product.operations.get(key), table, row, names, duration, limit
            )
        else:
            product.operations[key] = Operation(duration, limit, row)
    draft = Draft(table, products, stages)
    gather_facts(table, values, product_of, PRODUCT_FIELDS)
    draft.is_ordered = _order_by_own_steps(draft, values)
    gather_facts(table, values, stage_of, [f for f in STAGE_FIELDS if f != "step" or not draft.is_ordered])
    if skip_missing:
        _note_lookalikes(draft, declared)
    else:
        _check_complete(draft)
    return draft


def _write_units_into_cells(table: Table, columns: list[int]) -> None:
    for row in table.rows:
        if unit := cell_text(row.cell(table.columns["time_unit"])):
            for column in columns:
                cell = row.cell(column)
                if looks_like_time(cell) and (text := cell_text(cell))[-1:].isdigit() and ":" not in text:
                    # An exponent keeps 1.234 from being taken for more than a thousand.
                    row.cells[column] = f"{cell:.15e} {unit}" if isinstance(cell, float) else f"{text} {unit}"


def _extended(
    known: Operation | None,
    table: Table,
    row: Row,
    names: list[str],
    duration: Triangle | None,
    limit: float | None,
) -> Operation:
    """The operation with one more of its rows."""
    known = known or Operation(None, limit, row)
    if limit is not None and known.max_storage_time not in (None, limit):
        raise table.place(row, table.columns["max_storage_time"]).error(
            f"differs from {table.row_name(known.row)}: the limit after a stage is the same on all its units"
        )
    return Operation(
        known.duration if names else duration,
        known.max_storage_time if limit is None else limit,
        known.row,
        [*known.units, *(OnUnit(name, duration, row) for name in names)],
    )


def _repeated(table: Table, row: Row, first: Row, product: Entry, where: str, *, is_unit: bool) -> Exception:
    choice = "" if "unit" in table.columns else '. A choice of units takes a column "unit"'
    if is_unit:
        choice = ". If this row is for another unit of the same visit, correct its unit"
    return table.place(row, table.columns["stage"]).error(
        f"{quoted(product.name)} on {quoted(where)} is in {table.row_name(first)} too: "
        f"{lacking.ONE_VISIT}{choice}"
    )


def _order_by_own_steps(draft: Draft, values: Values) -> bool:
    """Sort each product's operations if the steps count along its own route, and so differ with its skips."""
    table = draft.table
    if "step" not in table.columns:
        return False
    steps = dict(
        zip((row.number for row in table.rows), values.field("step", table.columns["step"]), strict=True)
    )
    pairs = {(key, steps[o.row.number]) for p in draft.products.values() for key, o in p.operations.items()}
    if any(step is None for _, step in pairs) or len(pairs) == len(draft.stages) == len(
        {s for _, s in pairs}
    ):
        return False
    for product in draft.products.values():
        if len({steps[operation.row.number] for operation in product.operations.values()}) < len(
            product.operations
        ):
            return False
    for product in draft.products.values():
        product.operations = dict(
            sorted(product.operations.items(), key=lambda item: steps[item[1].row.number])
        )
    return True


def _check_complete(draft: Draft) -> None:
    table = draft.table
    for key, stage in draft.stages.items():
        without = [product for product in draft.products.values() if key not in product.operations]
        if 2 * len(without) > len(draft.products):
            raise table.place(stage.row, table.columns["stage"]).error(
                f"most products, such as {quoted(without[0].name)}, have no row for {quoted(stage.name)}; "
                f"check its spelling, {HOW_TO_SKIP}"
            )
    # The product with the fewest rows is the likeliest to be a misspelling of another.
    product = min(draft.products.values(), key=lambda entry: len(entry.operations), default=None)
    if product and len(product.operations) < len(draft.stages):
        stage = next(stage for key, stage in draft.stages.items() if key not in product.operations)
        raise table.place(product.row, table.columns["product"]).error(
            f"{quoted(product.name)} has no row for {quoted(stage.name)}; {HOW_TO_SKIP}"
        )


def _note_lookalikes(draft: Draft, declared: Collection[str]) -> None:
    """With gaps read as skips, a misspelt stage would be one more stage, and no error."""
    visitors = {key: {k for k, p in draft.products.items() if key in p.operations} for key in draft.stages}
    for key, stage in draft.stages.items():
        apart = [other for other in visitors if len(visitors[other]) >= len(visitors[key]) and other != key]
        apart = [other for other in apart if visitors[other].isdisjoint(visitors[key])]
        if key not in declared and (near := get_close_matches(key, apart, n=1, cutoff=0.75)):
            draft.table.place(stage.row, draft.table.columns["stage"]).note(
                f"{quoted(stage.name)} was read as a stage of its own, beside "
                f"{quoted(draft.stages[near[0]].name)}; if they are one stage, correct its name, or name its "
                "units in a unit column"
            )

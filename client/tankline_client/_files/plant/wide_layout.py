"""The wide layout: a row for each product, and one or more columns for each stage."""

from tankline_client._files.plant.durations import read_durations, read_limits
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables.draft import (
    PRODUCT_FIELDS,
    Draft,
    Entry,
    Operation,
    entries,
    gather_facts,
    numeric_columns,
)
from tankline_client._files.tables.values import Conventions, Values


def read_wide(shape: Shape, conventions: Conventions, *, skip_missing: bool) -> Draft:
    table = shape.table
    timed = [column for times in shape.times for column in times.columns]
    values = Values(table, conventions, [*numeric_columns(table), *timed])
    if "product" in table.columns:
        products, product_of = entries(table, "product", once=True)
    else:
        product_of = [Entry(f"P{number}", row) for number, row in enumerate(table.rows, 1)]
        products = {product.name.casefold(): product for product in product_of}
    shared_limits = read_limits(table, values, table.columns.get("max_storage_time"))
    for times in shape.times:
        key = times.stage.casefold()
        durations = read_durations(table, values, times, skip_missing=skip_missing)
        limits = read_limits(table, values, times.fields.get("max_storage_time"))
        for row, product, duration, limit, shared in zip(
            table.rows, product_of, durations, limits, shared_limits, strict=True
        ):
            product.operations[key] = Operation(
                duration, shared if limit is None and duration else limit, row
            )
    gather_facts(table, values, product_of, PRODUCT_FIELDS)
    return Draft(table, products, {times.stage.casefold(): Entry(times.stage) for times in shape.times})

"""The long layout: a row for each product on each stage."""

from tankline_client._common.limits import MAX_OPERATIONS
from tankline_client._common.wording import quoted
from tankline_client._files.tables.draft import (
    DURATION_FIELDS,
    PRODUCT_FIELDS,
    STAGE_FIELDS,
    Draft,
    Operation,
    entries,
    gather_facts,
    numeric_columns,
    read_durations,
    read_limits,
)
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values

_FIELDS = ("product", "stage", "max_storage_time", *DURATION_FIELDS, *PRODUCT_FIELDS, *STAGE_FIELDS)


def is_long(header: Header) -> bool:
    return bool(header.fields & {"stage", "step"}) and bool(header.fields.intersection(DURATION_FIELDS))


def read_long(header: Header, conventions: Conventions) -> Draft:
    table = Table(header, _FIELDS, MAX_OPERATIONS)
    if "stage" not in table.columns:
        table.columns["stage"] = table.columns.pop("step")
    table.report_unused(table.other_columns())
    values = Values(table, conventions, numeric_columns(table))
    products, product_of = entries(table, "product", once=False)
    stages, stage_of = entries(table, "stage", once=False)
    durations = read_durations(table, values, table.columns)
    limits = read_limits(table, values, table.columns.get("max_storage_time"))
    for row, product, stage, duration, limit in zip(
        table.rows, product_of, stage_of, durations, limits, strict=True
    ):
        key = stage.name.casefold()
        if key in product.operations:
            raise table.place(row, table.columns["stage"]).error(
                f"{quoted(product.name)} on {quoted(stage.name)} is in row "
                f"{product.operations[key].row.number} too"
            )
        product.operations[key] = Operation(duration, limit, row)
    gather_facts(table, values, product_of, PRODUCT_FIELDS)
    gather_facts(table, values, stage_of, STAGE_FIELDS)
    draft = Draft(table, products, stages)
    _check_complete(draft)
    return draft


def _check_complete(draft: Draft) -> None:
    table = draft.table
    for key, stage in draft.stages.items():
        lacking = [product for product in draft.products.values() if key not in product.operations]
        if 2 * len(lacking) > len(draft.products):
            raise table.place(stage.row, table.columns["stage"]).error(
                f"most products, such as {quoted(lacking[0].name)}, have no row for {quoted(stage.name)}; "
                "check its spelling, or give them a duration of 0 there"
            )
    # The product with the fewest rows is the likeliest to be a misspelling of another.
    product = min(draft.products.values(), key=lambda entry: len(entry.operations), default=None)
    if product and len(product.operations) < len(draft.stages):
        stage = next(stage for key, stage in draft.stages.items() if key not in product.operations)
        raise table.place(product.row, table.columns["product"]).error(
            f"{quoted(product.name)} has no row for {quoted(stage.name)}; "
            "every product needs a duration on every stage, which may be 0"
        )

"""The roles of the columns in a table of orders."""

from collections.abc import Collection

from tankline_client._common.limits import MAX_PRODUCTS
from tankline_client._files.cells.sheet import Sheet
from tankline_client._files.headings import meaning
from tankline_client._files.shape.evidence import counts_up
from tankline_client._files.shape.given import IGNORE, GivenRoles
from tankline_client._files.shape.hints import hint
from tankline_client._files.shape.products import refuse_deadline
from tankline_client._files.shape.shape import Shape
from tankline_client._files.shape.side.headers import as_header, columns_of, noted, row_with, words_above
from tankline_client._files.tables.draft import PRODUCT_FIELDS
from tankline_client._files.tables.header import Header, find_header

_OF_ORDERS = ("order", "product", *PRODUCT_FIELDS)
# Small numbers under these headings may count batches as well as name an order.
_ORDER_OR_COUNT = ("batch", "lot", "no", "nr", "number")
_MOST_BATCHES = 99


def orders_shape(sheet: Sheet, given: GivenRoles, recipes: Collection[str]) -> Shape | None:
    """None if no column names the products. `recipes` has their keys."""
    header = find_header(sheet, {"product"}) or row_with(sheet, "product") or words_above(sheet)
    first = header or (as_header(sheet, sheet.head()[0]) if sheet.head() else None)
    if first:
        _refuse_recipes_as_headings(first, recipes)
    if header is None:
        return None
    columns = columns_of(header, given, "orders", _OF_ORDERS, MAX_PRODUCTS)
    evidence = columns.evidence
    named = [*columns.having("product"), *columns.hinted("product")]
    if "product" not in columns.roles.values():
        matches = {c: sum(key in recipes for key in evidence.keys(c)) for c in (*named, *columns.free())}
        # Numbers match the names of numbered products by chance.
        fitting = [c for c, count in matches.items() if count and (c in named or evidence.has_names(c))]
        product = max(fitting, key=matches.__getitem__, default=named[0] if named else None)
        if product is None:
            return None
        columns.roles[product] = "product"
    others = [c for c in columns.having("product") if c not in columns.roles]
    orders = [c for c in others if hint(header.headings[c]) == "order"] or columns.hinted("order")
    orders = orders or [c for c in columns.free() if columns.word(c) in ("id", "no", "nr", "number")]
    if orders and not columns.having("order"):
        columns.roles[orders[0]] = "order"
        numbers = evidence.numbers(orders[0])
        may_count = columns.word(orders[0]) in _ORDER_OR_COUNT and not columns.having("batches")
        if (
            may_count
            and numbers
            and max(numbers) <= _MOST_BATCHES
            and not (counts_up(numbers) and numbers[0] == 1)
        ):
            columns.assume(
                orders[0], "order", "the number of the order, with one batch each", other="batches"
            )
    refuse_deadline(columns)
    for role in ("batches", "due_time", "release_time", "priority"):
        if not columns.having(role) and (found := columns.hinted(role)):
            columns.assume(found[0], role, f"the {role}", other=IGNORE)
    if not columns.having("batches") and (found := columns.hinted("quantity") or columns.hinted("units")):
        raise columns.place(found[0]).error(
            f"may count batches, or pieces or kilograms, with which times do not grow; give "
            f"{columns.option(found[0], 'batches')}, or {columns.option(found[0], IGNORE)} for one batch each"
        )
    return noted(Shape("orders", columns.table(_OF_ORDERS)))


def _refuse_recipes_as_headings(header: Header, recipes: Collection[str]) -> None:
    if "product" in (found.field for found in map(meaning, header.headings) if found and not found.weak):
        return
    for column, heading in enumerate(header.headings):
        if heading.casefold() in recipes and not meaning(heading) and not heading.isdecimal():
            raise header.place(column=column).error(
                'is a product, where a heading belongs: orders need a header such as "product,batches", and '
                "a row for each product that is ordered"
            )

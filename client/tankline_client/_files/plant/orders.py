"""A table of orders, which says what to make of the recipes in the table of products."""

from tankline_client._common.wording import listed, quoted
from tankline_client._files.plant.products import Batches
from tankline_client._files.plant.units import unknown_name
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables.draft import PRODUCT_FIELDS, Draft, Entry, gather_facts, numeric_columns
from tankline_client._files.tables.values import Conventions, Values


def read_orders(shape: Shape, recipes: Draft, conventions: Conventions) -> list[Batches]:
    """An order takes from its recipe whatever it does not say itself, but for the number of batches."""
    table = shape.table
    orders = [Entry(name, row) for name, row in zip(table.names("product"), table.rows, strict=True)]
    gather_facts(table, Values(table, conventions, numeric_columns(table)), orders, PRODUCT_FIELDS)
    if any("batches" in recipe.facts for recipe in recipes.products.values()):
        recipes.table.place(column=recipes.table.columns["batches"]).note(
            f"was left out, as {table.sheet.place} says how many batches to make"
        )
    # A spreadsheet that opens a CSV file makes 7 of the code 007.
    by_key = {key.lstrip("0"): r for key, r in recipes.products.items() if key.isdecimal()} | recipes.products
    wanted = []
    seen: dict[str, str] = {}
    for row, order, number in zip(table.rows, orders, table.optional_names("order"), strict=True):
        place = table.place(row, table.columns["product"])
        key = order.name.casefold()
        if (recipe := by_key.get(key) or by_key.get(key.lstrip("0") if key.isdecimal() else key)) is None:
            names = [recipe.name for recipe in recipes.products.values()]
            raise place.error(unknown_name(order.name, f"a product of {recipes.table.sheet.place}", names))
        name = f"{number} {recipe.name}" if number else recipe.name
        if (first := seen.setdefault(name.casefold(), table.row_name(row))) != table.row_name(row) and number:
            place.note(f"the order {quoted(name)} is in {first} too, and both are made")
        wanted.append(Batches(name, recipe, order.facts.get("batches", 1), recipe.facts | order.facts, place))
    _note_unordered(shape, recipes, {each.recipe.name for each in wanted})
    return wanted


def _note_unordered(shape: Shape, recipes: Draft, ordered: set[str]) -> None:
    """Whoever enters a rush order as the only order does not mean to cancel all else."""
    dropped = [
        quoted(recipe.name)
        for recipe in recipes.products.values()
        if recipe.name not in ordered and recipe.facts.get("batches") != 0
    ]
    is_a_plan = any(
        {"due_time", "release_time", "batches"} & r.facts.keys() for r in recipes.products.values()
    )
    if dropped and is_a_plan:
        shape.table.sheet.place.note(
            f"only what it lists is made, and so not {listed(dropped)}; to add one order to them, list them "
            "here too, or add it to the table of products instead"
        )

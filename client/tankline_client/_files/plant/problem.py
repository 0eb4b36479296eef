"""A Problem from its tables: each one's shape is decided first, and then its cells are read."""

from datetime import datetime

from tankline.v1.problem_pb2 import Problem, Stage, Unit
from tankline_client._common.clock import unit_seconds, unit_symbol
from tankline_client._common.plant import family_of
from tankline_client._common.wording import quoted
from tankline_client._files.cells.sheet import Sheet
from tankline_client._files.headings import split_suffix, split_unit
from tankline_client._files.options import ReadOptions
from tankline_client._files.place import Place
from tankline_client._files.plant.changeovers import add_changeovers, note_zeros
from tankline_client._files.plant.long_layout import read_long
from tankline_client._files.plant.orders import read_orders
from tankline_client._files.plant.products import add_products, own_batches
from tankline_client._files.plant.shifts import add_shifts
from tankline_client._files.plant.stage_order import stage_order
from tankline_client._files.plant.stages import merge_stages, read_stages, stage_message
from tankline_client._files.plant.units import Units, unknown_name
from tankline_client._files.plant.wide_layout import read_wide
from tankline_client._files.shape.given import IGNORE, GivenRoles
from tankline_client._files.shape.products import products_shape
from tankline_client._files.shape.shape import Shape, describe, describe_others
from tankline_client._files.shape.sheets import Sheets
from tankline_client._files.shape.side.changeovers import changeovers_shape
from tankline_client._files.shape.side.orders import orders_shape
from tankline_client._files.shape.side.shifts import shifts_shape
from tankline_client._files.shape.side.stages import stages_shape
from tankline_client._files.shape.time_units import apply_loose_units
from tankline_client._files.tables.values import Conventions


def read_tables(sheets: Sheets, options: ReadOptions, start: datetime | None) -> tuple[Problem, list[str]]:
    """The problem, and the lines that say how its tables were read."""
    products, others = _shapes(sheets, options)
    conventions = _conventions([products, *others], options, start)
    problem = _read(products, others, conventions, skip_missing=bool(options.skip_missing))
    add_shifts(problem, [shape for shape in others if shape.layout == "shifts"], conventions)
    conventions.check()
    problem.time_unit = conventions.unit
    return problem, describe(products, [shape for shape in others if shape.table.rows])


def read_shifts(
    problem: Problem, sheets: list[Sheet], options: ReadOptions, start: datetime | None
) -> list[str]:
    """Add shifts to a problem that did not come from tables, and say how they were read."""
    if not sheets:
        return []
    given = GivenRoles(options.columns, sheets[0].place)
    shapes = [shifts_shape(sheet, given) for sheet in sheets]
    given.check_used()
    _note_if_no_shifts(shapes, options)
    conventions = Conventions(options.decimal, start, problem.time_unit, stated=bool(problem.time_unit))
    add_shifts(problem, shapes, conventions)
    conventions.check()
    return [describe_others(shapes)]


def _shapes(sheets: Sheets, options: ReadOptions) -> tuple[Shape, list[Shape]]:
    given = GivenRoles(options.columns, sheets.products.place)
    others = [stages_shape(sheet, given) for sheet in sheets.stages]
    declared = {name.casefold() for shape in others for name in shape.table.names("stage")}
    products = products_shape(sheets.products, given, options.transpose, declared)
    for sheet in sheets.orders:
        recipes = {name.casefold() for name in products.table.optional_names("product") if name}
        orders = orders_shape(sheet, given, recipes)
        cause = 'has no column of products; name it with --column "HEADING=product"'
        if orders is None and options.orders is not None:
            raise sheet.place.error(cause)
        if orders is None:
            sheet.place.note(f"was left out: it {cause}")
        elif orders.table.rows or options.orders is not None:
            others.append(orders)
    others += [changeovers_shape(sheet, given, products.stages) for sheet in sheets.changeovers]
    others += [shifts_shape(sheet, given) for sheet in sheets.shifts]
    given.check_used()
    _note_if_no_shifts(others, options)
    return products, others


def _note_if_no_shifts(shapes: list[Shape], options: ReadOptions) -> None:
    """A workbook's own sheet may well be empty, but whoever names a file counts on it."""
    tables = [shape.table for shape in shapes if shape.layout == "shifts"]
    if options.shifts is not None and tables and not any(table.rows for table in tables):
        tables[0].sheet.place.note("has no rows below its header, so it closes nothing")


def _read(products: Shape, others: list[Shape], conventions: Conventions, *, skip_missing: bool) -> Problem:
    units, place = Units(), products.table.sheet.place
    listings = read_stages([shape for shape in others if shape.layout == "stages"], conventions, units)
    if products.layout == "long":
        declared = {key for listing in listings for key in listing.stages}
        draft = read_long(products, conventions, units, declared, skip_missing=skip_missing)
    else:
        draft = read_wide(products, conventions, skip_missing=skip_missing)
    if not draft.products:
        raise place.error("has no products to make below its header")
    for listing in listings:
        merge_stages(draft, listing)
    first = next(iter(listings), None)
    order = stage_order(draft, first.table if first else None, list(first.stages) if first else [])
    units.check([draft.stages[key].name for key in order], place)
    problem = Problem(stages=[stage_message(draft.stages[key], units) for key in order])
    if orders := next((shape for shape in others if shape.layout == "orders"), None):
        add_products(problem, draft, read_orders(orders, draft, conventions), orders.table.sheet.place)
    else:
        add_products(problem, draft, own_batches(draft), place)
    families = [recipe.facts.get("family", recipe.name) for recipe in draft.products.values()]
    _spell_last_families(problem, families)
    for shape in others:
        if shape.layout in ("changeovers", "matrix"):
            add_changeovers(problem, shape, conventions, families)
    note_zeros(problem, draft.table)
    _note_idle_last_families(problem, first.table.sheet.place if first else place)
    return problem


def _spell_last_families(problem: Problem, families: list[str]) -> None:
    """Letter case makes no other family."""
    spelling = {name.casefold(): name for name in (*families, *map(family_of, problem.products))}
    for unit in (unit for stage in problem.stages for unit in stage.units):
        unit.last_family = spelling.setdefault(unit.last_family.casefold(), unit.last_family)


def _note_idle_last_families(problem: Problem, place: Place) -> None:
    """A last family that is misspelt, or is a product's name, would cost no cleaning."""
    owners: list[Stage | Unit] = [*problem.stages, *(u for stage in problem.stages for u in stage.units)]
    known = {*map(family_of, problem.products), *(row.from_family for o in owners for row in o.changeovers)}
    for unit in (unit for stage in problem.stages for unit in stage.units):
        if unit.last_family and unit.last_family not in known:
            cause = unknown_name(unit.last_family, "a family of a product or a changeover", sorted(known))
            place.note(f"the last_family of {quoted(unit.name)} costs no cleaning: {cause}")


def _conventions(shapes: list[Shape], options: ReadOptions, start: datetime | None) -> Conventions:
    stated = [unit for shape in shapes for unit in _heading_units(shape)]
    apply_loose_units(shapes, {*stated, *filter(None, [unit_symbol(options.time_unit or "")])})
    if options.time_unit:
        return Conventions(options.decimal, start, options.time_unit, stated=True)
    loose = [unit for shape in shapes for unit in shape.table.units.values()]
    units = list(dict.fromkeys([*stated, *sorted(loose, key=lambda unit: unit_seconds(unit) or 0)]))
    return Conventions(
        options.decimal, start, units[0] if units else "", stated=len(units) == 1, borrowed=True
    )


def _heading_units(shape: Shape) -> list[str]:
    roles = shape.table.header.roles
    headings = [
        split_unit(heading) for c, heading in enumerate(shape.table.headings) if roles.get(c) != IGNORE
    ]
    splits = {(split[0].casefold(), split[1]) for name, _ in headings if (split := split_suffix(name))}
    # Beside "Mix (max)", "Mix (min)" is the least time and names no unit.
    minima = {key for key, field in splits if field == "high" and (key, "low") not in splits}
    return [unit for name, unit in headings if unit and name.casefold() not in minima]

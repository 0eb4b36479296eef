"""A Problem from the tables of products, stages, changeovers and settings."""

from datetime import datetime

from tankline.v1.problem_pb2 import Problem, Product
from tankline_client._common.clock import unit_symbol
from tankline_client._common.limits import MAX_NAME_BYTES, MAX_STAGES, size_fault
from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Sheet, cell_text
from tankline_client._files.headings import split_suffix, split_unit, squashed
from tankline_client._files.place import Place
from tankline_client._files.tables.changeovers import add_changeovers
from tankline_client._files.tables.draft import (
    STAGE_FIELDS,
    Draft,
    Entry,
    entries,
    gather_facts,
    numeric_columns,
    spellings,
)
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.long_layout import is_long, read_long
from tankline_client._files.tables.roles import Tables
from tankline_client._files.tables.stage_order import stage_order
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values
from tankline_client._files.tables.wide_layout import read_wide

_STAGE_SETTINGS = (*STAGE_FIELDS, "max_storage_time")
_SETTINGS = {"name": "name", "plant": "name", "timeunit": "time_unit", "unit": "time_unit"}


def read_tables(
    tables: Tables, *, time_unit: str | None, start: datetime | None, decimal: str | None
) -> Problem:
    problem = _read_settings(tables.settings) if tables.settings else Problem()
    if tables.settings:
        set_time_unit(problem, time_unit, tables.settings.place)
    conventions = _conventions(tables, problem.time_unit or time_unit, start, decimal)
    listing, declared = _read_stages(tables.stages, conventions) if tables.stages else (None, {})
    header = tables.products
    draft = read_long(header, conventions) if is_long(header) else read_wide(header, conventions, declared)
    _check_size(draft)
    if listing:
        _merge_stages(draft, listing, declared)
    order = stage_order(draft, listing, list(declared))
    for key in order:
        stage = draft.stages[key]
        problem.stages.add(name=stage.name, **{k: v for k, v in stage.facts.items() if k != "step"})
    _add_products(problem, draft, order)
    if tables.changeovers:
        add_changeovers(problem, tables.changeovers, conventions)
    conventions.check()
    problem.time_unit = conventions.unit
    return problem


def set_time_unit(problem: Problem, unit: str | None, place: Place) -> None:
    """Name the unit of a problem that has none. Renaming it would change what every time means."""
    own = problem.time_unit
    if unit and own and (unit_symbol(unit) or unit) != (unit_symbol(own) or own):
        raise place.error(f"has the time unit {quoted(own)}, but --time-unit says {quoted(unit)}")
    problem.time_unit = own or unit or ""


def _read_settings(sheet: Sheet) -> Problem:
    settings: dict[str, str] = {}
    for row in sheet.body(0, 100):
        key, value, *_ = [*(text for text in map(cell_text, row.cells) if text), "", ""]
        field = _SETTINGS.get(squashed(key))
        if field in settings:
            raise sheet.place.at(row.number).error(f"{quoted(key)} is given twice")
        if field:
            settings[field] = value
        elif squashed(value) != "value":
            sheet.place.at(row.number).note(f"{quoted(key)} is not name or time_unit, and was left out")
    return Problem(name=settings.get("name", ""), time_unit=settings.get("time_unit", ""))


def _conventions(
    tables: Tables, unit: str | None, start: datetime | None, decimal: str | None
) -> Conventions:
    if unit:
        return Conventions(decimal, start, unit, stated=True)
    headers = [header for header in (tables.products, tables.stages, tables.changeovers) if header]
    units = list(dict.fromkeys(unit for header in headers for unit in _heading_units(header)))
    return Conventions(decimal, start, units[0] if units else "", stated=len(units) == 1, borrowed=True)


def _heading_units(header: Header) -> list[str]:
    headings = [split_unit(heading) for heading in header.headings]
    splits = {(split[0].casefold(), split[1]) for name, _ in headings if (split := split_suffix(name))}
    # Beside "Mix (max)", "Mix (min)" is the least time and names no unit.
    minima = {key for key, field in splits if field == "high" and (key, "low") not in splits}
    return [unit for name, unit in headings if unit and name.casefold() not in minima]


def _read_stages(header: Header, conventions: Conventions) -> tuple[Table, dict[str, Entry]]:
    table = Table(header, ("stage", "product", *_STAGE_SETTINGS), MAX_STAGES)
    # In this table, a "name" is a stage's and an "order" is its step.
    if (column := table.columns.pop("product", None)) is not None:
        table.columns.setdefault("step" if squashed(table.headings[column]) == "order" else "stage", column)
    if "stage" not in table.columns:
        raise table.place().error('has no "stage" column')
    table.report_unused(table.other_columns())
    stages, stage_of = entries(table, "stage", once=True)
    gather_facts(table, Values(table, conventions, numeric_columns(table)), stage_of, _STAGE_SETTINGS)
    return table, stages


def _merge_stages(draft: Draft, listing: Table, declared: dict[str, Entry]) -> None:
    for key, stage in declared.items():
        if key not in draft.stages:
            known = listed([quoted(stage.name) for stage in draft.stages.values()])
            raise listing.place(stage.row, listing.columns["stage"]).error(
                f"no product has a duration on {quoted(stage.name)}; their stages are {known}"
            )
        for name, value in stage.facts.items():
            if draft.stages[key].facts.setdefault(name, value) != value:
                raise listing.place(stage.row, listing.columns[name]).error(
                    f"{quoted(stage.name)} has another {name} in {draft.table.sheet.place}"
                )


def _check_size(draft: Draft) -> None:
    place = draft.table.sheet.place
    batches = sum(product.facts.get("batches", 1) for product in draft.products.values())
    if not batches:
        raise place.error("has no products to make below its header")
    if fault := size_fault(batches, len(draft.stages)):
        raise place.error(fault)


def _add_products(problem: Problem, draft: Draft, order: list[str]) -> None:
    table = draft.table
    families = spellings(p.facts["family"] for p in draft.products.values() if "family" in p.facts)
    for entry in draft.products.values():
        batches = entry.facts.pop("batches", 1)
        product = _product(entry, order)
        product.family = families.get(product.family.casefold(), "")
        if batches == 1:
            problem.products.append(product)
            continue
        # The batches of a product are one family, as the product alone would be.
        product.family = product.family or entry.name
        for number in range(1, batches + 1):
            product.name = f"{entry.name} #{number}"
            if product.name.casefold() in draft.products or len(product.name.encode()) > MAX_NAME_BYTES:
                raise table.place(entry.row, table.columns["product"]).error(
                    f"its batch would be called {quoted(product.name)}, which is taken or too long"
                )
            problem.products.append(product)


def _product(entry: Entry, order: list[str]) -> Product:
    product = Product(name=entry.name, **entry.facts)
    for key in order:
        (low, mode, high), limit, _ = entry.operations[key]
        operation = product.operations.add()
        duration = operation.duration
        duration.low, duration.mode, duration.high = low, mode, high
        if limit is not None:
            operation.max_storage_time = limit
    return product

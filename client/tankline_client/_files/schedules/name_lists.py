"""A sequence alone: a list of names, or a table with a product column."""

from collections.abc import Iterable

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.limits import MAX_OPERATIONS
from tankline_client._files.cells.delimited import DelimitedSheet
from tankline_client._files.cells.sheet import Sheet, cell_text
from tankline_client._files.place import Place
from tankline_client._files.schedules.columns import Spelling
from tankline_client._files.tables.draft import entries, gather_facts
from tankline_client._files.tables.header import Header, find_header
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values

_TITLES = ("product", "products", "job", "jobs", "name", "sequence")


def as_spelt(names: Iterable[str], problem: Problem) -> list[str]:
    return list(map(Spelling(product.name for product in problem.products), names))


def names_in_text(text: str, place: Place, problem: Problem) -> list[str]:
    known = {product.name for product in problem.products}
    lines = as_spelt(filter(None, map(str.strip, text.splitlines())), problem)
    if lines[0] in known:
        return lines
    sheet = DelimitedSheet(text, place)
    if header := find_header(sheet, {"product"}):
        return _from_table(header)
    cells = as_spelt(_cells(sheet), problem)
    # Commas are either between the names or within them.
    names = max(lines, cells, key=lambda candidates: len(known.intersection(candidates)))
    return names[1:] if names[0].casefold() in _TITLES else names


def names_in_workbook(sheets: list[Sheet], place: Place) -> list[str]:
    sheet = next((sheet for sheet in sheets if not sheet.hidden and sheet.head()), None)
    if sheet is None:
        raise place.error("is empty")
    if header := find_header(sheet, {"product"}):
        return _from_table(header)
    names = _cells(sheet)
    return names[1:] if names and names[0].casefold() in _TITLES else names


def _cells(sheet: Sheet) -> list[str]:
    return [name for row in sheet.body(0, MAX_OPERATIONS) for name in map(cell_text, row.cells) if name]


def _from_table(header: Header) -> list[str]:
    table = Table(header, ("product", "stage"), MAX_OPERATIONS)
    products, product_of = entries(table, "product", once="stage" not in table.columns)
    headings = [heading.casefold() for heading in table.headings]
    if "position" not in headings:
        return [product.name for product in products.values()]
    # The rows may have been sorted by stage or by time since they were written.
    column = table.columns["position"] = headings.index("position")
    gather_facts(table, Values(table, Conventions(None, None, "", False), [column]), product_of, ["position"])
    for product in products.values():
        if "position" not in product.facts:
            raise table.place(product.row, column).error("is empty")
    return [product.name for product in sorted(products.values(), key=lambda entry: entry.facts["position"])]

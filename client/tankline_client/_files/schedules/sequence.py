"""Read a sequence of product names from an earlier result, or from a list."""

import os
from collections.abc import Iterable
from typing import Any

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.limits import MAX_OPERATIONS
from tankline_client._common.wording import printable
from tankline_client._files.cells.delimited import DelimitedSheet
from tankline_client._files.cells.sheet import Sheet, cell_text, tidy
from tankline_client._files.json_form import parse_json
from tankline_client._files.load import is_json, read_content
from tankline_client._files.place import FilePath, Place, noting
from tankline_client._files.schedules.save import FORMAT_VERSION, csv_text
from tankline_client._files.tables.draft import entries, gather_facts
from tankline_client._files.tables.header import Header, find_header
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import Conventions, Values

_TITLES = ("product", "products", "job", "jobs", "name", "sequence")


def load_sequence(path: FilePath, problem: Problem, *, encoding: str | None = None) -> list[str]:
    """Read the order of products from a file, spelt as `problem` spells them.

    The file is one that `save_schedule` wrote, a SolveResponse as JSON, a JSON list, a table with a
    product column, or a name on each line. Names that the problem lacks are returned as they are.
    """
    with noting() as notes:
        place = Place(os.fspath(path), notes)
        content = read_content(place, encoding)
        if not isinstance(content, str):
            names = _from_workbook(content, place)
        elif is_json(content):
            names = _from_json(parse_json(content, place), place)
        else:
            names = _from_text(content, place, problem)
        if not names:
            raise place.error("holds no sequence of product names")
        return as_spelt(names, problem)


def as_spelt(names: Iterable[str], problem: Problem) -> list[str]:
    """Undo differences of case and spacing, and what writing a name to a spreadsheet did to it."""
    exact = {product.name for product in problem.products}
    loose: dict[str, set[str]] = {}
    for name in exact:
        # A spreadsheet that opens a CSV file makes 7 of the code 007.
        as_number = name.lstrip("0") if name.isdecimal() else name
        for form in (name, printable(name), csv_text(name), as_number):
            loose.setdefault(tidy(form).casefold(), set()).add(name)

    def spelt(name: str) -> str:
        fitting = loose.get(tidy(name).casefold(), set())
        return min(fitting) if name not in exact and len(fitting) == 1 else name

    return list(map(spelt, names))


def _from_json(document: Any, place: Place) -> list[str]:
    while isinstance(document, tuple):
        fields = dict(document)
        version = fields.get("format_version")
        if isinstance(version, float) and version > FORMAT_VERSION:
            raise place.error("was written by a later release of tankline")
        document = fields.get("sequence") or fields.get("schedule") or fields.get("job")
    is_names = isinstance(document, list) and all(isinstance(name, str) for name in document)
    return [name.encode(errors="replace").decode() for name in document] if is_names else []


def _from_text(text: str, place: Place, problem: Problem) -> list[str]:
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


def _from_workbook(sheets: list[Sheet], place: Place) -> list[str]:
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

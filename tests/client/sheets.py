"""One small, made-up plant in each form that a planner may keep it in."""

import csv
import io
import warnings
import zipfile

import openpyxl
import pytest

from tankline_client import FileError, FileWarning, build_problem, load_problem

LONG = """\
product,stage,low,mode,high,max_storage_time
Pâté,Mix,8,10,12.5,30
Pâté,Cook,50,60,90,0
Pâté,Pack,15,20,25,
Soup,Mix,4,5,6,
Soup,Cook,1400,1500,1600,15
Soup,Pack,0,0,0,
"""
WIDE = """\
product,Mix low,Mix mode,Mix high,Mix max_storage_time,Cook low,Cook mode,Cook high,Cook max_storage_time,\
Pack low,Pack mode,Pack high
Pâté,8,10,12.5,30,50,60,90,0,15,20,25
Soup,4,5,6,,1400,1500,1600,15,0,0,0
"""


def kitchen(**more):
    """The problem of LONG and WIDE."""
    durations = [[(8, 10, 12.5), (50, 60, 90), (15, 20, 25)], [(4, 5, 6), (1400, 1500, 1600), (0, 0, 0)]]
    problem = build_problem(durations, products=["Pâté", "Soup"], stages=["Mix", "Cook", "Pack"], **more)
    for product, stage, limit in ((0, 0, 30), (0, 1, 0), (1, 1, 15)):
        problem.products[product].operations[stage].max_storage_time = limit
    return problem


def stage_names(problem):
    return [stage.name for stage in problem.stages]


def product_names(problem):
    return [product.name for product in problem.products]


def modes(problem):
    """By product and stage, with None for a skip."""
    return [[None if o.skip else o.duration.mode for o in product.operations] for product in problem.products]


def cells(text):
    """CSV as the cells of a worksheet, with numbers as numbers."""

    def value(field):
        try:
            return float(field)
        except ValueError:
            return field or None

    return [[value(field) for field in row] for row in csv.reader(io.StringIO(text))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells(rows) if isinstance(rows, str) else rows:
            sheet.append(row)
    return book


def as_bytes(content):
    if isinstance(content, openpyxl.Workbook):
        content.save(buffer := io.BytesIO())
        return buffer.getvalue()
    return content.encode() if isinstance(content, str) else content


def patched(book, old, new, member="xl/worksheets/sheet1.xml"):
    """A workbook with a change to its XML, for what openpyxl will not write."""
    with zipfile.ZipFile(io.BytesIO(as_bytes(book))) as source:
        members = {name: source.read(name) for name in source.namelist()}
    assert old.encode() in members[member], members[member]
    members[member] = members[member].replace(old.encode(), new.encode())
    return archive(members)


def archive(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name, content in members.items():
            target.writestr(name, content)
    return buffer.getvalue()


class Reader:
    """Saves content under a name that tells nothing, and loads it."""

    def __init__(self, folder):
        self.folder = folder
        self.notes = self.summary = ""

    def save(self, content, name="plan"):
        (self.folder / name).write_bytes(as_bytes(content))
        return self.folder / name

    def __call__(self, content, **options):
        tables = ("stages", "changeovers", "orders", "shifts")
        options |= {role: self.save(options[role], role) for role in tables if role in options}
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", FileWarning)
            problem = load_problem(self.save(content), notes=(lines := []), **options)
        self.summary = self._short("\n".join(lines[: len(lines) - len(caught)]))
        self.notes = "\n".join(self._short(warning.message) for warning in caught)
        return problem

    def refusal(self, content, **options):
        with pytest.raises(FileError) as raised:
            self(content, **options)
        return self._short(raised.value)

    def _short(self, message):
        return str(message).replace(f"{self.folder}/", "")

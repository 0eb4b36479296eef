"""A small works for the tests of schedule files and of the floor, and a planner's way with a workbook."""

import openpyxl

from tankline_client import Schedule, StoragePolicy, Unit, build_problem, build_unit_orders

QUEUES = {
    ("Mix", "Mix"): "ABCD",
    ("Ferment", "Vat 1"): "AC",
    ("Ferment", "Vat 2"): "B",
    ("Fill", "Fill"): "ABDC",
}


def creamery():
    """Minutes. D skips the vats, and C may not use Vat 2. A has nuts, which take 30 to clean off."""
    nuts = {("Nut", "Plain"): 30}
    problem = build_problem(
        [[(8, 10, 12), (50, 60, 70), (18, 20, 22)]] * 4,
        products=list("ABCD"),
        stages=["Mix", "Ferment", "Fill"],
        time_unit="min",
        storage=StoragePolicy.STORAGE_POLICY_UNLIMITED,
        family=["Nut", "Plain", "Plain", "Plain"],
        units={"Ferment": [Unit(name="Vat 1"), Unit(name="Vat 2")]},
        unit_options={("C", "Ferment"): ["Vat 1"]},
        skip=[("D", "Ferment")],
        changeovers={"Mix": nuts, "Ferment": nuts, "Fill": nuts},
    )
    problem.stages[1].max_storage_time = 40
    return problem


def orders(queues=QUEUES, sequence="ABCD"):
    return Schedule(
        sequence=list(sequence),
        unit_orders=build_unit_orders(sequence, {unit: list(names) for unit, names in queues.items()}),
    )


def queues(schedule):
    """The products of each unit, as one word."""
    return {o.unit: "".join(schedule.sequence[k] for k in o.positions) for o in schedule.unit_orders}


def edit(path, *changes, sheet="Schedule"):
    """Each change is a product, a stage, and the values to type by heading."""
    book = openpyxl.load_workbook(path)
    header, *rows = book[sheet].rows
    columns = {cell.value: cell.column - 1 for cell in header}
    for product, stage, values in changes:
        (row,) = (
            r for r in rows if (r[columns["product"]].value, r[columns["stage"]].value) == (product, stage)
        )
        for heading, value in values.items():
            row[columns[heading]].value = value
    book.save(path)


def cells(path, sheet="Schedule"):
    """The rows as dicts, by product and stage."""
    header, *rows = openpyxl.load_workbook(path)[sheet].values
    records = [dict(zip(header, row, strict=True)) for row in rows]
    return {(record["product"], record["stage"]): record for record in records}

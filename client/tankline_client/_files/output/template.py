"""A small, made-up plant as a workbook for a planner to overwrite."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

from tankline_client._files.output.atomic import replacing
from tankline_client._files.place import FilePath, Place

_SKIP = ("-", "-", "-")
# Each product's family, release time, due time, priority and batches.
_PRODUCTS = {
    "Tomato sauce": ("Red", None, None, None, 2),
    "Arrabbiata": ("Red", None, 300, 2, None),
    "Cheese sauce": ("White", 60, None, None, None),
    "Carbonara": ("White", None, 480, None, None),
    "Green pesto": ("Nut", None, None, None, None),
}
_OPERATIONS = [
    ("Tomato sauce", "Weigh", None, 12, 15, 20),
    ("Tomato sauce", "Cook", "Big kettle", 40, 45, 55),
    ("Tomato sauce", "Cook", "Small kettle", 55, 60, 72),
    ("Tomato sauce", "Chill", None, 25, 30, 36),
    ("Tomato sauce", "Jar", None, 30, 35, 42),
    ("Arrabbiata", "Weigh", None, 18, 20, 25),
    ("Arrabbiata", "Cook", None, 45, 50, 62),
    ("Arrabbiata", "Chill", None, 25, 30, 36),
    ("Arrabbiata", "Jar", None, 22, 25, 30),
    ("Cheese sauce", "Weigh", None, 20, 25, 32),
    ("Cheese sauce", "Cook", "Small kettle", 22, 25, 30),
    ("Cheese sauce", "Chill", None, 40, 45, 55),
    ("Cheese sauce", "Jar", None, 35, 40, 50),
    ("Carbonara", "Weigh", None, 25, 30, 38),
    ("Carbonara", "Cook", None, 18, 20, 26),
    ("Carbonara", "Chill", None, 36, 40, 48),
    ("Carbonara", "Jar", None, 45, 50, 60),
    ("Green pesto", "Weigh", None, 35, 40, 50),
    ("Green pesto", "Cook", None, *_SKIP),
    ("Green pesto", "Chill", None, 12, 15, 20),
    ("Green pesto", "Jar", None, 50, 55, 68),
]
_STAGES = [
    ("step", "stage", "storage", "max_storage_time", "available_time", "units"),
    (1, "Weigh", "single-tank", 60, None, 1),
    (2, "Cook", "in-unit", 15, None, "Big kettle, Small kettle"),
    (3, "Chill", "unlimited", 45, None, 2),
    (4, "Jar", None, None, 30, 1),
]
_UNITS = [
    ("stage", "unit", "available_time", "last_family"),
    ("Cook", "Big kettle", None, "White"),
    ("Cook", "Small kettle", 45, "Red"),
]
_CHANGEOVERS = [
    ("stage", "from_family", "to_family", "duration", "unit"),
    ("Cook", "Red", "White", 20, None),
    ("Cook", "White", "Red", 10, None),
    ("Cook", "White", "Red", 15, "Big kettle"),
    ("Jar", "Red", "White", 15, None),
    ("Jar", "Nut", "Red", 40, None),
    ("Jar", "Nut", "White", 40, None),
]
_SHIFTS = [
    ("stage", "unit", "shift", "break", "holiday", "from", "to", "note"),
    ("all", None, "Mon-Fri 06:00-22:00", "12:00-12:30", None, None, None, "Two shifts"),
    ("Chill", None, "always", None, None, None, None, "Runs unattended"),
    ("all", None, None, None, "2027-01-06", None, None, "Holiday"),
    ("Cook", "Big kettle", None, None, None, datetime(2027, 1, 4, 9), datetime(2027, 1, 4, 11), "Service"),
]
_ORDERS = [("order", "product", "batches", "due_time", "priority")]
_SETTINGS = [
    ("setting", "value"),
    ("name", "Sauce kitchen (made up)"),
    ("time_unit", "min"),
    ("start", "2027-01-04 06:00"),
    ("time_zone", None),
]
_HELP = {
    "To begin": "The figures are made up. Put in your own, then run: tankline solve FILE --report plan.html",
    "What you do not need": "Empty a sheet below its header, or delete it. Only Products is required.",
    "Products": "A row for each product on each stage. Family to batches need filling in only once.",
    "low, mode, high": 'Shortest, likeliest and longest duration. Mode alone is fixed. "-" skips the stage.',
    "unit": "Empty is any unit of the stage. Otherwise, a row for each unit that may do it, with its time.",
    "max_storage_time": "The longest wait after the stage. 0 is no wait. Empty is the stage's limit, else "
    "none.",
    "family": "Selects the changeovers. Empty makes the product its own family.",
    "release_time, due_time": "Dates, or times from the start of the plan. A negative due_time is overdue.",
    "priority": "How much being late counts. Empty is 1.",
    "batches": "How many times to make the product. Empty is 1, and 0 leaves it out.",
    "Orders": "Once it has rows, only they are made, and Products holds the recipes.",
    "Stages": "Products visit them in the order of their steps.",
    "units": 'How many the stage has (2 makes "Chill 1" and "Chill 2"), or their names with commas between.',
    "storage": "Where a product waits after the stage: single-tank (if empty), unlimited or in-unit.",
    "available_time": "Nothing starts on the stage, or on the unit, earlier.",
    "Units": "What holds for a single unit. last_family is what it made last, which is cleaned off first.",
    "Changeovers": 'Cleaning between two families; other pairs take none. The stage may be "all". A unit\'s '
    "row wins.",
    "Shifts": 'A row is for "all", a stage or a unit. Without any shifts, the plant never closes.',
    "shift": 'Like "Mon-Fri 22:00-06:00", or "always". Those of a unit or a stage replace the wider ones.',
    "break, holiday": "Like 12:00-12:30, and like 2027-12-24 or 2027-12-24 to 2027-12-26.",
    "from, to": "A time in which the unit is down, as for a service.",
    "time_unit": "s, min, h or d. Cells formatted as h:mm are converted to it.",
    "start, time_zone": "When the plan begins, and a zone like Europe/Berlin to follow summer time.",
    "More settings": 'skip_missing or transpose with "yes", and column with a role such as "Menge=ignore".',
}


def write_template(path: FilePath) -> None:
    """Write a filled-in xlsx workbook that `load_problem` reads, with a sheet that explains it."""
    from tankline_client._files.output.workbook_writer import write_workbook

    if Path(path).suffix.lower() != ".xlsx":
        raise Place(os.fspath(path)).error("must end in .xlsx")
    tables: dict[str, list[Any]] = {
        "Products": _products(),
        "Orders": _ORDERS,
        "Stages": _STAGES,
        "Units": _UNITS,
        "Changeovers": _CHANGEOVERS,
        "Shifts": _SHIFTS,
        "Settings": _SETTINGS,
        "Help": [("topic", "what it means"), *_HELP.items()],
    }
    with replacing(path) as file:
        write_workbook(file, tables)


def _products() -> list[Any]:
    facts = ["family", "release_time", "due_time", "priority", "batches"]
    rows: list[Any] = [["product", "stage", "unit", "low", "mode", "high", "max_storage_time", *facts]]
    for operation in _OPERATIONS:
        is_first = operation[0] != rows[-1][0]
        rows.append([*operation, None, *(_PRODUCTS[operation[0]] if is_first else [None] * len(facts))])
    return rows

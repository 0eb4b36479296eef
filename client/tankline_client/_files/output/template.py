"""A small, made-up plant as a workbook for a planner to overwrite."""

import os
from pathlib import Path

from tankline_client._files.output.atomic import replacing
from tankline_client._files.place import FilePath, Place

# Each stage with its storage, its storage limit and the time from which it is available.
_STAGES = [
    ("Weigh", "single-tank", 60, None),
    ("Cook", "in-unit", 15, None),
    ("Chill", "unlimited", 45, None),
    ("Jar", None, None, 30),
]
# Each product with its family, release time, due time, priority, batches, and durations by stage.
_PRODUCTS = [
    ("Tomato sauce", "Red", None, None, None, 2, [(12, 15, 20), (40, 45, 55), (25, 30, 36), (30, 35, 42)]),
    ("Arrabbiata", "Red", None, 300, 2, None, [(18, 20, 25), (45, 50, 62), (25, 30, 36), (22, 25, 30)]),
    ("Cheese sauce", "White", 60, None, None, None, [(20, 25, 32), (22, 25, 30), (40, 45, 55), (35, 40, 50)]),
    ("Carbonara", "White", None, 480, None, None, [(25, 30, 38), (18, 20, 26), (36, 40, 48), (45, 50, 60)]),
    ("Green pesto", "Nut", None, None, None, None, [(35, 40, 50), (0, 0, 0), (12, 15, 20), (50, 55, 68)]),
]
_CHANGEOVERS = [
    ("Cook", "Red", "White", 20),
    ("Cook", "White", "Red", 10),
    ("Jar", "Red", "White", 15),
    ("Jar", "Nut", "Red", 40),
    ("Jar", "Nut", "White", 40),
]
_HELP = [
    (
        "To begin",
        "The figures are made up. Put in your own, then run: tankline solve FILE --report plan.html",
    ),
    ("Products", "A row for each product on each stage. Family to batches need filling in only once."),
    (
        "low, mode, high",
        "The shortest, likeliest and longest duration. Mode alone is a fixed time; 0 is allowed.",
    ),
    (
        "max_storage_time",
        "The longest wait after the stage. 0 is no wait. Empty is the stage's limit, else none.",
    ),
    ("family", "Selects the changeovers. Empty makes the product its own family."),
    ("release_time, due_time", 'Times from the start of the plan, or dates with --start "2027-01-04 06:00".'),
    ("priority", "How much being late counts. Empty is 1."),
    ("batches", "How many times to make the product. Empty is 1, and 0 leaves it out."),
    ("Stages", "Every product visits them in the order of their steps."),
    ("storage", "Where a product waits after the stage: single-tank (if empty), unlimited or in-unit."),
    ("available_time", "Nothing starts on the stage earlier."),
    ("Changeovers", 'Cleaning time between two families. Other pairs take none. The stage may be "all".'),
    ("time_unit", "s, min, h or d. Cells formatted as h:mm are converted to it."),
]


def write_template(path: FilePath) -> None:
    """Write a filled-in xlsx workbook that `load_problem` reads, with a sheet that explains it."""
    from tankline_client._files.output.workbook_writer import Value, write_workbook

    if Path(path).suffix.lower() != ".xlsx":
        raise Place(os.fspath(path)).error("must end in .xlsx")
    facts = ["family", "release_time", "due_time", "priority", "batches"]
    products: list[list[Value]] = [["product", "stage", "low", "mode", "high", "max_storage_time", *facts]]
    for product in _PRODUCTS:
        for step, (stage, duration) in enumerate(zip(_STAGES, product[-1], strict=True)):
            once = [None] * len(facts) if step else product[1:-1]
            products.append([product[0], stage[0], *duration, None, *once])
    stages = [(step, *stage) for step, stage in enumerate(_STAGES, 1)]
    with replacing(path) as file:
        write_workbook(
            file,
            {
                "Products": products,
                "Stages": [("step", "stage", "storage", "max_storage_time", "available_time"), *stages],
                "Changeovers": [("stage", "from_family", "to_family", "duration"), *_CHANGEOVERS],
                "Settings": [("setting", "value"), ("name", "Sauce kitchen (made up)"), ("time_unit", "min")],
                "Help": [("topic", "what it means"), *_HELP],
            },
        )

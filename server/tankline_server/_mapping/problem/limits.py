"""How large a problem may be."""

from tankline.v1 import problem_pb2 as pb

from ..violations import Violations, shown

MAX_PRODUCTS = 2_000
MAX_STAGES = 100
MAX_OPERATIONS = 50_000
MAX_CHANGEOVERS = 250_000
MAX_FAMILIES = 500
MAX_UNITS = 500
MAX_UNITS_OF_A_STAGE = 100
MAX_UNIT_OPTIONS = 250_000
MAX_CALENDARS = 100
MAX_WINDOWS = 100_000


def check_size(problem: pb.Problem, faults: Violations) -> None:
    """Raise at once if the problem is empty or too large to look into. Each step bounds the next's work."""
    for step in (_count_lists, _count_units, _count_rows):
        before = faults.count
        step(problem, faults)
        if faults.count > before:
            faults.raise_if_any()


def _count_lists(problem: pb.Problem, faults: Violations) -> None:
    products, stages = len(problem.products), len(problem.stages)
    for field, count, most in (("stages", stages, MAX_STAGES), ("products", products, MAX_PRODUCTS)):
        if not count:
            faults.add(field, f"the problem has no {field}")
        _at_most(field, count, field, most, faults)
    _at_most("calendars", len(problem.calendars), "calendars", MAX_CALENDARS, faults)
    if stages <= MAX_STAGES and products <= MAX_PRODUCTS and products * stages > MAX_OPERATIONS:
        faults.add(
            "products",
            f"{products:,} products on {stages} stages are {products * stages:,} operations; "
            f"the most is {MAX_OPERATIONS:,}",
        )


def _count_units(problem: pb.Problem, faults: Violations) -> None:
    for j, stage in enumerate(problem.stages):
        if (count := len(stage.units)) > MAX_UNITS_OF_A_STAGE:
            cause = f"{shown(stage.name)} has {count:,} units; the most is {MAX_UNITS_OF_A_STAGE}"
            faults.add(f"stages[{j}].units", cause)
    _at_most("stages", sum(len(stage.units) or 1 for stage in problem.stages), "units", MAX_UNITS, faults)


def _count_rows(problem: pb.Problem, faults: Violations) -> None:
    changeovers = sum(len(stage.changeovers) for stage in problem.stages)
    changeovers += sum(len(unit.changeovers) for stage in problem.stages for unit in stage.units)
    _at_most("stages", changeovers, "changeovers", MAX_CHANGEOVERS, faults)
    _at_most("calendars", sum(len(each.closed) for each in problem.calendars), "windows", MAX_WINDOWS, faults)
    stages, units = len(problem.stages), sum(len(stage.units) or 1 for stage in problem.stages)
    if len(problem.products) * units > MAX_UNIT_OPTIONS:  # with fewer, too many options must repeat a unit
        options = sum(len(each.units) for product in problem.products for each in product.operations[:stages])
        _at_most("products", options, "unit options", MAX_UNIT_OPTIONS, faults)


def _at_most(field: str, count: int, things: str, most: int, faults: Violations) -> None:
    if count > most:
        faults.add(field, f"the problem has {count:,} {things}; the most is {most:,}")

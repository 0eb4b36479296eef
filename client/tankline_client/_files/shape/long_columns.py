"""The roles of the columns in the long layout, which has a row for each product on each stage."""

from tankline_client._files.shape.columns import Columns
from tankline_client._files.shape.hints import field_of, hint
from tankline_client._files.shape.shape import Shape, TimeColumns
from tankline_client._files.tables.draft import DURATION_FIELDS, PRODUCT_FIELDS, STAGE_FIELDS
from tankline_client._files.tables.header import Header

_FIELDS = (
    *("product", "stage", "unit", *DURATION_FIELDS, "max_storage_time", *PRODUCT_FIELDS, *STAGE_FIELDS),
    *("units", "time_unit"),
)
ROLES = (*_FIELDS, "setup")
# Headings that name the stage when they stand alone, and a unit beside another heading for the stage.
_UNIT_WORDS = ("unit", "machine", "machinename", "machineid")
_COUNT_WORDS = ("units", "machines")
# These may name a unit too, but as often a tool, a person or a place.
_DOUBTFUL_WORDS = ("equipment", "resource", "station")


def is_long(header: Header) -> bool:
    return bool(header.fields & {"stage", "step"}) and bool(header.fields.intersection(DURATION_FIELDS))


def long_shape(columns: Columns) -> Shape | None:
    """None if the table is not in the long layout."""
    if not _has_stage_and_duration(columns):
        return None
    find_unit(columns)
    _prefer_machines_in_series(columns)
    for column in filter(columns.evidence.has_time_units, columns.free()):
        if columns.evidence.distinct(column) > 1 and not columns.having("time_unit"):
            columns.assume(column, "time_unit", "the time unit of each row", other="ignore")
    setups = _find_setups(columns)
    stage = (columns.having("stage") or columns.having("step"))[0]
    name_by_order(columns, stage, *columns.having("unit"))
    for column, role in columns.given.items():
        if role.stage:
            raise columns.place(column).error(
                "cannot belong to one stage, as each row names its own; give "
                f"{columns.option(column, role.field)}"
            )
    table = columns.table(_FIELDS)
    if "stage" not in table.columns:
        table.columns["stage"] = table.columns.pop("step")
    fields = {name: c for name, c in table.columns.items() if name in (*DURATION_FIELDS, "max_storage_time")}
    return Shape("long", table, [TimeColumns("", fields, setups)])


def name_by_order(columns: Columns, *within: int) -> None:
    """Where a product has several orders, each order is scheduled, and its product is its family."""
    products = columns.having("product")
    if not products or products[0] in columns.given or not columns.evidence.repeats(products[0], *within):
        return
    headings = columns.header.headings
    for column in (*products[1:], *columns.hinted("order")):
        if hint(headings[column]) == "order" and not columns.evidence.repeats(column, *within):
            columns.assume(column, "product", "the names of the products, as a product has several orders")
            if not columns.having("family"):
                columns.roles[products[0]] = "family"
            return


def find_unit(columns: Columns) -> None:
    """Tell the stage from its units, where several headings could mean the stage."""
    candidates = columns.having("stage")
    if len(candidates) < 2:
        return
    rank = dict.fromkeys((*_UNIT_WORDS, *_DOUBTFUL_WORDS), 1) | dict.fromkeys(_COUNT_WORDS, 2)
    stage = min(
        candidates, key=lambda column: -1 if column in columns.roles else rank.get(columns.word(column), 0)
    )
    for column in candidates:
        if column != stage and column not in columns.roles and columns.word(column) in rank:
            _unit_or_not(columns, column, stage)


def _unit_or_not(columns: Columns, column: int, stage: int) -> None:
    evidence, word = columns.evidence, columns.word(column)
    products = columns.having("product")[:1]
    if evidence.has_time_units(column) and evidence.distinct(column) > 1 and products:
        columns.assume(column, "time_unit", "the time unit of each row")
    elif evidence.has_measures(column):
        advice = "; give the unit of times with --time-unit" if evidence.has_time_units(column) else ""
        columns.leave_out(column, f"it has units of measure, not of the plant{advice}")
    elif word in _COUNT_WORDS:
        if products and word == "units" and not evidence.has_names(column):
            columns.leave_out(
                column, f"if it counts the stage's units, give {columns.option(column, 'units')}"
            )
        else:
            has_a_row_each = evidence.has_names(column) and (products or evidence.repeats(stage))
            columns.roles[column] = "unit" if has_a_row_each and not columns.having("unit") else "units"
    elif columns.having("unit"):
        columns.leave_out(column, f"if it names the unit, give {columns.option(column, 'unit')}")
    elif word in _UNIT_WORDS or evidence.repeats(*products, stage):
        columns.roles[column] = "unit"
    else:
        columns.leave_out(column, f"if it names the unit, give {columns.option(column, 'unit')}")


def _prefer_machines_in_series(columns: Columns) -> None:
    """Beside "operation" or "step", machines are the stages, unless an operation has a choice of them."""
    evidence = columns.evidence
    stage, unit, step = (next(iter(columns.having(field)), None) for field in ("stage", "unit", "step"))
    if stage is None or stage in columns.given:
        return
    if unit is None:
        if step is not None and columns.word(stage) in _UNIT_WORDS and _is_choice(columns, step, stage):
            columns.roles[step] = "stage"
            columns.assume(stage, "unit", "the units of each step", other="stage")
        return
    is_operation = columns.word(stage) in ("operation", "process") and columns.word(unit) != "unit"
    if (
        is_operation
        and unit not in columns.given
        and evidence.sample(unit)
        and not _is_choice(columns, stage, unit)
    ):
        columns.roles[unit] = "stage"
        if (
            step is None
            and evidence.numbers(stage)
            and evidence.distinct(stage, unit) > evidence.distinct(unit)
        ):
            columns.assume(stage, "step", "the place of each stage in the route", other="ignore")


def _is_choice(columns: Columns, stage: int, unit: int) -> bool:
    """Whether each unit has one stage, some stage has several, and not every product needs them all."""
    evidence = columns.evidence
    if not evidence.distinct(stage) < evidence.distinct(unit) == evidence.distinct(stage, unit):
        return False
    if columns.word(stage) not in ("operation", "process"):
        return True
    products = columns.having("product")[0]
    if evidence.distinct(products, unit) < evidence.distinct(products) * evidence.distinct(unit):
        return True
    columns.place(unit).note(
        "was read as the stages, which a product passes one after another; if an operation takes only one "
        f"of its machines, give {columns.option(unit, 'unit')}"
    )
    return False


def _has_stage_and_duration(columns: Columns) -> bool:
    """By its headings or, where names repeat, by its values. If it has, both roles are filled."""
    evidence, products = columns.evidence, columns.having("product")
    stages = columns.having("stage") or columns.having("step")
    durations = [
        c for c in columns.having(*DURATION_FIELDS) if c not in columns.given or not columns.given[c].stage
    ]
    if not products:
        return False
    repeats = evidence.repeats(products[0])
    if stages and stages[0] in columns.given and evidence.has_times(stages[0]) and not repeats:
        # "Menge=stage" makes a column of times a stage of the wide layout.
        return False
    if stages and durations:
        return True
    if not repeats:
        return False
    free = [column for column in columns.free() if columns.header.headings[column]]
    texts = [c for c in free if evidence.has_names(c) and not evidence.repeats(products[0], c)]
    texts = [c for c in texts if evidence.repeats(c) or evidence.distinct(products[0]) == 1]
    numbers = [c for c in free if evidence.has_times(c) and field_of(columns.header.headings[c]) is None]
    # Beside its machines, the stage is the one with fewer names.
    hinted = sorted(
        columns.hinted("stage"), key=lambda c: (evidence.repeats(products[0], c), evidence.distinct(c))
    )
    stage = stages or hinted or texts or columns.hinted("step")
    duration = durations or columns.hinted("duration") or (numbers if len(numbers) == 1 else [])
    if not stage:
        return False
    if not duration:
        if len(numbers) > 1 and not evidence.repeats(products[0], stage[0]) and evidence.repeats(stage[0]):
            raise columns.place(numbers[0]).error(
                "the table has a row for each product on each stage, but no heading says which column is the "
                f"duration; give {columns.option(numbers[0], 'duration')}, or low, mode and high likewise. "
                'Times on several units take a row each, with a column "unit"'
            )
        return False
    if not stages:
        columns.assume(stage[0], "stage", "the stage of each row")
        for column in filter(evidence.has_times, columns.hinted("step")[:1]):
            columns.assume(column, "step", "the place of each stage in the route", other="ignore")
    if not durations:
        columns.assume(duration[0], "duration", "the duration")
    return True


def _find_setups(columns: Columns) -> list[int]:
    """The columns that are added to the duration. A setup time that stands alone is the duration."""
    headings = columns.header.headings
    timed = [c for c in (*columns.having("duration"), *columns.free()) if c not in columns.roles]
    setups = [c for c in timed if hint(headings[c]) == "setup" and not columns.evidence.has_names(c)]
    if not set(columns.having(*DURATION_FIELDS)).difference(setups):
        unknown = [c for c in columns.free() if columns.evidence.has_times(c) and not field_of(headings[c])]
        if runs := columns.hinted("duration"):
            columns.roles[runs[0]] = "duration"
        else:
            for column in unknown[:1]:
                columns.place(setups[0]).note(
                    "was read as the whole duration; if another column has the run time, "
                    f"give it that role, as in {columns.option(column, 'duration')}"
                )
            setups = []
    for column in setups:
        columns.roles[column] = "setup"
        columns.place(column).note(
            "was added to the duration, so it begins once the product is there; cleaning between products "
            f"belongs in a table of changeovers, with {columns.option(column, 'ignore')}"
        )
    return columns.having("setup")

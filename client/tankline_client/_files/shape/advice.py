"""Notes on columns that were left out: how to give each a role, or what the model has in its place."""

import re

from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import cell_text
from tankline_client._files.headings import REMARKS, split_unit, squashed, words
from tankline_client._files.shape.evidence import Evidence, is_value
from tankline_client._files.shape.given import IGNORE, option
from tankline_client._files.shape.hints import are_machines, hint, is_process
from tankline_client._files.shape.shape import Shape
from tankline_client._files.tables import lacking
from tankline_client._files.tables.table import Table, is_total

# Headings, without case, spaces or punctuation, of what the model lacks.
_LACKING = {
    r".*(?:min|minimum|minimal|least)(?:wait|waiting|hold|holding|storage|lag|timelag|delay|rest)(?:time)?": (
        lacking.LEAST_WAIT
    ),
    r"(?:numberof)?(?:buffers?|tanks)(?:size|capacity|slots)?|storagecapacity": lacking.TANKS,
    r".*(?:per(?:day|week|shift)|(?:min|minutes|hours)day)|hday": lacking.HOURS_A_DAY,
    r"availablehours|workinghours|shifts?|uptime": lacking.HOURS_A_DAY,
    r"route|routing|machineorder|machinesequence": lacking.ONE_ROUTE,
    r"predecessors?|precedence|dependson|successors?": lacking.PRECEDENCE,
    r"(?:transport|transfer|travel)time": lacking.TRANSPORT,
    r"(?:numberof)?(?:operators|workers|staff)": lacking.WORKERS,
    r"harddeadline|latestfinish|latestend": lacking.DEADLINE,
}
# The last words of headings over numbers that are no durations.
_NOT_TIMES = {
    "temperature temp ph profit margin revenue sales yield scrap rank score stock cases pallets boxes count "
    "units area length width height thickness density": "its heading names something other than a time",
    "start starts ready completion arrival delivery lead leadtime slack lateness tardiness": (
        "its heading may name a point in time, which can be a release_time or a due_time"
    ),
    "sd stdev dev deviation variance sigma": "a spread is given as low, mode and high",
    "actual actuals": "it may be what a stage took, beside what was planned",
    "rate speed throughput": lacking.RATE,
}
# A unit of measure in brackets or after a stroke, as in "(kg)" and "(pcs/h)".
_MEASURE = re.compile(
    r"(?:[(\[]\s*(?:in )?(?:kg|g|t|l|ml|hl|m[23²³]|mm|cm|lbs?|pcs|eur|usd)\s*[)\]]|[%€$£°])"
)
_RATE = re.compile(
    r"\b(?:kg|t|l|pcs|pieces|units|parts|bottles|m)(?: ?/ ?| per )(?:h|hr|hour|min|minute|s)\b"
)
_ROLES = {
    "long": ("family", "due_time", "release_time", "priority", "batches", "units", "step"),
    "wide": ("family", "due_time", "release_time", "priority", "batches"),
}


def what_is_lacking(heading: str) -> str | None:
    word = squashed(split_unit(heading)[0])
    return next((reason for pattern, reason in _LACKING.items() if re.fullmatch(pattern, word)), None)


def not_a_time(heading: str) -> str | None:
    """Why a heading is hardly that of a stage's durations."""
    plain = split_unit(heading)[0].casefold()
    if _RATE.search(heading.casefold()):
        return lacking.RATE
    if _MEASURE.search(plain):
        return "its heading has a unit that is not one of time"
    said = [word for word in words(plain) if word not in ("time", "date")] or [""]
    if is_total(said[0]):
        return "it may be a sum"
    if said in (["line"], ["day"], ["site"]):
        return "it may say where or when a product is made"
    if len(said) == 2 and said[1] == "machine" and said[0][-1].isdigit():
        return f"it may name a machine, and {lacking.ONE_ROUTE}"
    return next((reason for last, reason in _NOT_TIMES.items() if said[-1] in last.split()), None)


def note_left_out(shape: Shape) -> None:
    """Columns that were given the role "ignore", or that have had a note of their own, get none."""
    table = shape.table
    unknown = []
    for column in shape.left_out:
        if table.header.roles.get(column) == IGNORE:
            continue
        if advice := _advice(shape, column):
            table.place(column=column).note(f"was left out: {advice}")
        else:
            unknown.append(column)
    if unknown:
        names = [f"{table.sheet.place.column_label(c)} ({quoted(table.headings[c])})" for c in unknown]
        table.place().note(
            f"columns that are not understood were left out: {listed(names, 30)}; "
            f"to use one, give it a role, as in {option(table.header, unknown[0], 'ROLE')}"
        )


def _advice(shape: Shape, column: int) -> str | None:
    table = shape.table
    heading, header = table.headings[column], table.header
    if reason := what_is_lacking(heading):
        return reason
    role = hint(heading)
    if shape.layout == "stages" and squashed(heading) == "capacity":
        return f"if it is the number of units, give {option(header, column, 'units')}; {lacking.HOURS_A_DAY}"
    if shape.layout not in ("long", "wide", "orders"):
        return None
    if role == "weight" and "due_time" in table.columns and "priority" not in table.columns:
        return (
            f"it may be a mass; if it is the weight of being late, give {option(header, column, 'priority')}"
        )
    if role == "quantity" and "batches" not in table.columns:
        remedy = option(header, column, "batches")
        return f"times do not grow with a quantity; if it counts batches, give {remedy}"
    if role in _ROLES.get(shape.layout, ()) and role not in table.columns:
        return f"if it is the {role}, give {option(header, column, role)}"
    if shape.layout == "long" and "unit" not in table.columns and _may_name_units(table, column):
        return f"if it names the unit, give {option(header, column, 'unit')}"
    if role == "stage" and shape.layout == "long":
        return f"if it names the stage, give {option(header, column, 'stage')}"
    if shape.layout == "wide" and (is_process(heading) or are_machines([heading])):
        cells = filter(None, (row.cell(column) for row in table.rows))
        if odd := next((cell for cell in cells if not is_value(cell)), None):
            remedy = option(header, column, "stage")
            return f"{quoted(cell_text(odd))} is not a time; if the column is a stage, give {remedy}"
    if role == "setup" and shape.layout == "wide":
        return f"to add it to a stage's time, give {option(header, column, 'STAGE setup')}"
    return None


def _may_name_units(table: Table, column: int) -> bool:
    """Whether each of its names belongs to one stage, and some stage has several."""
    evidence, stage = Evidence(table.rows), table.columns["stage"]
    is_nested = evidence.distinct(stage) < evidence.distinct(column) == evidence.distinct(stage, column)
    return is_nested and evidence.has_names(column) and squashed(table.headings[column]) not in REMARKS

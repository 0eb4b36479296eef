"""The wide layout: a row for each product, and one to four columns for each stage."""

from collections.abc import Collection
from difflib import get_close_matches

from tankline_client._files.draft import (
    DURATION_FIELDS,
    PRODUCT_FIELDS,
    Draft,
    Entry,
    Operation,
    entries,
    gather_facts,
    numeric_columns,
    read_durations,
    read_limits,
)
from tankline_client._files.header import Header
from tankline_client._files.headings import (
    VERTICES,
    VOCABULARY,
    meaning,
    split_prefix,
    split_suffix,
    split_unit,
    squashed,
)
from tankline_client._files.limits import MAX_PRODUCTS
from tankline_client._files.table import Table, parse_name
from tankline_client._files.values import Conventions, Values, is_blank, looks_like_time
from tankline_client._wording import listed, quoted

_FIELDS = ("product", "max_storage_time", *PRODUCT_FIELDS)
# Columns of numbers that planners keep beside the times, and that no plant calls a stage.
_NOT_STAGES = (
    "id no nr number index row code quantity qty amount volume size batchsize weight kg litres liters cost "
    "price value total totaltime totalduration sum note notes comment comments remark remarks description "
    "customer week year"
)
_OPTIONAL = [w for w, found in VOCABULARY.items() if found.field in _FIELDS[1:] and not found.weak]

# The name of each stage and its columns by field, by the stage's key.
_Stages = dict[str, tuple[str, dict[str, int]]]


def read_wide(header: Header, conventions: Conventions, declared: Collection[str]) -> Draft:
    """`declared` has the keys of the stages that a table of stages lists."""
    table = Table(header, _FIELDS, MAX_PRODUCTS)
    stages = _find_stages(table, declared)
    used = [column for _, columns in stages.values() for column in columns.values()]
    table.report_unused(column for column in table.other_columns() if column not in used)
    if not stages and table.rows:
        raise table.place().error(
            'has no durations: it needs the columns "stage" and "duration", or a column for each stage'
        )
    values = Values(table, conventions, [*numeric_columns(table), *used])
    products, product_of = entries(table, "product", once=True)
    shared_limits = read_limits(table, values, table.columns.get("max_storage_time"))
    for key, (_, columns) in stages.items():
        durations = read_durations(table, values, columns)
        limits = read_limits(table, values, columns.get("max_storage_time"))
        for row, product, duration, limit, shared in zip(
            table.rows, product_of, durations, limits, shared_limits, strict=True
        ):
            product.operations[key] = Operation(duration, shared if limit is None else limit, row)
    gather_facts(table, values, product_of, PRODUCT_FIELDS)
    return Draft(table, products, {key: Entry(name) for key, (name, _) in stages.items()})


def _find_stages(table: Table, declared: Collection[str]) -> _Stages:
    splits = _split_headings(table, declared)
    named = {split[0].casefold() for split in splits.values() if split}
    stages: _Stages = {}
    bare = []
    for column, split in splits.items():
        name, field = split or (split_unit(table.headings[column])[0], "duration")
        key = name.casefold()
        if key not in declared and not _is_stage(table, column, name, known=bool(split) or key in named):
            continue
        if not split and key not in named and key not in declared:
            bare.append(quoted(name))
        try:
            parse_name(name)
        except ValueError as error:
            raise table.place(column=column).error(str(error)) from None
        columns = stages.setdefault(key, (name, {}))[1]
        if field in columns:
            raise table.repeated(column, columns[field])
        columns[field] = column
    if bare and len(bare) < len(stages):
        table.place().note(f"columns of plain numbers were read as stages with crisp times: {listed(bare)}")
    return stages


def _split_headings(table: Table, declared: Collection[str]) -> dict[int, tuple[str, str] | None]:
    """The stage and field that each heading names, or None where it is just a name."""
    plain = {column: split_unit(table.headings[column])[0] for column in table.other_columns()}
    splits = {c: None if name.casefold() in declared else split_suffix(name) for c, name in plain.items()}
    # "High shear" is a stage, unless there are a low and a mode of "shear" too.
    prefixed = {column: split for column, name in plain.items() if (split := split_prefix(name))}
    found = {(name.casefold(), field) for name, field in prefixed.values()}
    for column, (name, field) in prefixed.items():
        if all((name.casefold(), vertex) in found for vertex in VERTICES):
            splits[column] = name, field
    # "Mix (min)" is in minutes, unless it is the low that "Mix (max)" lacks.
    found = {(split[0].casefold(), split[1]) for split in splits.values() if split}
    for column, name in plain.items():
        key = name.casefold()
        is_minimum = table.headings[column].casefold().endswith(("(min)", "[min]", "/min"))
        if is_minimum and not splits[column] and (key, "high") in found and (key, "low") not in found:
            splits[column] = name, "low"
            table.headings[column] = f"{name} min"
    return splits


def _is_stage(table: Table, column: int, name: str, *, known: bool) -> bool:
    word = squashed(name)
    if not word or word in _NOT_STAGES.split() or word.startswith("unnamed"):
        return False
    if known:
        return True
    found = meaning(name)
    if found and found.field in ("step", *_FIELDS, *DURATION_FIELDS):
        return False
    cells = [cell for row in table.rows if (cell := row.cell(column)) is not None and not is_blank(cell)]
    if not cells or 2 * sum(map(looks_like_time, cells)) < len(cells):
        return False
    if close := get_close_matches(word, _OPTIONAL, n=1, cutoff=0.85):
        raise table.place(column=column).error(
            f"may be a stage or a misspelt {VOCABULARY[close[0]].field}; correct it, "
            f'or call it "{name} duration"'
        )
    return True

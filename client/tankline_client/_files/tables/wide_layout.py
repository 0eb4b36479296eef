"""The wide layout: a row for each product, and one to four columns for each stage."""

from collections.abc import Collection
from difflib import get_close_matches

from tankline_client._common.limits import MAX_PRODUCTS
from tankline_client._common.wording import listed, quoted
from tankline_client._files.headings import (
    VERTICES,
    VOCABULARY,
    meaning,
    shared_length,
    split_joined,
    split_prefix,
    split_suffix,
    split_unit,
    squashed,
    words,
)
from tankline_client._files.tables.draft import (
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
from tankline_client._files.tables.header import Header
from tankline_client._files.tables.table import Table, parse_name
from tankline_client._files.tables.values import Conventions, Values, is_blank, looks_like_time

_FIELDS = ("product", "max_storage_time", *PRODUCT_FIELDS)
# Columns of numbers that planners keep beside the times, and that no plant calls a stage.
_NOT_STAGES = (
    "id no nr number index row code quantity qty amount volume size batchsize weight kg litres liters cost "
    "price value total totaltime totalduration sum note notes comment comments remark remarks description "
    "customer week year"
)
# The same, as the last word of a heading such as "Order qty".
_NOT_TIMES = "id no nr number code quantity qty amount kg litres liters pcs cost price eur usd"
_OF_WAITING = {"storage", "wait", "waiting", "limit", "shelf"}
_LIMITS = [word for word, found in VOCABULARY.items() if found.field == "max_storage_time"]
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
    draft = Draft(table, products, {key: Entry(name) for key, (name, _) in stages.items()})
    if not declared:
        _note_if_triangles(draft)
    return draft


def _note_if_triangles(draft: Draft) -> None:
    """Point out stages such as "Mix a", "Mix m", "Mix b", whose crisp times rise in every row."""
    keys = list(draft.stages)
    if len(keys) % 3 or not draft.products:
        return
    for first in range(0, len(keys), 3):
        three = keys[first : first + 3]
        if shared_length(three) < 2 or three[0][-1].isdigit():
            return
        for product in draft.products.values():
            times = [product.operations[key].duration for key in three]
            if times != sorted(times) or any(low < high for low, _, high in times):
                return
    names = listed([quoted(draft.stages[key].name) for key in keys[:3]])
    draft.table.place().note(
        f"{names} were read as three stages; if they are one, end their headings in low, mode and high"
    )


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
    for key, (_, columns) in stages.items():
        if key not in declared and columns.keys() == {"duration"}:
            _refuse_if_a_limit(table, columns["duration"], key, stages)
            _refuse_if_misspelt(table, columns["duration"])
    if bare and len(bare) < len(stages):
        table.place().note(f"columns of plain numbers were read as stages with crisp times: {listed(bare)}")
    return stages


def _refuse_if_a_limit(table: Table, column: int, key: str, stages: _Stages) -> None:
    """Beside the stage "Mix", a column "Mix wait" or "Mix max_storge_time" is hardly another stage."""
    heading = split_unit(table.headings[column])[0].casefold()
    for other, (name, _) in stages.items():
        if other == key or not heading.startswith(other):
            continue
        rest = words(heading.removeprefix(other))
        if _OF_WAITING.intersection(rest) or get_close_matches("".join(rest), _LIMITS, cutoff=0.8):
            raise table.place(column=column).error(
                f"may be a stage or the storage limit after {quoted(name)}; call it "
                f"{quoted(f'{name} max_storage_time')}, or list it in a Stages sheet or a --stages file"
            )


def _refuse_if_misspelt(table: Table, column: int) -> None:
    heading = split_unit(table.headings[column])[0]
    close = get_close_matches(squashed(heading), _OPTIONAL, n=1, cutoff=0.85)
    if close and not split_suffix(heading):
        raise table.place(column=column).error(
            f"may be a stage or a misspelt {VOCABULARY[close[0]].field}; correct it, "
            f'or call it "{heading} duration"'
        )


def _split_headings(table: Table, declared: Collection[str]) -> dict[int, tuple[str, str] | None]:
    """The stage and field that each heading names, or None where it is just a name."""
    plain = {column: split_unit(table.headings[column])[0] for column in table.other_columns()}
    splits = {c: None if name.casefold() in declared else split_suffix(name) for c, name in plain.items()}
    # "High shear" and "Flow" are stages, unless "shear" or "F" has each of low, mode and high.
    for splitter in (split_joined, split_prefix):
        doubtful = {column: split for column, name in plain.items() if (split := splitter(name))}
        found = {(name.casefold(), field) for name, field in doubtful.values()}
        for column, (name, field) in doubtful.items():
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
    if words(name)[-1] in _NOT_TIMES.split():
        return False
    found = meaning(name)
    if found and found.field in ("step", *_FIELDS, *DURATION_FIELDS):
        return False
    cells = [cell for row in table.rows if (cell := row.cell(column)) is not None and not is_blank(cell)]
    return bool(cells) and 2 * sum(map(looks_like_time, cells)) >= len(cells)

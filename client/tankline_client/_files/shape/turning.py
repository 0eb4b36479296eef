"""Tables with the stages down the side and the products along the top."""

import re
from collections.abc import Collection
from dataclasses import replace

from tankline_client._common.limits import MAX_COLUMNS
from tankline_client._files.cells.sheet import HEAD_ROWS, Cell, Row, Sheet, cell_text, with_slack
from tankline_client._files.headings import REMARKS, VERTICES, meaning, split_suffix, split_unit, squashed
from tankline_client._files.shape import hints
from tankline_client._files.shape.evidence import Evidence, counts_up, is_value
from tankline_client._files.tables.draft import PRODUCT_FIELDS
from tankline_client._files.tables.header import Header


class _TurnedSheet(Sheet):
    """Row n is the sheet's nth column, and its places point at the cells of the file."""

    def __init__(self, sheet: Sheet, rows: list[Row]) -> None:
        self.place = replace(sheet.place, turned=True)
        self.delimiter = sheet.delimiter
        if rows[-1].number > MAX_COLUMNS:
            raise sheet.place.error(f"has too many rows to be transposed: the limit is {MAX_COLUMNS:,}")
        columns: dict[int, list[Cell]] = {}
        for row in rows:
            for column, cell in enumerate(row.cells):
                if cell is not None:
                    cells = columns.setdefault(column, [])
                    cells += [*[None] * (row.number - 1 - len(cells)), cell]
        self._rows = [Row(column + 1, cells) for column, cells in sorted(columns.items())]

    def head(self) -> list[Row]:
        return self._rows[:HEAD_ROWS]

    def body(self, header: int, most: int) -> list[Row]:
        if len(self._rows) > with_slack(most):
            raise self.too_long(most)
        return [row for row in self._rows if row.number > header]


def turned(header: Header, rows: list[Row]) -> Sheet:
    """The table with its rows as columns, without any title above it."""
    if not header.lines:
        return _TurnedSheet(header.sheet, rows)
    corner = _side(header, rows)
    names: list[Cell] = [heading or None for heading in header.headings]
    others = _beside_the_side(header, rows, corner)
    for column, heading in enumerate(header.headings):
        if (
            squashed(heading) in REMARKS
            or column in others
            or (column < corner and rows[0].cell(column) is not None)
        ):
            header.place(column=column).note("was left out")
            names[column] = None
            rows = [Row(row.number, [*row.cells[:column], None, *row.cells[column + 1 :]]) for row in rows]
    if not all(is_value(row.cell(corner)) for row in rows) or _corner_field(header.headings[corner]):
        # Whatever the corner says, it now stands over the names of the products.
        names[corner] = "product"
    return _TurnedSheet(header.sheet, [Row(header.number, names), *rows])


def stages_run_down(header: Header, rows: list[Row], declared: Collection[str]) -> bool | None:
    """Whether the names down the side are stages. None if there is a weak sign of it, and no more."""
    if not rows:
        return False
    corner = _side(header, rows)
    evidence = Evidence(rows)
    side = _names([cell_text(row.cell(corner)) for row in rows])
    top = _names(header.headings[corner + 1 :]) if header.lines else []
    named = [c for c, heading in enumerate(header.headings) if _corner_field(heading) == "product"]
    if named and corner not in named:
        return None if hints.are_machines([cell_text(row.cell(named[0])) for row in rows]) else False
    if not named and not evidence.has_names(corner) and _of_stages(header, rows):
        return None
    if not side or evidence.repeats(corner):
        return False
    rest = set(range(corner + 1, len(header.headings))).difference(_beside_the_side(header, rows, corner))
    if any(_is_of_a_product(header, evidence, column) for column in rest):
        return False
    on_side, on_top = (sum(name.casefold() in declared for name in names) for names in (side, top))
    if on_side != on_top:
        return on_side > on_top
    meanings = (meaning(cell_text(row.cell(corner))) for row in rows)
    has_facts = any(m and not m.weak and m.field in ("due_time", "priority", "batches") for m in meanings)
    return _by_names(header.headings[corner] if header.lines else "", side, top, has_facts=has_facts)


def _by_names(corner: str, side: list[str], top: list[str], *, has_facts: bool) -> bool | None:
    """The same, by the names alone. `has_facts` is whether a row has what only products have."""
    if hints.are_machines(top) or hints.are_jobs(side):
        return False
    said = _corner_field(corner)
    if hints.may_be_stages(top):
        # Products such as "Paint" and "Dye" look like stages too, so only the corner can tell.
        if said == "stage" and (hints.may_be_stages(side) or hints.are_machines(side)):
            return True
        return None if hints.are_machines(side) else False
    if said == "stage" or hints.are_machines(side) or has_facts:
        return True
    if hints.are_labels(top) and hints.are_times(side):
        return True
    # Plants have more products than stages, and stages have names.
    is_odd = 1 < len(side) < len(top) and hints.are_numbered(top) and not hints.are_numbered(side)
    if said is None:
        return hints.are_jobs(top) or hints.may_be_stages(side) or (None if is_odd else False)
    # The corner says that the rows are products. Textbooks write "Job" there all the same.
    if len(side) < 2 or len(top) < 2:
        return False
    is_textbook = squashed(corner) in ("job", "jobs")
    if hints.are_jobs(top):
        return is_textbook or hints.may_be_stages(side) or None
    if hints.may_be_stages(side):
        return (is_textbook and hints.are_labels(top)) or None
    has_a_machine = hints.are_labels(top) and any(hints.are_machines([name]) for name in side)
    return None if is_odd or has_a_machine else False


def _is_of_a_product(header: Header, evidence: Evidence, column: int) -> bool:
    """Whether a column is one that only a row for each product has, such as "due" or "Mix low"."""
    heading = split_unit(header.headings[column])[0] if header.lines else ""
    if squashed(heading) in REMARKS:
        return False
    field = hints.field_of(heading)
    split = split_suffix(heading)
    is_vertex = (
        split is not None
        and split[1] in VERTICES
        and sum(h.startswith(split[0]) for h in header.headings) > 2
    )
    cells = evidence.sample(column)
    return (
        is_vertex
        or field in (*PRODUCT_FIELDS, "max_storage_time")
        or (bool(cells) and not any(map(is_value, cells)))
    )


def _side(header: Header, rows: list[Row]) -> int:
    """The first column that is in use, or the next if the first only numbers the stages that it names."""
    used = (c for c in range(len(header.headings)) if any(row.cell(c) is not None for row in rows))
    first = next(used, 0)
    is_numbering = (
        first + 1 in _of_stages(header, rows)
        and hints.field_of(header.headings[first]) not in ("product", "order")
        and counts_up(Evidence(rows).numbers(first))
    )
    return first + is_numbering


def _of_stages(header: Header, rows: list[Row]) -> list[int]:
    """The columns of names, each once, under a heading such as "Machine"."""
    evidence = Evidence(rows)
    headed = [
        c for c, heading in enumerate(header.headings) if header.lines and hints.field_of(heading) == "stage"
    ]
    return [column for column in headed if evidence.has_names(column) and not evidence.repeats(column)]


def _beside_the_side(header: Header, rows: list[Row], corner: int) -> list[int]:
    """Columns that name the stages once more, as "Machine" does beside "Stage"."""
    columns = _of_stages(header, rows)
    return [column for column in columns if column != corner] if corner in columns else []


def _names(texts: list[str]) -> list[str]:
    """Without those that name a field, such as "due"."""
    return [
        split_unit(text)[0] for text in texts if text and not meaning(text) and squashed(text) not in REMARKS
    ]


def _corner_field(corner: str) -> str | None:
    """What the corner says of the rows. In "Job \\ Machine" the first word is theirs."""
    field = hints.field_of(re.split(r"[\\/|]", corner)[0])
    return {"order": "product", "product": "product", "stage": "stage", "step": "stage"}.get(field or "")

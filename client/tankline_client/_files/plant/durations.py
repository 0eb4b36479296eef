"""The durations and storage limits in the columns of one stage, or of a long table."""

from tankline_client._common.wording import figure
from tankline_client._files.cells.sheet import Row, cell_text, is_dash
from tankline_client._files.headings import VERTICES, squashed
from tankline_client._files.shape.shape import TimeColumns
from tankline_client._files.tables.draft import DURATION_FIELDS, Triangle
from tankline_client._files.tables.table import Table
from tankline_client._files.tables.values import SKIP, Skip, Values

HOW_TO_SKIP = 'write "-" where a product skips a stage, or give --skip-missing to read every gap as a skip'


def read_durations(
    table: Table, values: Values, times: TimeColumns, *, skip_missing: bool
) -> list[Triangle | None]:
    """A triangle for each row, or None where the stage is skipped."""
    columns = _vertices(table, times.fields)
    read = {column: values.durations(column) for column in dict.fromkeys(columns)}
    triangles = [
        _triangle(table, row, columns, cells, skip_missing)
        for row, *cells in zip(table.rows, *(read[column] for column in columns), strict=True)
    ]
    for row, triangle in zip(table.rows, triangles, strict=True):
        cell = row.cell(columns[1])
        if (
            triangle is None
            and cell
            and not is_dash(cell)
            and not squashed(cell_text(cell)).startswith("skip")
        ):
            table.place(column=columns[1]).note(
                f'"{cell_text(cell)}" was read as a skipped stage, like a dash'
            )
    for column in times.setups:
        for index, setup in enumerate(values.field("setup", column)):
            if setup and (triangle := triangles[index]):
                triangles[index] = (triangle[0] + setup, triangle[1] + setup, triangle[2] + setup)
            elif setup:
                raise table.place(table.rows[index], column).error("is a setup for a stage that is skipped")
    return triangles


def read_limits(table: Table, values: Values, column: int | None) -> list[float | None]:
    return [None] * len(table.rows) if column is None else values.field("max_storage_time", column)


def _vertices(table: Table, columns: dict[str, int]) -> tuple[int, int, int]:
    """The columns of low, mode and high, which are one for a crisp time."""
    present = [name for name in DURATION_FIELDS if name in columns]
    if "duration" in columns and "mode" in columns:
        later, first = sorted((columns["duration"], columns["mode"]), reverse=True)
        raise table.repeated(later, first)
    middle = columns.get("mode", columns.get("duration"))
    if middle is None or ("low" in columns) != ("high" in columns):
        missing = " or ".join(v for v in VERTICES if v not in columns and (v != "mode" or middle is None))
        raise table.place(column=columns[present[0]] if present else min(columns.values())).error(
            f"has no {missing} column beside it; a duration takes one column, or low, mode and high. "
            '--column "HEADING=ROLE" gives a column its role'
        )
    return columns.get("low", middle), middle, columns.get("high", middle)


def _triangle(
    table: Table,
    row: Row,
    columns: tuple[int, int, int],
    cells: list[float | Skip | None],
    skip_missing: bool,
) -> Triangle | None:
    low, mode, high = cells
    if isinstance(low, float) and isinstance(mode, float) and isinstance(high, float):
        if low > mode:
            raise table.place(row, columns[0]).error(f"low {figure(low)} is above mode {figure(mode)}")
        if mode > high:
            raise table.place(row, columns[2]).error(f"high {figure(high)} is below mode {figure(mode)}")
        return low, mode, high
    if isinstance(mode, float) and low is None and high is None:
        return mode, mode, mode
    if not any(isinstance(cell, float) for cell in cells):
        if SKIP in cells or skip_missing:
            return None
        raise table.place(row, columns[1]).error(f"is empty; {HOW_TO_SKIP}")
    if SKIP in cells:
        raise table.place(row, columns[cells.index(SKIP)]).error(
            "marks a skip, but there are times beside it"
        )
    empty = columns[1 if mode is None else cells.index(None)]
    raise table.place(row, empty).error("is empty; give low, mode and high, or the mode alone")

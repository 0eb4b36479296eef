"""Notes on changes to a saved schedule that are not read, since whoever made them may count on them."""

import math
from collections.abc import Sequence
from datetime import datetime

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.plant import family_of, route_of
from tankline_client._common.wording import counted, listed, quoted
from tankline_client._files.cells.sheet import Row
from tankline_client._files.schedules.columns import PLANNED_TIMES, PLANT_DATA, AsSaved, Spelling
from tankline_client._files.schedules.rows import Grid, ScheduleTable, as_written

_ANSWERS = {
    PLANNED_TIMES: "planned times are results, so that moves nothing. Change unit_position, give the "
    "product a release time, or enter an actual_start or an estimated_end",
    PLANT_DATA: "only the problem's own value counts; change it there",
}


def note_changed_results(grid: Grid, rows: Sequence[tuple[Row, AsSaved]]) -> None:
    for names, answer in _ANSWERS.items():
        present = [name for name in names if name in grid.columns]
        changed = [
            (row, name)
            for row, saved in rows
            for name in present
            if _differs(grid, row, name, getattr(saved, name))
        ]
        if changed:
            more = f", like {counted(len(changed) - 1, 'other cell')}" if changed[1:] else ""
            grid.place(*changed[0]).note(f"was changed{more}, but {answer}")


def note_other_differences(table: ScheduleTable, problem: Problem) -> None:
    """Note a family that is not the problem's, an operation whose row is gone, and another time zone."""
    _note_other_zone(table)
    grid, stages = table.grid, [stage.name for stage in problem.stages]
    saved = {line.product for line in table.lines if line.saved}
    products = {product.name: product for product in problem.products if product.name in saved}
    families = Spelling(map(family_of, products.values()))
    for line in table.lines if "family" in grid.columns else ():
        product = products.get(line.product)
        if product and product.family and grid.name(line.row, "family", families) not in ("", product.family):
            grid.place(line.row, "family").note(
                f"is {quoted(product.family)} in the problem, and only that counts"
            )
            break
    present = {(line.product, line.stage) for line in table.lines}
    missing = [
        f"{name} on {stages[j]}"
        for name, product in products.items()
        for j in route_of(product)
        if j < len(stages) and (name, stages[j]) not in present
    ]
    if missing:
        grid.sheet.place.note(f"has no row for {listed(missing, 4)}; only the problem can skip a stage")


def _note_other_zone(table: ScheduleTable) -> None:
    """A workbook's entries are on the wall clock, so the wrong zone puts them an hour out in silence."""
    starts = (as_written(line.saved.safe_start) for line in table.lines if line.saved)
    saved, clock = next(starts, None), table.clock
    if clock and isinstance(saved, datetime) and saved.tzinfo:
        zone = clock.start.tzinfo
        if zone is None or saved.astimezone(zone).utcoffset() != saved.utcoffset():
            table.grid.sheet.place.note(
                f"was saved in a time zone at {saved.tzname()}, and this run is not in it; "
                "give the same --time-zone"
            )


def _differs(grid: Grid, row: Row, name: str, saved: str) -> bool:
    cell = row.cell(grid.columns[name])
    if cell is None or not saved:
        return cell is not None or bool(saved)
    # Nearly every cell is as it was saved, which needs no parsing to see.
    if isinstance(cell, datetime) and saved.startswith(cell.isoformat()):
        return False
    if isinstance(cell, str) and cell.replace(" ", "T") == saved:
        return False
    now, then = as_written(cell, grid.days if isinstance(cell, str) else ()), as_written(saved)
    if isinstance(now, datetime) and isinstance(then, datetime):
        # A spreadsheet drops the seconds when it saves CSV.
        return abs(now.replace(tzinfo=None) - then.replace(tzinfo=None)).total_seconds() > 60
    if isinstance(now, datetime) or isinstance(then, datetime):
        return True
    return not math.isclose(now, then, rel_tol=1e-6, abs_tol=0.005)

"""What the values in a column show about its role."""

from collections.abc import Sequence
from itertools import islice, pairwise

from tankline_client._common.clock import unit_symbol
from tankline_client._files.cells.numbers import number_text
from tankline_client._files.cells.sheet import Cell, Row, cell_text
from tankline_client._files.tables.values import is_blank, is_nothing, is_skip, looks_like_time

# Enough cells to tell numbers from names.
_SAMPLE = 300
_MEASURES = {
    "kg",
    "g",
    "t",
    "l",
    "ml",
    "lb",
    "lbs",
    "m",
    "pcs",
    "pc",
    "ea",
    "each",
    "piece",
    "pieces",
    "litres",
}


def is_value(cell: Cell) -> bool:
    """Whether it could stand for a product on a stage: a time, or a skip."""
    return cell is not None and (looks_like_time(cell) or is_skip(cell))


def counts_up(numbers: Sequence[float]) -> bool:
    return len(numbers) > 1 and numbers[0].is_integer() and all(b == a + 1 for a, b in pairwise(numbers))


def plain_number(cell: Cell) -> float | None:
    """A number, roughly: good enough to compare columns, never to schedule by."""
    try:
        return cell if isinstance(cell, float) else float(number_text(cell_text(cell)).replace(",", "."))
    except ValueError:
        return None


class Evidence:
    def __init__(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        self._samples: dict[int, list[Cell]] = {}
        self._keys: dict[int, list[str]] = {}

    def sample(self, column: int) -> list[Cell]:
        """The first cells that say something."""
        if column not in self._samples:
            self._samples[column] = self._sample(column)
        return self._samples[column]

    def _sample(self, column: int) -> list[Cell]:
        cells = (row.cell(column) for row in self.rows)
        return list(
            islice((c for c in cells if c is not None and not is_blank(c) and not is_skip(c)), _SAMPLE)
        )

    def has_times(self, column: int) -> bool:
        cells = [cell for cell in self.sample(column) if not is_nothing(cell)]
        return bool(cells) and 2 * sum(map(looks_like_time, cells)) >= len(cells)

    def has_names(self, column: int) -> bool:
        return any(isinstance(cell, str) for cell in self.sample(column)) and not self.has_times(column)

    def has_time_units(self, column: int) -> bool:
        cells = self.sample(column)
        return bool(cells) and all(unit_symbol(cell_text(cell)) for cell in cells)

    def has_measures(self, column: int) -> bool:
        """Whether it holds "kg" or "min", as a column headed "unit" often does."""
        texts = {cell_text(cell).casefold().rstrip(".") for cell in self.sample(column)}
        return bool(texts) and all(text in _MEASURES or unit_symbol(text) for text in texts)

    def numbers(self, column: int) -> list[float]:
        """A number for each row, or none at all if a row has something else."""
        numbers = [number for row in self.rows if (number := plain_number(row.cell(column))) is not None]
        return numbers if len(numbers) == len(self.rows) else []

    def keys(self, column: int) -> list[str]:
        if column not in self._keys:
            cells = [row.cell(column) for row in self.rows]
            known = {cell: cell_text(cell).casefold() for cell in set(cells)}
            self._keys[column] = [known[cell] for cell in cells]
        return self._keys[column]

    def distinct(self, *columns: int) -> int:
        return len(set(zip(*map(self.keys, columns), strict=True)))

    def repeats(self, *columns: int) -> bool:
        return self.distinct(*columns) < len(self.rows)

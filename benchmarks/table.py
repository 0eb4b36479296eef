"""Markdown tables, printed row by row as they are measured."""

from collections.abc import Iterable, Sequence


def print_rows(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    print_rows(headings, rows)


def print_measures(rows: Iterable[tuple[str, str, str]]) -> None:
    print_rows(("Measure", "Result", "Target"), rows)

"""Markdown tables, printed row by row as they are measured."""

from collections.abc import Iterable, Sequence


def table_lines(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterable[str]:
    yield f"| {' | '.join(headings)} |\n|{' --- |' * len(headings)}"
    for row in rows:
        yield f"| {' | '.join(map(str, row))} |"


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for line in table_lines(headings, rows):
        print(line, flush=True)

"""The recurrences of the classic flow shop: unlimited storage, and no limits, changeovers or releases.

Slot 1 + j of a head is the end on stage j; that of a tail is the path from the start on stage j.
"""

from ...._native.lanes import Row, Times, filled, later
from .state import Line, Recipe


def advance(line: Line, head: Row, cleaning: Row, recipe: Recipe, out: Row) -> None:
    end = filled(out, 0)
    for j in range(line.stages):
        out[1 + j] = end = later(end, head[1 + j]) + recipe.durations[j]


def retreat(line: Line, tail: Row, cleaning: Row, recipe: Recipe, out: Row) -> None:
    path = filled(out, 0)
    for j in range(line.stages - 1, -1, -1):
        out[1 + j] = path = later(path, tail[1 + j]) + recipe.durations[j]


def join(line: Line, head: Row, before: Row, recipe: Recipe, after: Row, tail: Row) -> Times:
    makespan = end = filled(head, 0)
    for j in range(line.stages):
        end = later(end, head[1 + j]) + recipe.durations[j]
        makespan = later(makespan, end + tail[1 + j])
    return makespan

"""The recurrences of the blocking flow shop: no tanks, and no limits, changeovers or releases.

Slot 1 + j of a head is when the product leaves unit j; that of a tail is the path from the start on j.
"""

from ...._native.lanes import Row, Times, filled, later
from .state import Line, Recipe


def advance(line: Line, head: Row, cleaning: Row, recipe: Recipe, out: Row) -> None:
    leaves = head[1]
    for j in range(1, line.stages):
        out[j] = leaves = later(leaves + recipe.durations[j - 1], head[1 + j])
    out[line.stages] = leaves + recipe.durations[line.stages - 1]


def retreat(line: Line, tail: Row, cleaning: Row, recipe: Recipe, out: Row) -> None:
    path = tail[line.stages]
    for j in range(line.stages - 1, 0, -1):
        out[1 + j] = path = later(path + recipe.durations[j], tail[j])
    out[1] = path + recipe.durations[0]


def join(line: Line, head: Row, before: Row, recipe: Recipe, after: Row, tail: Row) -> Times:
    leaves, makespan = head[1], filled(head, 0)
    for j in range(1, line.stages):
        leaves = later(leaves + recipe.durations[j - 1], head[1 + j])
        makespan = later(makespan, leaves + tail[j])
    return later(makespan, leaves + recipe.durations[line.stages - 1] + tail[line.stages])

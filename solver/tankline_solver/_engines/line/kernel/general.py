"""The recurrences of the whole model.

A timetable is a longest path. Within one product, a path first goes back through the stages (a
start is delayed so that the product cannot spoil) and then forward (stages in order). Going back uses
the shortest durations and going forward the longest. They differ only in the safe plan.

For stage j, slot 1 + 2j of a head is when the unit is free, and slot 2 + 2j when its tank is. Those of
a tail are the paths to the end from the previous product's end on j, and from its start on j. Zero is
neutral in all of them.
"""

from ...._model.storage import Storage
from ...._native.jit import inlined
from ...._native.lanes import Row, Times, filled, later
from .state import FLOOR, RELEASE, Line, Recipe

SINGLE_TANK, IN_UNIT = Storage.SINGLE_TANK.value, Storage.IN_UNIT.value


@inlined
def _enter(line: Line, head: Row, cleaning: Row, recipe: Recipe, j: int, next_start: Times) -> Times:
    """The earliest start on stage j, by this stage and the later ones."""
    shortest, unit_free = recipe.durations[j * line.variant.durations], head[1 + 2 * j]
    if line.has_changeovers:
        unit_free = unit_free + cleaning[j]
    # A unit holds one product; a tank holds one product; the wait keeps its limit.
    return later(later(unit_free, head[2 + 2 * j] - shortest), next_start - (shortest + recipe.limits[j]))


@inlined
def _leave(line: Line, tail: Row, cleaning: Row, recipe: Recipe, j: int, onward: Times) -> Times:
    """The longest path from the start on stage j, through this stage and the later ones."""
    from_end, from_start = tail[1 + 2 * j], tail[2 + 2 * j]
    if line.has_changeovers:
        from_end = from_end + cleaning[j]
        if j and line.storage[j - 1] == IN_UNIT:
            from_start = from_start + cleaning[j - 1]
    longest = recipe.durations[(j + 1) * line.variant.durations - 1]
    return later(later(from_end, onward) + longest, from_start)


def advance(line: Line, head: Row, cleaning: Row, recipe: Recipe, out: Row) -> None:
    """Write the head after one more product. `out` may be `head`."""
    start = zero = filled(out, 0)
    for j in range(line.stages - 1, -1, -1):
        out[1 + 2 * j] = start = _enter(line, head, cleaning, recipe, j, start)
    start = later(start, recipe.limits[line.stages + RELEASE])
    end = start + recipe.durations[line.variant.durations - 1]
    for j in range(1, line.stages):
        start = later(out[1 + 2 * j], end)
        storage = line.storage[j - 1]
        if storage == SINGLE_TANK:
            out[2 * j - 1], out[2 * j] = end, start
        else:
            out[2 * j - 1], out[2 * j] = (start if storage == IN_UNIT else end), zero
        end = start + recipe.durations[(j + 1) * line.variant.durations - 1]
    out[2 * line.stages - 1], out[2 * line.stages] = end, zero


def retreat(line: Line, tail: Row, cleaning: Row, recipe: Recipe, out: Row) -> None:
    """Write the tail with one more product in front. `out` may be `tail`."""
    path = zero = filled(out, 0)
    for j in range(line.stages - 1, -1, -1):
        out[1 + 2 * j] = path = _leave(line, tail, cleaning, recipe, j, path)
    out[FLOOR], out[2] = later(tail[FLOOR], path + recipe.limits[line.stages + RELEASE]), zero
    for j in range(1, line.stages):
        shortest, storage = recipe.durations[(j - 1) * line.variant.durations], line.storage[j - 1]
        if storage == SINGLE_TANK:
            out[2 + 2 * j] = path - shortest
        else:
            out[2 + 2 * j] = path if storage == IN_UNIT else zero
        out[1 + 2 * j] = path = later(out[1 + 2 * j], path - (shortest + recipe.limits[j - 1]))


def join(line: Line, head: Row, before: Row, recipe: Recipe, after: Row, tail: Row) -> Times:
    """The makespan with one product between a head and a tail, and the given cleaning on either side."""
    start = path = filled(head, 0)
    makespan = tail[FLOOR]
    for j in range(line.stages - 1, -1, -1):
        start = _enter(line, head, before, recipe, j, start)
        path = _leave(line, tail, after, recipe, j, path)
        makespan = later(makespan, start + path)
    return later(makespan, path + recipe.limits[line.stages + RELEASE])

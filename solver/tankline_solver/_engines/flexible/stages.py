"""How the kernel treats each stage of a plant."""

import numpy as np

from ..._model.data.checks import Flags
from ..._model.plant import Plant
from ..._model.storage import Storage
from ..._model.timetable import MODE
from ..._native.jit import Order


def is_tied(plant: Plant) -> Flags:
    """By product and stage, whether a wait after it holds a unit or a tank, or has a limit."""
    return np.asarray((plant.storage != Storage.UNLIMITED) | np.isfinite(plant.max_storage_time))


def section_starts(plant: Plant) -> Order:
    """The first stage of each section, and then the number of stages.

    A section can end where no product holds a unit or a tank, or has a limit, while it waits for a later
    stage. The next takes the products as they arrive, which would tear families apart. So it does not end
    before a stage on which their order matters for cleaning.
    """
    layout, stages = plant._layout, np.arange(plant.stages)
    visited = np.maximum.accumulate(np.where(layout.skip, -1, stages), axis=1)
    waits = (visited >= 0) & (stages < layout.last_stage[:, None])
    ends = np.asarray(~(waits & np.take_along_axis(is_tied(plant), visited, axis=1)).any(axis=0))
    cleans_later = np.logical_or.accumulate(_cleans_by_order(plant)[::-1])[::-1]
    ends[:-1] &= ~cleans_later[1:] & (not layout.is_line)
    return np.append(0, np.flatnonzero(ends) + 1).astype(np.int32)


def units_differ(plant: Plant) -> Flags:
    """By stage, whether it matters which unit a product takes, beyond when that unit is free."""
    layout, firsts = plant._layout, plant._layout.first_unit[:-1]
    likely = np.where(
        layout.allowed & layout.is_open[:, layout.stage_of], layout.durations[..., MODE], np.nan
    )
    by_time = (np.fmax.reduceat(likely, firsts, axis=1) > np.fmin.reduceat(likely, firsts, axis=1)).any(
        axis=0
    )
    calendar = layout.closed.calendar
    by_calendar = np.maximum.reduceat(calendar, firsts) > np.minimum.reduceat(calendar, firsts)
    return np.asarray((by_time | by_calendar | _cleans_by_order(plant)) & (plant.units > 1))


def _cleans_by_order(plant: Plant) -> Flags:
    """By stage, whether some changeovers between the products take longer than others."""
    cleaning = plant._layout.cleaning
    made = np.unique(cleaning.family)
    table, pair = np.divmod(cleaning.key, cleaning.families**2)
    occurs = np.isin(pair // cleaning.families, made)
    tables = int(cleaning.table.max(initial=plant.stages - 1)) + 1
    longest = np.zeros(tables)
    np.maximum.at(longest, table[occurs], cleaning.duration[occurs])
    as_long = np.bincount(table[occurs & (cleaning.duration == longest[table])], minlength=tables)
    varies = (longest > 0) & (as_long < len(made) ** 2)
    by_unit = varies[cleaning.stage] | (cleaning.table != cleaning.stage)
    return np.asarray(np.logical_or.reduceat(by_unit, plant._layout.first_unit[:-1]))

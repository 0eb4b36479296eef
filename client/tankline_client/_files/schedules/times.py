"""A schedule's times as cells. They are converted in bulk, as the largest schedule has 400,000."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from tankline_client._common.clock import Clock, is_repeated

# Clocks change on a quarter of an hour, so each quarter has one offset.
_QUARTER = 900

Form = Literal["iso", "csv", "workbook"]


def clock_cells(clock: Clock, times: Sequence[float], form: Form) -> list[datetime | str]:
    """Clock times to the second.

    Text has the offset, if the clock has a zone. A workbook's dates have none, so it gets the time on the
    wall, and text only for the hour that comes twice.
    """
    if not times:
        return []
    clock.moment(max(times))  # raises if it is past the year 9999
    elapsed = np.rint(np.array(times) * clock.seconds).astype(np.int64)
    quarters = (elapsed + clock.start.minute * 60 + clock.start.second) // _QUARTER
    _, firsts, quarter_of = np.unique(quarters, return_index=True, return_inverse=True)
    samples = [clock.moment(times[index]) for index in firsts.tolist()]
    first_offset = clock.start.utcoffset() or timedelta()
    shifts = np.array(
        [((each.utcoffset() or timedelta()) - first_offset).total_seconds() for each in samples]
    )
    wall = (
        np.datetime64(clock.start.replace(tzinfo=None), "s") + elapsed + shifts.astype(np.int64)[quarter_of]
    )
    offsets = [each.replace(microsecond=0).isoformat()[len("2027-01-04T06:00:00") :] for each in samples]
    if form == "workbook":
        cells: list[datetime | str] = wall.tolist()
        for index in np.flatnonzero(np.array(list(map(is_repeated, samples)))[quarter_of]).tolist():
            cells[index] = f"{cells[index]}{offsets[quarter_of[index]]}"
        return cells
    texts, between = np.datetime_as_string(wall).tolist(), "T" if form == "iso" else " "
    return [
        text.replace("T", between) + offsets[q] for text, q in zip(texts, quarter_of.tolist(), strict=True)
    ]

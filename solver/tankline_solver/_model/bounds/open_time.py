"""How long some units are open."""

import numpy as np

from ..._native.jit import Floats, Order
from ..data.calendars import Closed

# Later windows are left out, which keeps the bounds valid and quick. A stage's units share the second number.
MOST_WINDOWS, MOST_OF_A_STAGE = 4000, 20_000
# Work that passes a closing by less than this share of the time is not carried over the window.
CLOSING_MARGIN = 1e-9


def first_windows(closed: Closed, since: float) -> Closed:
    """Only `of_unit` holds for the result."""
    kept = np.flatnonzero(closed.end > since)[:MOST_WINDOWS]
    return closed._replace(start=closed.start[kept], end=closed.end[kept], owner=closed.owner[kept])


class OpenTime:
    """The time from `since` on in which each of some units is open."""

    def __init__(self, closed: Closed, units: Order, since: Floats) -> None:
        examples = dict(zip(closed.calendar[units].tolist(), units.tolist(), strict=True))
        most = MOST_OF_A_STAGE // len(units)
        windows = {calendar: np.array(closed.of_unit(unit))[:, :most] for calendar, unit in examples.items()}
        of_units = [windows[calendar] for calendar in closed.calendar[units].tolist()]
        self._since = since
        self._unit = np.repeat(np.arange(len(units)), [each.shape[1] for each in of_units])
        self._closes, self._opens = np.maximum(np.hstack(of_units), since[self._unit])

    @property
    def varies(self) -> bool:
        """Whether any unit closes, or opens later than another."""
        return bool(len(self._unit) or np.ptp(self._since))

    def until(self, time: float) -> Floats:
        """By unit."""
        closed = np.minimum(self._opens, time) - np.minimum(self._closes, time)
        open_time = time - self._since - np.bincount(self._unit, closed, len(self._since))
        return np.asarray(np.maximum(0.0, open_time))

    def enough_for(self, work: Floats, weights: Floats | None = None, spare: Floats | None = None) -> Floats:
        """When the units' open times first add up to each amount of work.

        The `weights` of the units are whole numbers, so that sums of them are exact. By unit, `spare` of
        each window counts as open.
        """
        weights = np.ones(len(self._since)) if weights is None else weights
        closes = self._closes if spare is None else np.minimum(self._closes + spare[self._unit], self._opens)
        moment = np.concatenate([self._since, self._opens, closes])
        order = moment.argsort(kind="stable")
        moment = moment[order]
        rate = np.concatenate([weights, weights[self._unit], -weights[self._unit]])[order].cumsum()
        done = np.append(0.0, (np.diff(moment) * rate[:-1]).cumsum())
        last = done.searchsorted(work - CLOSING_MARGIN * (work + self._since.max() * weights.sum())) - 1
        end = moment[last] + (work - done[last]) / np.maximum(rate[last], 1)
        end = np.minimum(end, np.append(moment, np.inf)[last + 1])
        return np.asarray(np.where(last >= 0, end, self._since.min()))

"""How large a line's times are: by how much they differ, and how late a good sequence can end."""

import numpy as np

from ..._model.objective import Goal, Objective
from ..._model.plant import Plant
from ..._model.storage import Storage
from ..._model.timetable import ASSUMES, HIGH, LOW, MODE, SCENARIOS
from ..._native.jit import Floats

# A time counts as at most this many times the usual one. A few huge times, such as the changeovers that
# stand for "never", say nothing about the moves that a good sequence has left.
OUTLIER = 10


def typical_difference(plant: Plant) -> float:
    """How much the times on a stage differ between products, which sets the scale of a move's effect."""
    likely, cleaning = _capped(plant.durations[..., MODE], plant), plant._cleaning
    difference = 2 * np.abs(likely - likely.mean(axis=0)).mean()
    difference += _capped_cleaning(plant).sum() / (cleaning.families**2 * plant.stages)
    return float(difference if difference > 1e-9 * likely.mean() else _capped(plant.durations, plant).mean())


def typical_changeover(plant: Plant) -> float:
    """How much the changeovers of two pairs of products differ, summed over the stages."""
    cleaning = plant._cleaning
    if not len(cleaning.pair):
        return 0.0
    totals = np.bincount(cleaning.pair, _capped_cleaning(plant), cleaning.families**2)
    share = np.bincount(cleaning.family, minlength=cleaning.families) / plant.products
    chance = np.outer(share, share).ravel()
    return float(2 * (chance * np.abs(totals - (chance * totals).sum())).sum())


def _usual_duration(plant: Plant) -> float:
    longest = plant.durations[..., HIGH].max(axis=1)
    return float(np.median(longest[longest > 0])) if longest.any() else 0.0


def _capped(durations: Floats, plant: Plant) -> Floats:
    return np.minimum(durations, OUTLIER * _usual_duration(plant))


def _capped_cleaning(plant: Plant) -> Floats:
    """Most changeovers may be forbidden, so the usual one is taken from the shorter ones."""
    durations = plant._cleaning.duration
    usual = max(_usual_duration(plant), np.quantile(durations, 0.1) if len(durations) else 0)
    if _usual_duration(plant):
        usual = min(usual, OUTLIER * _usual_duration(plant))
    return np.minimum(durations, OUTLIER * usual)


def lateness_weights(plant: Plant, objective: Objective) -> Floats:
    """What a unit of each product's lateness adds to the objective."""
    return np.where(np.isfinite(plant.due_time), plant.priority * objective.tardiness_weight, 0.0)


def reachable_due_times(plant: Plant) -> Floats:
    """Lateness that no sequence avoids is the same in all, and would only use up the scores' precision."""
    first_start = np.maximum(plant.release_time, plant.available_time[0])
    first_end: Floats = first_start + plant.durations[..., LOW].sum(axis=1)
    return np.maximum(plant.due_time, first_end)


def latest_end(plant: Plant, goal: Goal) -> float:
    """A time by which every sequence ends, in each of the goal's plans."""
    cleaning = plant._cleaning
    longest_cleaning = np.zeros(cleaning.families)
    np.maximum.at(longest_cleaning, cleaning.pair % cleaning.families, cleaning.duration)
    spans = (_longest_span(plant, *ASSUMES[plan]) for plan in set(SCENARIOS[goal]))
    all_ready = max(plant.release_time.max(), plant.available_time.max())
    return float(all_ready + longest_cleaning[cleaning.family].sum() + max(spans))


def _longest_span(plant: Plant, low: int, high: int) -> float:
    shortest, longest = plant.durations[..., low], plant.durations[..., high]
    # Any sequence can run without waiting. A product then starts after the one before it by at most how
    # far that one's ends lag behind the mean product's starts, plus how far its own starts lead them.
    starts, ends = shortest.cumsum(axis=1) - shortest, longest.cumsum(axis=1)
    usual = starts.mean(axis=0)
    span = ((ends - usual).max(axis=1) + (usual - starts).max(axis=1)).sum() + usual[-1]
    if (plant.storage[:-1] == Storage.UNLIMITED).all() and np.isinf(plant.max_storage_time[:, :-1]).all():
        # Each operation on the longest path is the first there either of its product or of its stage.
        span = min(span, longest.max(axis=1).sum() + longest.max(axis=0).sum())
    return float(span)

"""Lower bounds of the makespan from a stage whose units differ.

Give each unit any weight. However the operations are shared out, the weighted sum of the units' busy times
is at least the sum of each operation's least weighted time. The best weights give the bound of the linear
program in which operations may be split. Weight on some units alone counts what no others take.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._native.jit import Floats
from .open_time import OpenTime

# In each round operations go to units by their weighted time to minus this power.
SHARPNESS = np.geomspace(2, 100, 24)
# The rounds look at about so many times. Any weights give a valid bound.
MOST_SAMPLED = 10_000
GREATEST_WEIGHT = 2**16


class StageWork(NamedTuple):
    """By unit and operation. A `duration` is infinite on a unit that the operation may not use."""

    duration: Floats
    # The least time before it in which the unit can do nothing else, unless it is the unit's first.
    before: Floats
    # By unit, the most of that which one gap between operations is charged with.
    most_before: Floats

    def least(self, weights: Floats, *, with_before: bool) -> float:
        """The least weighted sum of the times between each unit's first start and its last end."""
        time = self.duration + self.before if with_before else self.duration
        weighted = np.multiply(
            time, weights[:, None], out=np.full(time.shape, math.inf), where=time < math.inf
        )
        return float(weighted.min(axis=0).sum() - with_before * weights @ self.most_before)


def balanced_weights(work: StageWork, room: Floats) -> Floats:
    """Whole numbers that rise for the units that are fullest, if each has so much `room`."""
    time = work.duration + work.before
    time, alike = time[:, time.min(axis=0) > 0], np.ones(len(room))
    if (time == time[0]).all() or not room.any():
        return alike
    room = np.maximum(room, 1e-3 * room.max())
    sample, log_weights = time[:, :: 1 + time.size // MOST_SAMPLED], np.zeros(len(room))
    log_time, finite = np.log(sample), np.where(sample < math.inf, sample, 0.0)
    for sharpness in SHARPNESS:
        cost = log_time + log_weights[:, None]
        share = np.exp(sharpness * (cost.min(axis=0) - cost))
        fullness = (share * finite) @ (1 / share.sum(axis=0)) / room
        log_weights += np.log(np.maximum(fullness / fullness.max(), 0.1)) / sharpness
    weights = np.ceil(GREATEST_WEIGHT * np.exp(log_weights - log_weights.max()))
    # A unit that stays emptier than the others is best left out, which the rounds come near only slowly.
    order = np.argsort(-weights)
    last_unit = len(order) - 1 - np.isfinite(time[order[::-1]]).argmax(axis=0)
    load = np.bincount(last_unit, (time * weights[:, None]).min(axis=0), len(order)).cumsum()
    ratio = load / (weights * room)[order].cumsum()
    weights[order[ratio.argmax() + 1 :]] = 0
    return weights if ratio.max() > time.min(axis=0).sum() / room.sum() else alike


def by_weighted_load(work: StageWork, weights: Floats, heads: Floats, tails: Floats, known: float) -> float:
    """The makespan, given the stage's least `heads` and `tails` in rising order, and a `known` bound."""
    # A unit may stay idle, so none is given a head and a tail that are longer than the plan together.
    spare = max(0.0, known - heads[0] - tails[0]) / 2
    waits = np.minimum(heads - heads[0], spare) + np.minimum(tails - tails[0], spare)
    busy = work.least(weights, with_before=True) + np.sort(weights)[::-1] @ waits
    return float(heads[0] + tails[0] + busy / weights.sum())


def by_open_time(work: StageWork, weights: Floats, open_time: OpenTime) -> float:
    """The stage's last end. Cleaning goes on in closed time, but only one cleaning in each window."""
    end = 0.0
    # The weights were balanced for one length of plan, and windows can make equal ones better at another.
    for each in (weights, np.ones(len(weights))) if np.ptp(weights) else (weights,):
        for with_before in (False, True) if work.most_before.any() else (False,):
            least = np.array(work.least(each, with_before=with_before))
            end = max(end, float(open_time.enough_for(least, each, with_before * work.most_before)))
    return end

"""How the units spend their time, against counting it minute by minute."""

from collections import Counter

import pytest

from tankline_client._common.timeline import Timeline
from tankline_client._report.usage import PARTS, plant_usage
from tankline_client.plots._operations import Operations
from tests.client.report.works import random_works
from tests.problems import names


def counted_minutes(timeline, queue, begin, end):
    """For each minute what the unit does, and whether it is open."""
    times, j, unit = timeline.times("safe"), queue.stage, queue.unit
    doing, empty = {}, unit.available_time
    first_start = min(map(min, times.start))
    for k in queue.positions:
        # A first cleaning is put no further ahead of the plan than it has to be.
        empty = max(empty, first_start - timeline.changeovers[k][j])
        spans = {
            "cleaning": (empty, empty + timeline.changeovers[k][j]),
            "busy": (times.start[k][j], times.end[k][j]),
            "blocked": (times.end[k][j], times.leave[k][j]),
        }
        for part, span in spans.items():
            minutes = dict.fromkeys(range(*map(int, span)), part)
            assert not minutes.keys() & doing.keys()
            doing |= minutes
        empty = times.leave[k][j]
    counts = Counter()
    for minute in range(int(begin), int(end)):
        is_open = minute >= unit.available_time and not (j % 2 and minute % 100 >= 90)
        counts[doing.get(minute, "idle" if is_open else "closed"), is_open] += 1
    return counts


@pytest.mark.parametrize("seed", range(12))
def test_the_shares_and_the_bottleneck_are_those_of_counting(client, seed):
    problem = random_works(9, [2, 1 + seed % 2, 3, 2], seed)
    timeline = Timeline(problem, client.evaluate(problem, names(problem)))
    usage = plant_usage(Operations(timeline), "safe")
    assert usage.end == timeline.schedule.safe_makespan
    by_stage = [Counter() for _ in problem.stages]
    for queue, unit in zip(timeline.units, (u for stage in usage.stages for u in stage.units), strict=True):
        counts = counted_minutes(timeline, queue, usage.begin, usage.end)
        by_stage[queue.stage] += counts
        expected = [counts[part, True] + counts[part, False] for part in PARTS]
        assert [getattr(unit, part) for part in PARTS] == pytest.approx(expected)
    loads = [
        (counts["busy", True] + counts["cleaning", True]) / sum(counts[part, True] for part in PARTS)
        for counts in by_stage
    ]
    assert [stage.total.load for stage in usage.stages] == pytest.approx(loads)
    assert usage.bottleneck.name == problem.stages[loads.index(max(loads))].name

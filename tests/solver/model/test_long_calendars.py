"""The index into the closed windows, and the refusal of products that fit no opening."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import Calendar, NoOpening, Objective, Plant, UnitOptions, evaluate
from tankline_solver._engines.flexible.engine import FlexibleEngine
from tankline_solver._engines.interface import Start
from tankline_solver._model.data import calendars
from tankline_solver._model.network import Network
from tankline_solver._model.repair import repair
from tankline_solver._model.timetable import Plan
from tests.plants import as_positions, examples, random_orders, whole_plants
from tests.reference import HIGH, LOW, Orders

ROUTE_FEATURES = ("fuzzy", "zeros", "limits", "zero-wait", "releases", "units", "skips", "options")


def with_shifts(works, seed, days):
    """Openings that are mostly too short, on calendars that some units share. Some windows touch."""
    random, units = np.random.default_rng(seed), range(sum(works.units))

    def shifts(count, opening, night):
        openings = random.integers(0, opening, count) + 80 * (random.random(count) < 0.01)
        lengths = np.column_stack([openings, random.integers(night, 2 * night, count)])
        return lengths.cumsum().reshape(-1, 2).tolist(), [unit for unit in units if random.random() < 0.7]

    return replace(works, calendars=[shifts(days, 45, 20), shifts(days // 8, 600, 5)])


@examples(30)
@given(whole_plants((1, 2), (1, 4), ROUTE_FEATURES), st.integers(0, 2**32), st.sampled_from([1, 64, 2**20]))
def test_passing_over_short_openings_gives_the_times_of_the_plain_rules(works, seed, most_blocks):
    works = with_shifts(works, seed, 150)
    orders = random_orders(works, seed, swaps=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(calendars, "MOST_BLOCKS", most_blocks)
        schedule = evaluate(works.plant(), works.products, unit_orders=as_positions(orders, works.products))
    expected = Orders(works, orders).timetable(works.products, LOW, HIGH)
    assert [times.tolist() for times in schedule.safe] == expected


DAYS = 24.0 * np.arange(20_000)[:, None] + [8, 24]


@pytest.mark.parametrize(
    ("durations", "calendar_units"),
    [([[9] * 3, [1] * 3], [0, 1]), ([[1, 2, 5], [6] * 3], [1]), ([[3] * 3, [2] * 3, [4] * 3], [0, 2])],
    ids=["too long", "too uncertain an arrival", "too long together"],
)
def test_what_fits_no_opening_is_not_timed_through_each(durations, calendar_units):
    service = Calendar([(1, 2)], calendar_units[:1])
    plant = Plant([durations], max_storage_time=0, calendars=[Calendar(DAYS, calendar_units), service])
    network = Network.of(plant, repair(plant, [0])[0])
    assert network.times(network.assumptions(Plan.SAFE))["end"].max() > DAYS[-1, 1]
    assert network.work.jumps[0] < 200


def test_units_with_different_sets_of_calendars_share_the_windows_and_the_work():
    services = [Calendar([(k, k + 1)], np.flatnonzero(np.arange(500) >> k & 1)) for k in range(9)]
    plant = Plant(np.ones((1, 5)), units=100, calendars=[Calendar(DAYS, range(500)), *services])
    assert sum(np.asarray(part).nbytes for part in plant._layout.closed) < 30e6
    known = [Calendar(DAYS, range(500), DAYS[-1, 1]), *services]
    with pytest.raises(NoOpening, match="within its storage limits"):
        Plant(np.full((1, 5), 2), units=100, max_storage_time=0, calendars=known)


@examples(100)
@given(
    whole_plants((1, 1), (1, 4), ROUTE_FEATURES, always=("units", "options", "zero-wait")),
    st.integers(0, 2**32),
)
def test_a_product_is_refused_just_if_no_route_ends_in_time(works, seed):
    works = with_shifts(works, seed, 12)
    plant, units = works.plant(), range(sum(works.units))
    first_end = min(
        evaluate(plant, [0], unit_orders=[[0] * (unit in route) for unit in units]).safe_makespan
        for route in itertools.product(*(works.planned_units(0, stage) for stage in works.route(0)))
    )
    works = replace(works, calendars=[*works.calendars, ([], list(units))])
    works.plant(known_until=first_end)
    if first_end:
        with pytest.raises(NoOpening):
            works.plant(known_until=first_end - 0.5)


def test_a_product_is_refused_although_each_stage_alone_has_a_unit_for_it():
    def plant(longer):
        # Mixing must end at 4, or at 6 on the slow mixer. Filling cannot wait, and must start at 5.
        return Plant(
            [[math.nan, 1]],
            units=[2, 1],
            max_storage_time=0,
            unit_options=UnitOptions([0, 0], [0, 1], [4, longer]),
            calendars=[
                Calendar([(4, 99)], [0], 99),
                Calendar([(longer, 99)], [1], 99),
                Calendar([(0, 5), (6, 99)], [2], 99),
            ],
        )

    plant(5)
    with pytest.raises(NoOpening, match="product 0 cannot be finished safely"):
        plant(6)


def test_a_search_ranks_with_few_windows_and_still_times_with_all():
    plant = Plant(np.full((9, 3), 3), units=2, max_storage_time=0, calendars=[Calendar(DAYS, range(6))])
    start = Start(np.zeros(0, np.int32), None, 0)
    engine = FlexibleEngine(plant, Objective(), start, threads=1, seed=0, halt=np.zeros(1, np.bool_))
    assert len(engine._tables.arrays["closes"]) < 1000
    assert engine.objective_of(engine.solution_of(engine.plain_start())) == DAYS[-1, 1] + 21

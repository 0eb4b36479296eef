"""The lower bound is never above a possible schedule, and no weaker than the usual ones."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import (
    Actuals,
    Calendar,
    Changeovers,
    Goal,
    Objective,
    Plant,
    Storage,
    UnitOptions,
    evaluate,
)
from tankline_solver._engines.flexible.exact import Exact, is_small
from tankline_solver._model.bounds import lower_bound
from tankline_solver._model.bounds.cleaning import least_cleaning
from tankline_solver._model.bounds.overruns import least_overruns
from tankline_solver._model.repair import repair
from tankline_solver._model.schedule import exact_objective
from tests.plants import SCALES, all_objectives, examples, rescaled, taillard, whole_plants
from tests.reference import every_unit_order, possible


@examples(60)
@given(whole_plants(products=(1, 4), stages=(1, 3), most_units=2), all_objectives)
def test_no_enumerated_schedule_is_below_it(works, objective):
    every = list(itertools.islice(every_unit_order(works), 301))
    assume(len(every) <= 300)
    least = min(each.objective(objective) for orders in every if (each := possible(works, orders)))
    assert lower_bound(works.plant(), objective) <= least * (1 + 1e-12)


@examples(200)
@given(whole_plants(products=(1, 6), stages=(1, 3)), all_objectives, st.sampled_from(SCALES))
def test_no_proved_optimum_is_below_it_on_any_clock(works, objective, scale):
    plant = rescaled(works, *scale).plant()
    start, pins = repair(plant, [])
    assume(is_small(plant, pins))
    search = Exact(plant, objective, start, pins, np.zeros(1, np.bool_))
    search.run()
    assert lower_bound(plant, objective) <= exact_objective(plant, search.best, objective) * (1 + 1e-12)


@examples(80)
@given(
    whole_plants(products=(2, 5), stages=(2, 3), always=("limits", "broken"), most_units=2),
    st.integers(0, 60),
    st.integers(0, 5),
)
def test_no_enumerated_schedule_has_fewer_overruns_after_a_breakdown(works, repair_time, unit):
    works.calendars.append(([(works.now, works.now + repair_time + 1)], [unit % sum(works.units)]))
    every = list(itertools.islice(every_unit_order(works), 601))
    assume(len(every) <= 600)
    price, plant = works.overrun_price(), works.plant()
    least = min(
        sum(price + excess for excess in each.overruns().values())
        for orders in every
        if (each := possible(works, orders))
    )
    overruns, excess = least_overruns(plant, least_cleaning(plant._layout), np.zeros(1, np.bool_))
    assert overruns * price + excess <= least


@examples(60)
@given(st.integers(0, 2**32), st.integers(1, 30), st.integers(1, 6), st.integers(1, 4))
def test_it_is_at_least_the_usual_bounds_by_product_and_by_stage(seed, products, stages, most_units):
    random = np.random.default_rng(seed)
    times, units = random.integers(0, 100, (products, stages)), random.integers(1, most_units + 1, stages)
    usual = [times.sum(axis=1).max()]
    for j, m in enumerate(np.minimum(units, products)):
        heads, tails = np.sort(times[:, :j].sum(axis=1)), np.sort(times[:, j + 1 :].sum(axis=1))
        usual.append(math.ceil((heads[:m].sum() + times[:, j].sum() + tails[:m].sum()) / m))
    assert lower_bound(Plant(times, units=units), Objective()) >= max(usual)


def test_it_reaches_the_published_bound_of_taillards_first_instance():
    assert 1232 <= lower_bound(Plant(taillard(873654221, 20, 5)), Objective()) <= 1278


EVERY_PAIR = Changeovers(*zip(*((0, a, b, 5) for a, b in itertools.permutations(range(3), 2)), strict=True))


@pytest.mark.parametrize(
    ("plant", "objective"),
    [
        (Plant([[[8, 10, 16]]]), Objective()),
        (Plant([[[8, 10, 16]]] * 2), Objective(goal=Goal.SAFE_MAKESPAN)),
        (Plant([[2]] * 3, due_time=-1), Objective()),
        (Plant([[2]] * 4, family=[0, 0, 1, 2], changeovers=EVERY_PAIR), Objective(changeover_weight=3)),
        (Plant([[4]] * 3, calendars=[Calendar([(8, 20)], [0])]), Objective()),
        (Plant([[4]] * 2, units=2, unit_available_time=[0, 99]), Objective()),
        (Plant([[4]] * 3, units=2, unit_options=UnitOptions([0, 1, 2], [1, 1, 1])), Objective()),
        (Plant([[1, 2]], max_storage_time=1, now=9, actuals=Actuals([0], [0], [0], [1])), Objective()),
        # Two of three units, a slow unit, and a cleaning between any two batches.
        (
            Plant([[4]] * 4, units=3, unit_options=UnitOptions([0, 1, 2, 3] * 2, [0] * 4 + [2] * 4)),
            Objective(),
        ),
        (
            Plant(
                [[4]] * 3,
                units=2,
                unit_options=UnitOptions([0, 1, 2] * 2, [0] * 3 + [1] * 3, [4] * 3 + [8] * 3),
            ),
            Objective(),
        ),
        (
            Plant(
                [[4]] * 3,
                family=0,
                changeovers=Changeovers([0], [0], [0], [2]),
                calendars=[Calendar([(10, 20)], [0])],
            ),
            Objective(tardiness_weight=0),
        ),
        # The second vat must wait for the mixer, and a filler for the latest arrival.
        (Plant([[2, 10]] * 2, units=[1, 2]), Objective()),
        (Plant([[[1, 2, 3], [9] * 3]] * 3, max_storage_time=0), Objective(goal=Goal.SAFE_MAKESPAN)),
        # Tardiness that closed time causes, and that of products with a high priority.
        (Plant([[4]] * 3, due_time=0, calendars=[Calendar([(8, 20)], [0])]), Objective()),
        (Plant([[2]] * 3, due_time=0, priority=[5, 5, 1]), Objective()),
    ],
)
def test_it_meets_the_optimum_where_one_cause_decides(plant, objective):
    best = evaluate(plant, range(plant.products), objective).objective
    assert lower_bound(plant, objective) == pytest.approx(best, rel=1e-12)


def mixed(count, mixers, durations, **more):
    """So many batches were mixed by 1, one on each mixer, and it is 2 now. They keep until 6."""
    floor = Actuals(range(count), range(count), [0] * count, [1] * count)
    more.setdefault("max_storage_time", 5)
    return Plant(
        [durations] * count, units=[mixers, *[1] * (len(durations) - 1)], now=2, actuals=floor, **more
    )


@pytest.mark.parametrize(
    ("plant", "overruns"),
    [
        (mixed(1, 1, [1, 3], calendars=[Calendar([(4, 9)], [1])]), 1),
        (mixed(1, 1, [1, 30], family=0, last_family=1, changeovers=Changeovers([1], [1], [0], [9])), 1),
        (mixed(1, 1, [1, 3, 1], max_storage_time=[5, 0, 0], calendars=[Calendar([(0, 20)], [2])]), 1),
        (mixed(4, 4, [1, 4]), 2),
        (mixed(3, 3, [1, 1, 1], max_storage_time=[5, 99, 0], calendars=[Calendar([(0, 20)], [4])]), 2),
        (mixed(3, 3, [1, 1, 6], max_storage_time=[5, 4, 0], storage=Storage.UNLIMITED), 1),
        (
            Plant(
                np.ones((2, 3)),
                storage=Storage.IN_UNIT,
                max_storage_time=[5, math.inf, 0],
                calendars=[Calendar([(0, 20)], [2])],
                now=2,
                actuals=Actuals([0, 0, 1], [0, 1, 0], [0, 1, 1], [1, 2, 2]),
            ),
            1,
        ),
    ],
    ids=[
        "a breakdown",
        "a cleaning",
        "a breakdown further on",
        "one filler for four",
        "a full tank",
        "one filler further on",
        "a blocked unit",
    ],
)
def test_it_charges_for_overruns_that_no_orders_avoid(plant, overruns):
    objective = Objective(overrun_weight=1e6)
    schedule = evaluate(plant, range(plant.products), objective)
    bound = lower_bound(plant, objective, quick=True)
    assert len(schedule.overruns) == overruns
    assert 1e6 * overruns * plant._layout.overrun_price < bound <= schedule.objective


@examples(20)
@given(whole_plants(products=(5, 12)), all_objectives, st.integers(0, 30))
def test_a_bound_that_is_halted_at_any_point_is_no_higher(works, objective, checks):
    class Halt:
        asked = itertools.count()

        def __getitem__(self, _):
            return next(self.asked) >= checks

    plant = works.plant()
    assert 0 <= lower_bound(plant, objective, halt=Halt()) <= lower_bound(plant, objective) * (1 + 1e-12)
    assert lower_bound(plant, objective, halt=np.ones(1, np.bool_)) == 0

"""The lower bound is never above a possible schedule, and no weaker than the usual ones."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import Actuals, Calendar, Changeovers, Goal, Objective, Plant, UnitOptions, evaluate
from tankline_solver._engines.flexible.exact import Exact, is_small
from tankline_solver._model.bounds import lower_bound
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
    ],
)
def test_it_meets_the_optimum_where_one_cause_decides(plant, objective):
    best = evaluate(plant, range(plant.products), objective).objective
    assert lower_bound(plant, objective) == pytest.approx(best, rel=1e-12)

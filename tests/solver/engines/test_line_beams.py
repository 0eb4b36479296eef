import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankline_solver import Algorithm, Goal, Objective, Plant, Search, Storage, evaluate, fuzzify, solve
from tankline_solver._engines.line.beams.forward import UNIT, ForwardBeam
from tankline_solver._engines.line.beams.nodes import BeamPlant
from tankline_solver._engines.line.beams.two_ended import TwoEndedBeam
from tankline_solver._engines.line.kernel.memory import new_workspace
from tankline_solver._engines.line.kernel.tables import fine_tables
from tankline_solver._model.timetable import Plan, empty_plant, timetable
from tankline_solver._native.random import new_random
from tests.plants import FEATURES, cases, examples, paper_plant, random_case, shuffled, taillard
from tests.reference import objective_of

SAFE = Objective(goal=Goal.SAFE_MAKESPAN, changeover_weight=2)
NO_DUES = [feature for feature in FEATURES if feature != "dues"]


def check_a_beam_that_keeps_everything(kind, case, pins):
    pinned = shuffled(case)[:pins]
    orders = [[*pinned, *rest] for rest in itertools.permutations(set(case.products) - set(pinned))]
    orders.sort(key=lambda order: objective_of(case, order, SAFE))
    plant = case.plant()
    tables = fine_tables(plant, SAFE)
    beam = kind(BeamPlant(plant, SAFE.goal, tables, np.array(pinned, np.int32)), np.random.default_rng(0))
    beam.begin(len(orders), np.array(orders[-1], np.int32))
    built = beam.grow(new_workspace(tables, pins, new_random(0), np.zeros(1, bool)), plant.products)
    # With nothing better than the sequence that it was given, a beam may end empty.
    sequence = orders[-1] if built is None else built.tolist()
    assert sequence in orders
    assert objective_of(case, sequence, SAFE) == objective_of(case, orders[0], SAFE)


@examples(40)
@given(cases(products=(3, 5), stages=(1, 4), features=FEATURES), st.integers(0, 2))
def test_the_forward_beam_keeps_every_rule(case, pins):
    check_a_beam_that_keeps_everything(ForwardBeam, case, pins)


def units_free_after(plant, sequence):
    free, sequence = empty_plant(plant), np.array(sequence, np.int32)
    timetable(plant, sequence, Plan.SAFE, plant._cleaning.along(sequence), free)
    return free[UNIT]


@examples(12)
@given(cases(products=(60, 140), stages=(1, 4), features=NO_DUES), st.integers(0, 5), st.sampled_from([1, 7]))
def test_the_forward_beam_tracks_its_products_over_several_groups_of_lanes(case, pins, width):
    plant, pinned, objective = case.plant(), shuffled(case)[:pins], Objective(goal=Goal.SAFE_MAKESPAN)
    tables = fine_tables(plant, objective)
    given = BeamPlant(plant, objective.goal, tables, np.array(pinned, np.int32))
    beam = ForwardBeam(given, np.random.default_rng(0))
    bonuses = beam._bonus / tables.scale
    beam.begin(width, given.pins)
    workspace = new_workspace(tables, pins, new_random(0), np.zeros(1, bool))
    sequence = beam.grow(workspace, plant.products).tolist()
    assert sequence[:pins] == pinned and sorted(sequence) == list(case.products)
    ends = beam._nodes.states[plant.products % 2, :, UNIT, -1] / tables.scale + tables.shift
    assert ends.min() == pytest.approx(units_free_after(plant, sequence)[-1])
    for depth in range(pins, plant.products, 9) if width == 1 else ():
        guides = [
            units_free_after(plant, [*sequence[:depth], k]).mean() - bonuses[k] for k in sequence[depth:]
        ]
        assert guides[0] == pytest.approx(min(guides), abs=0.01)


@examples(40)
@given(cases(products=(3, 5), stages=(1, 4), features=["zeros"]), st.integers(0, 2))
def test_the_two_ended_beam_prunes_no_optimum(case, pins):
    case.storage = [Storage.UNLIMITED] * len(case.storage)
    check_a_beam_that_keeps_everything(TwoEndedBeam, case, pins)


@pytest.mark.parametrize(
    ("plant", "share"),
    [(paper_plant(1000, 10), 0.95), (Plant(taillard(1, 100, 20), storage=Storage.UNLIMITED), 0.975)],
    ids=["tight", "loose"],
)
def test_a_few_generations_end_far_below_neh(plant, share):
    neh = solve(plant, search=Search(algorithm=Algorithm.NEH)).schedule.objective
    assert solve(plant, search=Search(seed=1, max_generations=10)).schedule.objective < share * neh


def passes(plant, objective, widths):
    """The schedules of one forward beam."""
    tables, pins = fine_tables(plant, objective), np.zeros(0, np.int32)
    beam = ForwardBeam(BeamPlant(plant, objective.goal, tables, pins), np.random.default_rng(0))
    workspace = new_workspace(tables, 0, new_random(0), np.zeros(1, bool))
    for width in widths:
        beam.begin(width, pins)
        yield evaluate(plant, beam.grow(workspace, plant.products), objective)


def due_line(products, **rules):
    """At the beam's pace only the pessimistic timetable ends after the last due time."""
    random = np.random.default_rng(products)
    durations = fuzzify(random.integers(1, 100, (products, 10)))
    rules = {"due_time": random.uniform(20, 75, products) * products} | rules
    return Plant(durations, max_storage_time=10, **rules)


def test_the_forward_beam_keeps_due_times_for_little_makespan():
    plant = due_line(600)
    *_, heedless = passes(plant, Objective(tardiness_weight=0), [4] * 4)
    first, *_, last = passes(plant, Objective(), [1, 4, 4, 16])
    assert last.objective < first.objective
    assert last.tardiness.high < 0.03 * heedless.tardiness.high
    assert last.makespan.mode < 1.1 * heedless.makespan.mode


def test_the_forward_beam_learns_which_products_fit_badly_and_places_them_in_time():
    tardiness = [each.tardiness.high for each in passes(due_line(600), Objective(), [4] * 12)]
    assert np.mean(tardiness[-4:]) < 0.25 * tardiness[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("weight", [1e-60, 1, 1e9])
@pytest.mark.parametrize("due", [-1e9, 1e12, [0, *[np.inf] * 119]], ids=["overdue", "distant", "one"])
def test_the_forward_beam_takes_any_due_times(due, weight):
    plant = due_line(120, due_time=due)
    *_, last = passes(plant, Objective(tardiness_weight=weight), [2, 2, 2])
    assert last.makespan.mode < 0.9 * evaluate(plant, range(120)).makespan.mode


@pytest.mark.filterwarnings("error")
def test_the_forward_beam_takes_priorities_whose_ratio_is_no_number():
    *_, last = passes(due_line(120, priority=[1e-300] * 119 + [1e9]), Objective(), [2, 2])
    assert sorted(last.sequence) == list(range(120))


@pytest.mark.parametrize("pins", [0, 30])
def test_a_large_working_plant_keeps_its_pins_and_gains(pins):
    case = random_case(200, 4, NO_DUES, seed=1)
    plant, start = case.plant(), shuffled(case)
    search = Search(seed=1, threads=2, max_generations=8, initial_sequence=start, pinned_count=pins)
    schedule = solve(plant, search=search).schedule
    assert schedule.sequence[:pins].tolist() == start[:pins]
    assert schedule.objective < 0.9 * evaluate(plant, start).objective

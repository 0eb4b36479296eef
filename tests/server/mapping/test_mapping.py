"""Every field reaches the solver, and every figure comes back: the service equals the solver in-process."""

import numpy as np
import pytest

import tankline_solver as solver
from tankline_client import Objective, Plan, Search, StopReason, SweepParameter, build_problem
from tests.problems import names, random_durations, random_problem

INF = np.inf


def working_plant(stages=4):
    """One plant with every feature, as a message and as arrays."""
    durations = random_durations(7, stages, seed=3)
    common = {
        "release_time": [0, 40, 0, 300, 5, 0, 9],
        "available_time": np.arange(stages) * 60 + 3,
        "due_time": [INF, 400, 0, 700, INF, 500, 650],
        "priority": [1, 2, 0.5, 0, 1, 3, 1],
    }
    limits, storage = np.resize([0, 15, INF], stages), np.resize([2, 1, 0, 1], stages)
    problem = build_problem(
        durations,
        max_storage_time=limits,
        storage=storage + 1,
        family=["Nut", "Plain", "", "Nut", "", "Fruit", "Plain"],
        changeovers={
            "S1": {("Nut", "Plain"): 30, ("P3", "Nut"): 11, ("Absent", "Nut"): 99},
            "S2": {("Plain", "P3"): 70, ("Nut", "Plain"): 4},
        },
        **common,
    )
    each = np.tile(limits, (7, 1))
    for product, stage, limit in ((1, 0, 1e12), (4, 1, 0)):
        problem.products[product].operations[stage].max_storage_time = each[product, stage] = limit
    changeovers = solver.Changeovers([0, 0, 1, 1], [0, 2, 1, 0], [1, 0, 2, 1], [30, 11, 70, 4])
    plant = solver.Plant(
        durations,
        max_storage_time=each,
        storage=storage,
        family=[0, 1, 2, 0, 3, 4, 1],
        changeovers=changeovers,
        **common,
    )
    return problem, plant


ORDER = [0, 1, 2, 3, 6, 5, 4]
SEQUENCE = [f"P{i + 1}" for i in ORDER]


# A row's length takes a second byte on the wire from 8 stages, and that of its times from 16.
@pytest.mark.parametrize("stages", [2, 8, 16, 100])
@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        (None, solver.Objective()),
        (
            Objective(uncertainty_weight=0, tardiness_weight=0),
            solver.Objective(uncertainty_weight=0, tardiness_weight=0),
        ),
        (
            Objective(uncertainty_measure="UNCERTAINTY_MEASURE_SPREAD", uncertainty_weight=0.2),
            solver.Objective(uncertainty_measure=solver.UncertaintyMeasure.SPREAD, uncertainty_weight=0.2),
        ),
        (Objective(goal="GOAL_SAFE_MAKESPAN"), solver.Objective(goal=solver.Goal.SAFE_MAKESPAN)),
    ],
)
def test_evaluate_gives_the_solvers_schedule(client, stages, sent, meant):
    problem, plant = working_plant(stages)
    got, wanted = client.evaluate(problem, SEQUENCE, objective=sent), solver.evaluate(plant, ORDER, meant)
    assert got.sequence == SEQUENCE
    for name in ("objective", "makespan_mean", "makespan_std_dev", "safe_makespan"):
        assert getattr(got, name) == getattr(wanted, name)
    for name in ("makespan", "tardiness"):
        triangle = getattr(got, name)
        assert (triangle.low, triangle.mode, triangle.high) == getattr(wanted, name)
    for name in ("optimistic", "likely", "pessimistic", "safe"):
        assert [list(row.start) for row in getattr(got, name).rows] == getattr(wanted, name).start.tolist()
        assert [list(row.end) for row in getattr(got, name).rows] == getattr(wanted, name).end.tolist()


@pytest.mark.parametrize("plan", list(solver.Plan))
def test_simulate_gives_the_solvers_risks(client, plan):
    problem, plant = working_plant()
    got = client.simulate(problem, SEQUENCE, plan=Plan.Value(f"PLAN_{plan.name}"), runs=500, seed=0)
    wanted = solver.simulate(plant, ORDER, plan=plan, runs=500, seed=0)
    for name in ("makespan_mean", "makespan_p50", "makespan_p95", "spoil_probability", "runs", "seed"):
        assert getattr(got, name) == getattr(wanted, name)
    assert [(each.name, each.spoil_probability, each.late_probability) for each in got.products] == list(
        zip(SEQUENCE, wanted.product_spoil_probability, wanted.product_late_probability, strict=True)
    )
    assert [(each.name, each.spoil_probability) for each in got.stages] == list(
        zip(["S1", "S2", "S3", "S4"], wanted.stage_spoil_probability, strict=True)
    )
    assert (got.spoil_probability == 0) == (plan is solver.Plan.SAFE)


def test_simulate_replays_the_likely_plan_10000_times_with_a_seed_that_it_reports(client):
    problem, _ = working_plant()
    first = client.simulate(problem, SEQUENCE)
    assert first == client.simulate(problem, SEQUENCE, plan=Plan.PLAN_LIKELY, runs=10_000, seed=first.seed)


def test_a_storage_sweep_ascends_never_rises_and_ends_with_the_threshold(client):
    start = names(random_problem())[:3]
    search = Search(max_generations=1, initial_sequence=start, pinned_count=3)
    points = list(client.sweep(random_problem(), [500, 0, 10, 1000, 10], search=search))
    objectives = [point.schedule.objective for point in points]
    assert [point.value for point in points] == [0, 10, 500, 1000]
    assert objectives == sorted(objectives, reverse=True)
    assert [point.HasField("threshold") for point in points] == [False, False, False, True]
    assert points[-1].threshold == min(
        p.value for p in points if p.schedule.objective <= 1.01 * objectives[-1]
    )
    for point in points:
        assert point.stop_reason == StopReason.STOP_REASON_MAX_GENERATIONS
        assert point.schedule.sequence[:3] == start
        assert point.schedule == client.evaluate(
            random_problem(max_storage_time=point.value), point.schedule.sequence
        )


def test_a_weight_sweep_replaces_the_weight_and_has_no_threshold(client):
    problem, _ = working_plant()
    points = list(client.sweep(problem, [1, 0], parameter=SweepParameter.SWEEP_PARAMETER_UNCERTAINTY_WEIGHT))
    assert [(point.value, point.HasField("threshold")) for point in points] == [(0, False), (1, False)]
    for point in points:
        best = client.solve(problem, objective=Objective(uncertainty_weight=point.value))
        assert point.schedule.objective == best.schedule.objective

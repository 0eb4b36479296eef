"""Units, routes, calendars and the floor reach the solver: the service equals the solver in-process."""

import math

import numpy as np
import pytest

import tankline_solver as solver
from tankline_client import Actual, Objective, Plan, Unit, Window, build_problem, build_unit_orders
from tests.problems import dairy, names, random_durations

ORDER = [0, 1, 4, 3, 2]
SEQUENCE = [f"P{i + 1}" for i in ORDER]
UNITS = [("Mix", "A"), ("Mix", "B"), ("Rest", "Rest"), ("Fill", "A"), ("Fill", "B")]
TAKES = [[0, 4, 2], [1, 3], [0, 4, 3], [0, 2], [1, 4, 3]]
UNIT_ORDERS = build_unit_orders(
    SEQUENCE, {u: [f"P{i + 1}" for i in t] for u, t in zip(UNITS, TAKES, strict=True)}
)
POSITIONS = [[ORDER.index(i) for i in takes] for takes in TAKES]


def whole_plant():
    """One plant with every feature, as a message and as arrays."""
    durations, common = (
        random_durations(5, 3, seed=5),
        {"max_storage_time": 40, "due_time": [-5, 300, 400, 0, 90]},
    )
    nut_first = Unit(name="A", changeovers=[{"from_family": "Nut", "to_family": "Plain", "duration": 7}])
    nut_first.cleaning.family, nut_first.cleaning.start = "Plain", 97
    problem = build_problem(
        durations,
        stages=["Mix", "Rest", "Fill"],
        family=["Nut", "Fruit", "Nut", "Plain", "Plain"],
        changeovers={"Mix": {("Nut", "Plain"): 30, ("Fruit", "Plain"): 9}, "Fill": {("Egg", "Fruit"): 21}},
        units={
            "Mix": [nut_first, "B"],
            "Fill": [
                Unit(name="A", available_time=230),
                Unit(name="B", last_family="Egg", calendars=["Service"]),
            ],
        },
        unit_options={("P5", "Fill"): {"B": (50, 55, 70), "A": None}},
        skip=[("P2", "Rest"), ("P3", "Rest")],
        **common,
    )
    problem.now = 100
    problem.calendars.add(name="Service", closed=[Window(start=260, end=300), Window(start=180, end=200)])
    problem.calendars.add(name="Days", closed=[Window(start=330, end=345)], known_until=420)
    problem.stages[2].calendars.append("Days")
    problem.products[0].operations[0].actual.CopyFrom(Actual(unit="A", start=1, end=40))
    problem.products[1].operations[0].actual.CopyFrom(Actual(unit="B", start=90))
    skip = np.zeros((5, 3), bool)
    skip[[1, 2], 1] = True
    plant = solver.Plant(
        durations,
        family=[0, 1, 0, 2, 2],
        changeovers=solver.Changeovers([0, 0, 2], [0, 1, 3], [2, 2, 1], [30, 9, 21]),
        units=[2, 1, 2],
        skip=skip,
        unit_options=solver.UnitOptions([4, 4], [4, 3], [(50, 55, 70), (math.nan,) * 3]),
        unit_available_time=[0, 0, 0, 230, 0],
        last_family=[-1, -1, -1, -1, 3],
        unit_changeovers=solver.UnitChangeovers([0], [0], [2], [7]),
        calendars=[
            solver.Calendar([(260, 300), (180, 200)], [4]),
            solver.Calendar([(330, 345)], [3, 4], 420),
        ],
        now=100,
        actuals=solver.Actuals([0, 1], [0, 1], [1, 90], [40, math.nan]),
        cleanings=solver.Cleanings([0], [2], [97]),
        **common,
    )
    return problem, plant


@pytest.mark.parametrize(("sent", "meant"), [(UNIT_ORDERS, POSITIONS), (None, None)], ids=["given", "chosen"])
def test_evaluate_gives_the_solvers_schedule(client, sent, meant):
    problem, plant = whole_plant()
    weights = {"overrun_weight": 3, "changeover_weight": 2}
    got = client.evaluate(problem, SEQUENCE, unit_orders=sent, objective=Objective(**weights))
    wanted = solver.evaluate(plant, ORDER, solver.Objective(**weights), unit_orders=meant)
    assert got.sequence == SEQUENCE
    assert [(each.stage, each.unit) for each in got.unit_orders] == UNITS
    assert [each.positions for each in got.unit_orders] == [each.tolist() for each in wanted.unit_orders]
    assert [(each.position, each.stage_index, each.excess) for each in got.overruns] == list(wanted.overruns)
    for name in ("objective", "safe_makespan", "changeover_time", "past_calendar"):
        assert getattr(got, name) == getattr(wanted, name)
    for name in ("optimistic", "likely", "pessimistic", "safe"):
        assert [list(row.start) for row in getattr(got, name).rows] == getattr(wanted, name).start.tolist()
    assert got.overruns and got.changeover_time and got.past_calendar
    assert client.evaluate(problem, got, objective=Objective(**weights)) == got


def test_simulate_gives_the_solvers_overtime(client):
    problem, plant = whole_plant()
    schedule = client.evaluate(problem, SEQUENCE, unit_orders=UNIT_ORDERS)
    got = client.simulate(problem, schedule, plan=Plan.PLAN_OPTIMISTIC, runs=500, seed=0)
    wanted = solver.simulate(
        plant, ORDER, unit_orders=POSITIONS, plan=solver.Plan.OPTIMISTIC, runs=500, seed=0
    )
    assert (got.makespan_mean, got.overtime_probability) == (
        wanted.makespan_mean,
        wanted.overtime_probability,
    )
    assert [each.overtime_probability for each in got.stages] == list(wanted.stage_overtime_probability)
    assert got.overtime_probability > 0


def test_a_line_has_a_unit_order_for_each_stage(client):
    orders = client.evaluate(dairy(), names(dairy())[::-1]).unit_orders
    assert [(each.stage, each.unit, each.positions) for each in orders] == [
        (stage, stage, [0, 1, 2, 3]) for stage in ("Mix", "Ferment", "Fill")
    ]

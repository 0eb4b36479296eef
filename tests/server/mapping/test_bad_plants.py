"""Units, routes, calendars and reports from the floor are refused by name and field path."""

import math

import pytest

from tankline.v1 import scheduler_pb2 as rpc
from tankline_client import Actual, Operation, Problem, Unit, Window, build_problem, build_unit_orders
from tests.problems import names, random_problem, wordiest_problem, works
from tests.server.mapping.helpers import put, violations

SEQUENCE = names(works())
ORDERS = {
    ("Mix", "M1"): ["P1", "P2"],
    ("Mix", "M2"): ["P3", "P4"],
    ("Ferment", "V1"): ["P1", "P3", "P4"],
    ("Fill", "Fill"): ["P1", "P2", "P3", "P4"],
}


def busy_works():
    """At 500, P1 has been mixed and is in a vat, and M1 is being cleaned."""
    problem = works()
    problem.now = 500
    problem.calendars.add(name="Days", closed=[Window(start=1000, end=1200)], known_until=5000)
    problem.stages[2].calendars.append("Days")
    problem.stages[0].units[0].cleaning.family, problem.stages[0].units[0].cleaning.start = "P2", 460
    problem.stages[0].units[1].changeovers.add(from_family="P3", to_family="P4", duration=5)
    problem.products[0].operations[0].actual.CopyFrom(Actual(unit="M1", start=400, end=450))
    problem.products[0].operations[1].actual.CopyFrom(Actual(unit="V1", start=455))
    return problem


def refused_by_every_call(stub, problem):
    calls = [
        (stub.Solve, rpc.SolveRequest(problem=problem)),
        (stub.Evaluate, rpc.EvaluateRequest(problem=problem, sequence=names(problem))),
        (stub.Simulate, rpc.SimulateRequest(problem=problem, sequence=names(problem))),
        (stub.Sweep, rpc.SweepRequest(problem=problem, values=[1])),
    ]
    first, *others = (violations(method, request) for method, request in calls)
    assert all(other == first for other in others)
    return first


@pytest.mark.parametrize(
    ("path", "value", "field", "words"),
    [
        ("stages[1].units[1].name", "V1", None, "V1 is a duplicate of stages[1].units[0].name"),
        ("stages[1].units[1].name", "", None, "unit number 2 has no name"),
        ("stages[1].units[1].name", "x" * 129, None, "129 bytes long"),
        ("stages[0].units[1].available_time", -1, None, "M2 has available_time -1"),
        ("stages[0].units[1].last_family", "x" * 129, None, "129 bytes long"),
        ("stages[0].units[1].changeovers[0].duration", math.nan, None, "from P3 to P4 on M2"),
        ("stages[0].units[0].cleaning.family", "", None, "cleaning of M1 must name the family"),
        (
            "stages[0].units[0].cleaning.start",
            501,
            "stages[0].units[0].cleaning",
            "M1 starts at 501, after now",
        ),
        ("products[2].operations[0].units[0].unit", "V1", None, "Mix has no unit V1; it has M1, M2"),
        (
            "products[2].operations[0].units[0].duration.low",
            5,
            "products[2].operations[0].units[0].duration",
            "P3 on Mix has low 5 above mode 0, on M2",
        ),
        (
            "products[1].operations[1].max_storage_time",
            0,
            None,
            "P2 on Ferment is skipped, so it can have no",
        ),
        (
            "calendars[0].closed[0].start",
            1300,
            "calendars[0].closed[0]",
            "Days ends at 1200, before its start",
        ),
        ("calendars[0].closed[0].end", math.inf, None, "a window of Days has end inf"),
        ("calendars[0].known_until", -1, None, "Days has known_until -1"),
        ("calendars[0].name", "Nights", "stages[2].calendars[0]", "Fill has the unknown calendar Days"),
        ("products[0].operations[0].actual.unit", "M3", None, "Mix has no unit M3"),
        ("products[0].operations[0].actual.unit", "", None, "P1 on Mix must name its unit"),
        ("products[0].operations[0].actual.end", math.nan, None, "P1 on Mix has end nan"),
        (
            "products[0].operations[0].actual.end",
            399,
            "products[0].operations[0].actual",
            "P1 ends stage Mix at 399, before its start",
        ),
        (
            "products[0].operations[1].actual.start",
            501,
            "products[0].operations[1].actual",
            "P1 starts stage Ferment at 501, after now",
        ),
        (
            "products[3].operations[2].actual.start",
            5,
            "products[3].operations[0].actual",
            "P4 has no actual on stage Mix",
        ),
        (
            "products[0].operations[2].actual.start",
            490,
            "products[0].operations[1].actual",
            "P1 has no end on stage Ferment",
        ),
    ],
)
def test_one_bad_field_is_one_violation(stub, path, value, field, words):
    problem = busy_works()
    put(problem, path, value)
    [fault] = refused_by_every_call(stub, problem)
    assert fault.startswith(f"{field or path}: ") and words in fault


def test_a_forgotten_end_names_both_products_and_the_unit(stub):
    problem = busy_works()
    problem.products[3].operations[0].actual.CopyFrom(Actual(unit="M2", start=0, end=50))
    problem.products[3].operations[1].actual.CopyFrom(Actual(unit="V1", start=60))
    [fault] = refused_by_every_call(stub, problem)
    assert fault.startswith("products[3].operations[1].actual: ")
    assert all(name in fault for name in ("P4", "V1", "P1"))


def test_a_route_needs_a_stage_and_each_option_once_with_a_duration(stub):
    problem = works()
    for operation in problem.products[0].operations:
        operation.CopyFrom(Operation(skip=True))
    problem.products[2].operations[0].units.add(unit="M2")
    problem.products[3].operations[0].CopyFrom(
        Operation(units=[{"unit": "M1", "duration": {}}, {"unit": "M2"}])
    )
    assert refused_by_every_call(stub, problem) == [
        "products[0].operations: P1 skips every stage; it must visit one",
        "products[2].operations[0].units[1].unit: P3 on Mix has the unit M2 repeated; see units[0]",
        "products[3].operations[0].units[1].duration: P4 on Mix has no duration, "
        "neither its own nor one on M2",
    ]


def short_shifts(durations, **more):
    problem = build_problem(durations, stages=["Mix", "Fill"], **more)
    windows = [Window(start=100 * day + 60, end=100 * day + 100) for day in range(10)]
    problem.calendars.add(name="Days", closed=windows, known_until=1000)
    problem.stages[1].calendars.append("Days")
    return problem


def test_an_operation_longer_than_any_opening_is_refused_unless_the_calendar_is_open_ended(stub, client):
    problem = short_shifts([[5, 10], [5, 70]])
    [fault] = refused_by_every_call(stub, problem)
    assert fault.startswith("products[1].operations[1]: ")
    assert all(words in fault for words in ("P2", "Fill needs a span of 70", "longest opening is 60"))
    problem.calendars[0].ClearField("known_until")
    assert client.evaluate(problem, names(problem)).safe_makespan == 1070


def evaluation(orders, problem=None):
    return {
        "problem": problem or works(),
        "sequence": SEQUENCE,
        "unit_orders": build_unit_orders(SEQUENCE, orders),
    }


@pytest.mark.parametrize(
    ("changed", "field", "words"),
    [
        (
            {("Bake", "M1"): []},
            "unit_orders[4].stage",
            ["Bake is unknown; the stages are Mix, Ferment, Fill"],
        ),
        ({("Ferment", "V3"): []}, "unit_orders[4].unit", ["Ferment has no unit V3; it has V1, V2"]),
        ({("Mix", "M1"): ["P1"] * 5}, "unit_orders[0].positions", ["M1 of Mix has 5 positions"]),
        ({("Mix", "M1"): ["P1"]}, "unit_orders", ["P2", "Mix"]),
        ({("Ferment", "V2"): ["P1"]}, "unit_orders", ["P1", "V1", "V2"]),
        ({("Ferment", "V2"): ["P2"]}, "unit_orders", ["P2", "V2"]),
        ({("Mix", "M1"): ["P1", "P2", "P3"], ("Mix", "M2"): ["P4"]}, "unit_orders", ["P3", "M1"]),
        ({("Fill", "Fill"): ["P4", "P3", "P2", "P1"]}, "unit_orders", ["P1", "wait for each other", "Fill"]),
    ],
)
def test_impossible_unit_orders_are_refused_by_name(stub, changed, field, words):
    fields = evaluation(ORDERS | changed)
    [fault] = violations(stub.Evaluate, rpc.EvaluateRequest(**fields))
    assert fault.startswith(f"{field}: ") and all(word in fault for word in words)
    assert violations(stub.Simulate, rpc.SimulateRequest(**fields)) == [fault]


def test_a_repeated_unit_and_a_position_past_the_sequence_are_refused(stub):
    request = rpc.EvaluateRequest(**evaluation(ORDERS))
    request.unit_orders.add(stage="Mix", unit="M2")
    request.unit_orders[0].positions[1] = 2**32 - 1
    assert violations(stub.Evaluate, request) == [
        "unit_orders[0].positions[1]: the unit M1 of Mix has position 4,294,967,295, but the sequence has "
        "4 products, counted from 0",
        "unit_orders[4].unit: the unit M2 of Mix is repeated; see unit_orders[1]",
    ]


def test_a_start_may_be_impossible_but_may_not_name_what_is_not_there(stub):
    backwards = build_unit_orders(SEQUENCE, ORDERS | {("Fill", "Fill"): SEQUENCE[::-1]})
    request = rpc.SolveRequest(
        problem=works(), search={"initial_sequence": SEQUENCE, "initial_unit_orders": backwards}
    )
    assert list(stub.Solve(request))[-1].stop_reason
    request.search.initial_unit_orders[1].unit = "M3"
    [fault] = violations(stub.Solve, request)
    assert fault.startswith("search.initial_unit_orders[1].unit: ") and "Mix has no unit M3" in fault


def with_units(counts, products=1):
    problem = random_problem(products, len(counts))
    for stage, count in zip(problem.stages, counts, strict=True):
        stage.units.extend(Unit(name=f"U{number}") for number in range(count))
    return problem


def with_every_option():
    problem = with_units([100, 26], products=2000)
    for j, stage in enumerate(problem.stages):
        every = Operation(units=[{"unit": unit.name} for unit in stage.units])
        for product in problem.products:
            product.operations[j].MergeFrom(every)
    return problem


def merged(problem, part, times):
    return Problem.FromString(problem.SerializeToString() + Problem(**part).SerializeToString() * times)


def with_unit_changeovers():
    problem = with_units([2])
    problem.stages[0].changeovers.add()
    problem.stages[0].units[1].MergeFromString(Unit(changeovers=[{}]).SerializeToString() * 250_000)
    return problem


@pytest.mark.parametrize(
    ("build", "fault"),
    [
        (lambda: with_units([1, 101]), "stages[1].units: S2 has 101 units; the most is 100"),
        (lambda: with_units([100] * 5 + [0]), "stages: the problem has 501 units; the most is 500"),
        (with_every_option, "products: the problem has 252,000 unit options; the most is 250,000"),
        (with_unit_changeovers, "stages: the problem has 250,001 changeovers; the most is 250,000"),
        (
            lambda: merged(works(), {"calendars": [{}]}, 101),
            "calendars: the problem has 101 calendars; the most is 100",
        ),
        (
            lambda: merged(works(), {"calendars": [{"closed": [{}] * 1001}]}, 100),
            "calendars: the problem has 100,100 windows; the most is 100,000",
        ),
    ],
)
def test_a_plant_past_a_limit_is_told_the_limit_and_nothing_else(stub, build, fault):
    assert violations(stub.Solve, rpc.SolveRequest(problem=build())) == [fault]


def test_the_largest_schedule_fits_a_response(stub):
    problem = wordiest_problem()
    # This channel has gRPC's default limit of 4 MiB for a response.
    schedule = stub.Evaluate(rpc.EvaluateRequest(problem=problem, sequence=names(problem))).schedule
    assert (len(schedule.unit_orders), len(schedule.overruns)) == (500, 2000)

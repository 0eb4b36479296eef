"""Bad input is INVALID_ARGUMENT, with the field and a message that names the cause."""

import base64
import math
import urllib.parse

import grpc
import pytest

from tankline.v1 import scheduler_pb2 as rpc
from tankline_client import Algorithm, Goal, InvalidRequestError, Problem, StopReason, build_problem
from tests.problems import dairy, largest_problem, names, random_problem
from tests.server.mapping.helpers import put, violations
from tests.servers import refusal

RANGE = "which is not a number from 0 to 1e12"


def cleaned_dairy():
    problem = dairy()
    problem.stages[2].changeovers.add(from_family="Nut", to_family="Plain", duration=5)
    return problem


@pytest.mark.parametrize(
    ("triangle", "fault"),
    [
        ((12, 10, 15), "low 12 above mode 10"),
        ((1, 10.000001, 10), "mode 10.000001 above high 10"),
        ((0, 5, 0), "mode 5 above high 0"),
        ((1, math.nan, 3), f"mode nan, {RANGE}"),
        ((-1, 2, 3), f"low -1, {RANGE}"),
        ((1, 2, math.inf), f"high inf, {RANGE}"),
    ],
)
def test_a_bad_triangle_is_named_by_product_and_stage(stub, triangle, fault):
    problem = dairy()
    duration = problem.products[3].operations[1].duration
    duration.low, duration.mode, duration.high = triangle
    assert violations(stub.Solve, rpc.SolveRequest(problem=problem)) == [
        f"products[3].operations[1].duration: Yoghurt on Ferment has {fault}"
    ]


def test_a_duration_may_be_zero_but_not_absent(stub):
    problem = dairy()
    problem.products[0].operations[0].duration.Clear()
    problem.products[1].operations[2].ClearField("duration")
    assert violations(stub.Solve, rpc.SolveRequest(problem=problem)) == [
        "products[1].operations[2].duration: Cream on Fill has no duration"
    ]


@pytest.mark.parametrize("value", [-1, math.nan, math.inf, 1.0001e12])
@pytest.mark.parametrize(
    ("path", "owner"),
    [
        ("problem.stages[1].max_storage_time", "Ferment"),
        ("problem.stages[0].available_time", "Mix"),
        ("problem.stages[2].changeovers[0].duration", "from Nut to Plain on Fill"),
        ("problem.products[2].release_time", "Kefir"),
        ("problem.now", ""),
        ("objective.overrun_weight", ""),
        ("objective.changeover_weight", ""),
        ("problem.products[2].priority", "Kefir"),
        ("problem.products[0].operations[2].max_storage_time", "Milk on Fill"),
        ("objective.uncertainty_weight", ""),
        ("objective.tardiness_weight", ""),
    ],
)
def test_every_time_and_weight_is_from_0_to_1e12(stub, path, owner, value):
    request = rpc.EvaluateRequest(problem=cleaned_dairy(), sequence=names(dairy()))
    put(request, path, value)
    [fault] = violations(stub.Evaluate, request)
    assert fault.startswith(path.removeprefix("problem.") + ": ") and owner in fault and RANGE in fault
    put(request, path, 1e12)
    assert math.isfinite(stub.Evaluate(request).schedule.objective)


@pytest.mark.parametrize("value", [math.nan, math.inf, -1.0001e12])
def test_a_due_time_may_be_negative_but_is_bounded(stub, value):
    request = rpc.EvaluateRequest(problem=dairy(), sequence=names(dairy()))
    request.problem.products[2].due_time = -1000
    assert stub.Evaluate(request).schedule.tardiness.low > 1000
    request.problem.products[2].due_time = value
    [fault] = violations(stub.Evaluate, request)
    assert fault.startswith("products[2].due_time: Kefir") and "from -1e12 to 1e12" in fault


@pytest.mark.parametrize(
    "path",
    [
        "name",
        "time_unit",
        "stages[0].name",
        "products[1].name",
        "products[1].family",
        "stages[2].changeovers[0].from_family",
        "stages[2].changeovers[0].to_family",
    ],
)
def test_every_name_is_at_most_128_bytes(stub, path):
    request = rpc.SolveRequest(problem=cleaned_dairy())
    put(request.problem, path, "é" * 64)
    assert list(stub.Solve(request))[-1].stop_reason == StopReason.STOP_REASON_OPTIMAL
    put(request.problem, path, "é" * 64 + "x")
    assert violations(stub.Solve, request) == [f"{path}: {'é' * 20}... is 129 bytes long; the most is 128"]


@pytest.mark.parametrize(
    ("path", "value", "fault"),
    [
        ("problem.products[2].name", "Milk", "products[2].name: Milk is a duplicate of products[0].name"),
        ("problem.stages[2].name", "Mix", "stages[2].name: Mix is a duplicate of stages[0].name"),
        ("problem.products[2].name", "", "products[2].name: product number 3 has no name"),
        ("problem.stages[0].name", "", "stages[0].name: stage number 1 has no name"),
        ("problem.stages[2].changeovers[0].to_family", "", "must name both its families"),
        ("problem.stages[1].storage", 9, "stages[1].storage: 9 is no StoragePolicy"),
        ("objective.goal", 3, "objective.goal: 3 is no Goal"),
        ("objective.uncertainty_measure", -1, "-1 is no UncertaintyMeasure"),
        ("search.algorithm", 99, "search.algorithm: 99 is no Algorithm"),
        ("search.threads", 3, "search.threads: 3 threads need as many slots, but this server has 2"),
        ("search.time_limit.seconds", -1, "search.time_limit: -1 s is negative"),
        ("search.stall_time.nanos", -500_000_000, "search.stall_time: -0.5 s is negative"),
        ("search.min_update_interval.nanos", 10**9, "search.min_update_interval: 0 seconds and"),
        ("search.time_limit.seconds", 2**63 - 1, "not a valid Duration"),
        ("search.target_objective", math.nan, "search.target_objective: it is nan"),
        ("search.pinned_count", 1, "search.pinned_count: it is 1, but the length of initial_sequence is 0"),
        ("search.swarm.population_size", 1001, "population_size: it is 1,001; the most is 1,000"),
        ("search.swarm.elite_fraction", 1.5, "search.swarm.elite_fraction: 1.5 must be above 0"),
        ("search.swarm.elite_fraction", math.nan, "search.swarm.elite_fraction: nan"),
    ],
)
def test_one_bad_field_is_one_violation_in_solve_and_sweep(stub, path, value, fault):
    for method, request in ((stub.Solve, rpc.SolveRequest()), (stub.Sweep, rpc.SweepRequest(values=[1]))):
        request.problem.CopyFrom(cleaned_dairy())
        put(request, path, value)
        [found] = violations(method, request)
        assert fault in found


@pytest.mark.parametrize(
    ("algorithm", "setting"),
    [
        ("NEH", "population_size"),
        ("ITERATED_GREEDY", "elite_fraction"),
        ("PAPER_GPSO", "elite_fraction"),
        ("PAPER_EDA", "stagnation_generations"),
    ],
)
def test_a_setting_that_the_algorithm_would_ignore_is_refused(stub, algorithm, setting):
    search = {"algorithm": Algorithm.Value(f"ALGORITHM_{algorithm}"), "swarm": {setting: 1}}
    assert violations(stub.Solve, rpc.SolveRequest(problem=dairy(), search=search)) == [
        f"search.swarm.{setting}: {algorithm} has no use for this setting"
    ]


def test_ragged_operations_and_a_changeover_listed_twice_are_reported_together(stub):
    problem = cleaned_dairy()
    del problem.products[1].operations[0]
    problem.stages[2].changeovers.add(from_family="Plain", to_family="Nut")
    problem.stages[2].changeovers.add(from_family="Nut", to_family="Plain")
    assert violations(stub.Solve, rpc.SolveRequest(problem=problem)) == [
        "stages[2].changeovers[2]: the changeover from Nut to Plain on Fill is listed twice; "
        "see changeovers[0]",
        "products[1].operations: Cream needs one operation for each stage: 3, not 2",
    ]


def test_a_sequence_names_every_product_once(stub):
    sequence = ["Milk", "Kefir ", "Cream", "Milk", "Yoghurt"]
    faults = [
        'sequence[1]: "Kefir " is unknown; the problem has no such product',
        "sequence[3]: Milk is repeated; see sequence[0]",
        "sequence: Kefir is missing; the sequence must name every product",
    ]
    assert violations(stub.Evaluate, rpc.EvaluateRequest(problem=dairy(), sequence=sequence)) == faults
    assert violations(stub.Simulate, rpc.SimulateRequest(problem=dairy(), sequence=sequence)) == faults
    request = rpc.SolveRequest(problem=dairy(), search={"initial_sequence": sequence, "pinned_count": 5})
    assert [fault.replace("search.initial_", "") for fault in violations(stub.Solve, request)] == faults[:2]


@pytest.mark.parametrize(
    ("fields", "fault"),
    [({"runs": 1_000_001}, "runs: 1,000,001 runs are too many"), ({"plan": 5}, "plan: 5 is no Plan")],
)
def test_simulate_checks_its_own_fields(stub, fields, fault):
    [found] = violations(
        stub.Simulate, rpc.SimulateRequest(problem=dairy(), sequence=names(dairy()), **fields)
    )
    assert found.startswith(fault)


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        ({}, "values: a sweep takes 1 to 100 values, not 0"),
        ({"values": range(101)}, "values: a sweep takes 1 to 100 values, not 101"),
        ({"values": [1, -2]}, "values[1]: it is -2"),
        ({"values": [1], "parameter": 3}, "parameter: 3 is no SweepParameter"),
        (
            {"values": [1], "parameter": 2, "objective": {"goal": Goal.GOAL_SAFE_MAKESPAN}},
            "parameter: the safe goal has no uncertainty weight",
        ),
    ],
)
def test_sweep_checks_its_own_fields(stub, fields, fault):
    [found] = violations(stub.Sweep, rpc.SweepRequest(problem=dairy(), **fields))
    assert found.startswith(fault)


def test_an_empty_request_says_what_is_missing(stub):
    assert violations(stub.Solve, rpc.SolveRequest()) == [
        "stages: the problem has no stages",
        "products: the problem has no products",
    ]


@pytest.mark.parametrize(
    ("products", "stages", "fault"),
    [
        (2001, 1, "products: the problem has 2,001 products; the most is 2,000"),
        (1, 101, "stages: the problem has 101 stages; the most is 100"),
        (1001, 50, "products: 1,001 products on 50 stages are 50,050 operations; the most is 50,000"),
    ],
)
def test_an_oversized_problem_is_told_the_limit(stub, products, stages, fault):
    assert violations(stub.Solve, rpc.SolveRequest(problem=random_problem(products, stages))) == [fault]


def test_a_problem_at_every_limit_is_scored_and_one_step_further_is_not(stub):
    request = rpc.EvaluateRequest(problem=largest_problem(changeovers=True))
    request.sequence.extend(names(request.problem))
    # This channel has gRPC's default limit of 4 MiB for a response.
    assert stub.Evaluate(request).schedule.sequence == request.sequence

    request.problem.stages[1].changeovers.add(from_family="F0", to_family="one more")
    assert violations(stub.Evaluate, request) == [
        "stages: the problem has 250,001 changeovers; the most is 250,000"
    ]
    del request.problem.stages[0].changeovers[500:]
    assert violations(stub.Evaluate, request) == [
        "stages: the changeovers name more than 500 families, which is the most"
    ]


@pytest.mark.parametrize("letter", ["x", "é", "奶", "🥛", "%", "\x1b", "x" * 200])
def test_an_error_stays_under_6_kib_and_counts_what_it_leaves_out(stub, client, letter):
    def name(number):
        return f"{number:04}" + letter * (124 // len(letter.encode()) or 50)

    problem = build_problem([[-1] * 10] * 30, products=map(name, range(30)), stages=map(name, range(10)))
    error = refusal(lambda: stub.Solve(rpc.SolveRequest(problem=problem)))
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT
    printable = bytes(range(32, 127)).replace(b"%", b"")
    sent = [("grpc-message", urllib.parse.quote(error.details(), safe=printable)), ("grpc-status", "3")]
    sent += [(k, base64.b64encode(v) if k.endswith("-bin") else v) for k, v in error.trailing_metadata()]
    assert sum(len(key) + len(value) + 32 for key, value in sent) < 6 * 1024

    with pytest.raises(InvalidRequestError) as raised:
        client.solve(problem)
    listed, omitted = len(raised.value.violations), raised.value.omitted
    assert 1 <= listed <= 20 and listed + omitted == (340 if len(letter) > 1 else 300)
    assert error.details().endswith(f"and {omitted} more") and str(raised.value).endswith(
        f"and {omitted} more"
    )
    assert error.details().isprintable()


def test_twenty_violations_are_listed_when_they_fit(stub):
    assert len(violations(stub.Solve, rpc.SolveRequest(problem=build_problem([[-1] * 5] * 5)))) == 20


@pytest.mark.parametrize(
    "raw", [b"\xff\xff", b"\x0a\x03\x0a\x01\xff", b"\x0a\xff\xff\xff\x7f" + b"\x08" * 2_000_001]
)
def test_bytes_that_are_no_request_are_the_callers_fault(server, raw):
    with grpc.insecure_channel(server.address) as channel:
        error = refusal(lambda: channel.unary_unary("/tankline.v1.SchedulerService/Evaluate")(raw))
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT


def test_millions_of_empty_entries_are_refused_before_they_are_parsed(stub):
    request = rpc.SolveRequest(problem=Problem.FromString(b"\x22\x00" * 1_000_001))
    [fault] = violations(stub.Solve, request)
    assert "over 1,000,000 entries" in fault


def test_a_request_over_16_mib_is_not_taken_for_overload(client):
    with pytest.raises(InvalidRequestError, match="16 MiB"):
        client.solve(Problem(name="x" * 2**24))

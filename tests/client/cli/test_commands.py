import json
from pathlib import Path

import pytest
from google.protobuf import json_format

from tankline.v1.scheduler_pb2 import EvaluateResponse
from tankline_client import (
    Plan,
    Problem,
    SimulateResponse,
    SolveResponse,
    StopReason,
    StoragePolicy,
    build_problem,
    fuzzify,
    to_json,
)
from tests.client.sheets import LONG, WIDE, as_bytes, kitchen, workbook
from tests.problems import names, random_problem, random_problem_named

QUICK = ("--max-generations", 2, "--seed", 1)


@pytest.fixture
def plant(tankline):
    problem = random_problem(20, 5, time_unit="min")
    Path("plant.json").write_text(to_json(problem))
    return problem


def solved(result):
    return json_format.Parse(result.stdout, SolveResponse())


def converted(tankline, *arguments):
    return json_format.Parse(tankline("convert", *arguments).stdout, Problem())


def test_solve_shows_its_progress_and_then_the_sequence_and_both_makespans(tankline, client):
    Path("plan.csv").write_text(LONG)
    result = tankline("solve", "plan.csv", "--time-unit", "minutes")
    best = client.solve(kitchen()).schedule
    assert "2 products on 3 stages (Mix, Cook, Pack)" in result.stderr
    assert result.stderr.splitlines()[2].split()[:4] == ["time", "best", "objective", "gain"]
    assert result.stdout.startswith(f"Sequence\n  1 {best.sequence[0]}\n  2 {best.sequence[1]}\n")
    assert f"{best.makespan.low:g} / {best.makespan.mode:g} / {best.makespan.high:g} min" in result.stdout
    assert f"Safe makespan   {best.safe_makespan:g} min" in result.stdout
    assert "proved optimal" in result.stdout
    assert "nothing spoils" in result.stdout.splitlines()[-1]


def test_the_gain_is_counted_from_the_origin(tankline):
    origin = 10**9
    Path("late.json").write_text(to_json(random_problem(20, 5, release_time=origin)))
    lines = tankline("solve", "late.json", *QUICK).stderr.splitlines()
    first, last = (float(line.split()[2]) - origin for line in (lines[2], lines[-1]))
    assert last < first
    assert float(lines[-1].split()[3].rstrip("%")) == pytest.approx(100 * (first - last) / first, abs=0.011)


def test_json_is_alone_on_standard_output(tankline, plant):
    result = tankline("solve", "plant.json", *QUICK, "--json", "--out", "out.csv")
    assert solved(result).stop_reason == StopReason.STOP_REASON_MAX_GENERATIONS
    assert "safe_makespan" in result.stdout
    assert "Wrote out.csv" in result.stderr


def test_every_form_of_a_plant_gives_the_same_schedule(tankline):
    problem = random_problem(12, 3)
    long = ["product,stage,low,mode,high,max_storage_time"]
    for product in problem.products:
        for stage, operation in zip(problem.stages, product.operations, strict=True):
            time = operation.duration
            long.append(f"{product.name},{stage.name},{time.low},{time.mode},{time.high},10")
    Path("a").write_text(to_json(problem))
    Path("b").write_text("\n".join(long))
    Path("c").write_bytes(as_bytes(workbook(Plan="\n".join(long))))
    first, *others = (solved(tankline("solve", name, *QUICK, "--json")).schedule for name in "abc")
    assert others == [first, first]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (["--time-limit", 0.05], "TIME_LIMIT"),
        (["--stall-time", 0.05], "STALLED"),
        (["--target-objective", 1e9], "TARGET_REACHED"),
        (["--algorithm", "neh"], "COMPLETED"),
        (["--algorithm", "PAPER_GPSO", "--population-size", 4, "--max-generations", 1], "MAX_GENERATIONS"),
    ],
)
def test_each_stop_condition_reaches_the_search(tankline, plant, options, reason):
    result = tankline("solve", "plant.json", "--json", "--quiet", *options)
    assert StopReason.Name(solved(result).stop_reason) == f"STOP_REASON_{reason}"
    assert not result.stderr


def test_the_objective_s_options_reach_the_server(tankline, plant):
    def evaluated(*options):
        output = tankline("evaluate", "plant.json", "--json", *options).stdout
        return json_format.Parse(output, EvaluateResponse()).schedule

    safe = evaluated("--goal", "safe")
    assert (safe.objective, safe.sequence) == (safe.safe_makespan, names(plant))
    assert evaluated("--uncertainty-weight", 0).objective == safe.makespan_mean
    spread = evaluated("--uncertainty-measure", "spread", "--uncertainty-weight", 2).objective
    assert spread == pytest.approx(safe.makespan_mean + 2 * (safe.makespan.high - safe.makespan.low))


def test_late_products_and_clock_times_are_in_the_summary(tankline):
    Path("plan.csv").write_text("product,Mix (h),due\nA,2,\nB,3,2027-01-04 10:00\n")
    output = tankline("evaluate", "plan.csv", "--start", "2027-01-04 06:00", "--tardiness-weight", 10).stdout
    assert "B late by 1 h" in output
    assert "likely 2027-01-04 11:00" in output
    assert "Objective       15\n" in output


def test_pinned_products_stay_in_front(tankline, plant):
    result = tankline(
        "solve", "plant.json", *QUICK, "--json", "--initial-sequence", "P9, p3,P1", "--pinned-count", 2
    )
    assert solved(result).schedule.sequence[:2] == ["P9", "P3"]


@pytest.mark.parametrize("saved", ["printed.json", "out.json"])
def test_a_saved_result_is_the_next_command_s_sequence(tankline, plant, client, saved):
    first = tankline("solve", "plant.json", *QUICK, "--json", "--out", "out.json")
    Path("printed.json").write_text(first.stdout)
    best = solved(first).schedule
    again = tankline("solve", "plant.json", "--json", "--initial-sequence", saved, "--pinned-count", 20)
    assert solved(again).schedule == best
    evaluated = tankline("evaluate", "plant.json", "--json", "--sequence", saved)
    assert solved(evaluated).schedule == best
    options = ("--sequence", saved, "--plan", "pessimistic", "--runs", 50, "--seed", 0)
    risk = json_format.Parse(
        tankline("simulate", "plant.json", "--json", *options).stdout, SimulateResponse()
    )
    assert risk == client.simulate(plant, best.sequence, plan=Plan.PLAN_PESSIMISTIC, runs=50, seed=0)


def test_simulate_says_where_a_plan_spoils(tankline, plant):
    likely = tankline("simulate", "plant.json", "--runs", 200, "--seed", 1).stdout
    assert "Waiting after" in likely
    safe = tankline("simulate", "plant.json", "--runs", 200, "--plan", "safe").stdout
    assert "Spoil risk       0% that" in safe
    assert "No product spoiled" in safe


def test_sweep_prints_its_points_in_order_and_the_threshold(tankline, plant):
    arguments = ("sweep", "plant.json", "--values", "unlimited,0,1000", *QUICK)
    points = json.loads(tankline(*arguments, "--json").stdout)
    assert [point.get("value", 0) for point in points] == [0, 1000, 1e12]
    lines = tankline(*arguments, "--report", "sweep.html").stdout.splitlines()
    assert [line.split()[0] for line in lines[1:4]] == ["0", "1000", "unlimited"]
    assert lines[-1].startswith(f"Threshold: {points[-1]['threshold']:g} min")
    assert "<svg" in Path("sweep.html").read_text()


def test_sweep_varies_the_uncertainty_weight(tankline, plant):
    result = tankline(
        "sweep", "plant.json", "--parameter", "uncertainty-weight", "--values", "0", *QUICK, "--json"
    )
    (point,) = json.loads(result.stdout)
    assert point["schedule"]["objective"] == point["schedule"]["makespan_mean"]


def test_storage_options_replace_the_operations_own_limits_too(tankline):
    Path("plan.csv").write_text(WIDE)
    problem = converted(tankline, "plan.csv", "--max-storage-time", 0, "--storage", "in-unit")
    assert [stage.HasField("max_storage_time") for stage in problem.stages] == [True, True, False]
    assert {stage.storage for stage in problem.stages} == {StoragePolicy.STORAGE_POLICY_IN_UNIT}
    assert not any(o.HasField("max_storage_time") for p in problem.products for o in p.operations)
    assert "max_storage_time" not in tankline("convert", "plan.csv", "--max-storage-time", "unlimited").stdout


def test_fuzzify_is_seeded(tankline):
    Path("plan.txt").write_text("1 2\n0 10 1 20\n")
    crisp = build_problem([[10, 20]], stages=["U1", "U2"])
    assert converted(tankline, "plan.txt", "--fuzzify", "0.9,1.2") == fuzzify(crisp, 0.9, 1.2, seed=0)
    other = converted(tankline, "plan.txt", "--fuzzify", "0.9,1.2", "--fuzzify-seed", 3)
    assert other == fuzzify(crisp, 0.9, 1.2, seed=3) != fuzzify(crisp, 0.9, 1.2, seed=0)


def test_fuzzify_says_when_it_has_nothing_to_do(tankline, plant):
    assert "--fuzzify changed nothing" in tankline("convert", "plant.json", "--fuzzify", "0.9,1.2").stderr


def test_a_plan_that_ends_past_the_calendar_is_an_error_and_still_printed(tankline, plant):
    result = tankline("evaluate", "plant.json", "--start", "9999-12-31 23:00", "--report", "r.html", code=1)
    assert "Safe makespan" in result.stdout
    assert "past the year 9999" in result.stderr


def test_notes_about_a_file_go_to_standard_error(tankline):
    Path("plan.csv").write_bytes(LONG.encode("cp1252"))
    result = tankline("convert", "plan.csv")
    assert json_format.Parse(result.stdout, Problem()) == kitchen()
    assert result.stderr.startswith("note: plan.csv: is not UTF-8, so windows-1252 was assumed")


def test_the_template_solves_as_it_is_and_is_not_overwritten_unasked(tankline):
    tankline("template")
    tankline("solve", "plan.xlsx", "--out", "schedule.xlsx", "--report", "plan.html")
    assert sorted(path.name for path in Path().iterdir()) == ["plan.html", "plan.xlsx", "schedule.xlsx"]
    assert "Unknown" not in Path("plan.html").read_text()
    assert "exists already" in tankline("template", code=1).stderr
    tankline("template", "--force")


def test_names_cannot_steer_the_terminal(tankline):
    problem = random_problem_named(["[bold]a[/red]", "\x1b[2Jb\n"], ["\x07Mix", "Fill"])
    Path("plant.json").write_text(to_json(problem))
    output = tankline("solve", "plant.json").output
    assert "[bold]a[/red]" in output
    assert "\\x1b[2Jb\\n" in output
    assert output.replace("\n", "").isprintable()


def test_a_violation_comes_with_the_file_s_name(tankline, plant):
    plant.products[3].operations[1].duration.low = 1000
    Path("plant.json").write_text(to_json(plant))
    error = tankline("solve", "plant.json", "--quiet", code=1).stderr
    assert error.startswith("error: plant.json: products[3].operations[1].duration: P4 on S2 has low 1000")


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("solve gone.csv", 1, "error: gone.csv: no such file"),
        ("solve plant.json --initial-sequence P1,Nope", 1, "error: --initial-sequence: "),
        ("solve plant.json --initial-sequence gone.json", 1, "gone.json: no such file"),
        ("solve plant.json --pinned-count 3", 1, "error: --pinned-count: "),
        ("solve plant.json --threads 3", 1, "error: --threads: "),
        ("solve plant.json --algorithm neh --elite-fraction 0.5", 1, "error: --elite-fraction: "),
        (
            "solve plant.json --algorithm neh --stagnation-generations 5",
            1,
            "error: --stagnation-generations: ",
        ),
        ("evaluate plant.json --sequence P1,P1", 1, "error: --sequence: "),
        ("solve plant.json --time-limit nan", 2, "is not a number"),
        ("solve plant.json --seed -1", 2, "is not a whole number"),
        ("solve plant.json --start tomorrow", 2, "is not a date"),
        ("solve plant.json --goal safe --uncertainty-weight 1", 2, "the safe goal has no uncertainty"),
        ("convert plant.json --fuzzify 1.2,0.9", 2, "LOW <= 1 <= HIGH"),
        ("convert plant.json --fuzzify-seed 1", 2, "it needs --fuzzify"),
        ("sweep plant.json --values 1,x", 2, '"x" is not a number'),
        ("sweep plant.json --values 1 --max-storage-time 5", 2, "the sweep replaces it"),
    ],
)
def test_bad_input_gets_a_message_that_names_the_cause(tankline, plant, arguments, code, message):
    result = tankline(*arguments.split(), code=code)
    assert message in result.stderr
    assert not result.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out gone/out.csv", "there is no folder"),
        ("--out folder.csv", "it is a folder"),
        ("--out out.xls", "must end in .json, .csv or .xlsx"),
        ("--report report.pdf", "must end in .html"),
        ("--out ./plan.csv", "is an input"),
        ("--report link.html", "is an input"),
        ("--stages stages.csv --out stages.csv", "is an input"),
        ("--start 2027-01-04", "plan.csv: clock times need a time unit"),
    ],
)
def test_what_would_spoil_the_output_is_found_before_the_search(tankline, options, message):
    Path("plan.csv").write_text(LONG)
    Path("stages.csv").write_text("stage\nMix\n")
    Path("folder.csv").mkdir()
    Path("link.html").symlink_to("plan.csv")
    result = tankline("solve", "plan.csv", *options.split(), code=1)
    assert message in result.stderr
    assert len(result.output.splitlines()) == 1
    assert Path("plan.csv").read_text() == LONG

import csv
import re
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest
from google.protobuf import json_format

from tankline_client import SolveResponse, WorkingHours, add_calendars, save_schedule, to_json
from tests.client.creamery import cells, creamery, edit, orders, queues

START = datetime(2027, 1, 4, 6)


def at(minutes):
    return START + timedelta(minutes=minutes)


def ran(product, stage, start, end=None, **more):
    return product, stage, {"actual_start": at(start), "actual_end": end and at(end), **more}


@pytest.fixture
def run(tankline, client):
    """Runs a command on the creamery and its workbook, which the result replaces."""
    problem = creamery()
    save_schedule("s.xlsx", problem, client.evaluate(problem, orders()), start=START)

    def run(now, *options, command="evaluate", code=0):
        Path("plan.json").write_text(to_json(problem))
        floor = ("--start", START, "--actuals", "s.xlsx", "--now", at(now))
        out = ("--out", "s.xlsx") if command in ("evaluate", "solve") else ()
        return tankline(command, "plan.json", *floor, *out, *options, code=code)

    run.problem = problem
    return run


def safe_start(product, stage):
    return (cells("s.xlsx")[product, stage]["safe_start"] - START) / timedelta(minutes=1)


def test_the_new_workbook_keeps_the_entries_and_the_loop_goes_on(run):
    edit(
        "s.xlsx",
        ran("A", "Mix", 0, 11),
        ran("A", "Ferment", 12, actual_unit="vat 2", estimated_end=at(100), cleaning_start=at(2)),
        ("B", "Mix", {"cleaning_start": "4.1.2027 06:15"}),
    )
    assert "A went to Vat 2 instead of Vat 1" in run(20).stdout
    first = cells("s.xlsx")
    assert [first["A", "Ferment"][c] for c in ("unit", "actual_start", "actual_end")] == [
        "Vat 2",
        at(12),
        None,
    ]
    assert [first["A", "Ferment"][c] for c in ("estimated_end", "safe_end")] == [at(100)] * 2
    assert (first["A", "Ferment"]["cleaning_start"], first["B", "Mix"]["cleaning_start"]) == (at(2), at(15))
    assert safe_start("B", "Mix") == 45
    assert "Nothing has moved" in run(20).stdout
    assert cells("s.xlsx") == first
    edit("s.xlsx", ran("B", "Mix", 45))
    assert "0 finished, 2 under way, 2 to begin" in run(50).stdout


def test_cleaning_counts_only_if_it_is_reported_and_not_stale(run):
    edit("s.xlsx", ran("A", "Mix", 0, 10), ("B", "Mix", {"cleaning_start": at(5)}))
    assert "cleans nothing, as A was on Mix after that" in run(25).stderr
    assert safe_start("B", "Mix") == 55
    # That plan had the cleaning begin at its own now, so it cannot have begun at 10.
    run(30, "--cleaned-as-planned")
    assert safe_start("B", "Mix") == 55


def test_one_option_says_that_all_was_cleaned_as_planned(run):
    edit("s.xlsx", ran("A", "Mix", 0, 10))
    run(25, "--cleaned-as-planned")
    assert safe_start("B", "Mix") == 40
    run(30)
    assert safe_start("B", "Mix") == 40


def test_evaluate_fits_the_plan_to_a_swap_and_a_new_order_and_says_so(run):
    run.problem.products.add(name="R", family="Plain", operations=run.problem.products[1].operations)
    edit("s.xlsx", ran("C", "Mix", 0, 10), ran("C", "Ferment", 10))
    result = run(15, "--json")
    schedule = json_format.Parse(result.stdout, SolveResponse()).schedule
    assert queues(schedule) == {"Mix": "CABDR", "Vat 1": "CAR", "Vat 2": "B", "Fill": "CABDR"}
    assert "R is new, and safely done by 2027-01-04" in result.stderr
    assert "C went ahead of A on Mix, Vat 1; goes ahead of A on Fill." in result.stderr
    assert "count as not begun for lack of an actual_start: A on Mix" in result.stderr


def test_a_rush_order_that_has_begun_is_entered_in_a_copied_row(run):
    run.problem.products.add(name="R", family="Plain", operations=run.problem.products[1].operations)
    book = openpyxl.load_workbook("s.xlsx")
    book["Schedule"].append(["R" if cell.value == "A" else cell.value for cell in book["Schedule"][2]])
    book.save("s.xlsx")
    edit("s.xlsx", ran("R", "Mix", 0))
    run(5)
    assert [row["unit_position"] for (name, _), row in cells("s.xlsx").items() if name == "R"] == [1, 1, 1]


def test_the_summary_leads_with_overruns_and_warnings(run):
    add_calendars(run.problem, {"Down": WorkingHours(downtime=[(90, 300)])})
    run.problem.stages[2].calendars.append("Down")
    run.problem.stages[0].calendars.append("Down")
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10, 70), ran("B", "Mix", 40))
    output = run(100).stdout
    assert output.startswith(
        "Overruns\n  A may wait 190 min too long after Ferment, where its limit is 40 min.\n\nWarnings\n"
        "  B has run on Mix for 60 min, past its high of 12 min."
    )
    assert "B is running on Mix, which is closed from 2027-01-04 07:30 to 2027-01-04 11:00" in output
    assert list(openpyxl.load_workbook("s.xlsx")["Summary"].values)[-3][1] in output.splitlines()[1]
    assert [row["status"] for row in cells("s.xlsx", "Mix").values()] == ["done", "running", None, None]
    free = json_format.Parse(
        run(100, "--json", "--goal", "safe", "--overrun-weight", 0).stdout, SolveResponse()
    )
    assert free.schedule.objective == free.schedule.safe_makespan


@pytest.mark.parametrize("is_still_wanted", [True, False])
def test_a_scrapped_batch_is_cleaned_off_until_its_units_have_made_another(run, is_still_wanted):
    if not is_still_wanted:
        del run.problem.products[0]
    edit("s.xlsx", ran("A", "Mix", 0, scrapped="yes"))
    for now in (5, 20):
        run(now)
        rows = cells("s.xlsx")
        assert (rows["A (scrapped)", "Mix"]["actual_end"], safe_start("B", "Mix")) == (at(5), now + 30)
        assert (("A", "Fill") in rows, ("A (scrapped)", "Fill") in rows) == (is_still_wanted, False)
    edit("s.xlsx", ran("B", "Mix", 50))
    assert "No longer in the plan: A (scrapped)" in run(55).stdout


def test_a_finished_batch_may_leave_the_problem_but_not_one_under_way(run):
    del run.problem.products[0]
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10, 70))
    assert '"A" is under way, but the problem has no such product' in run(100, code=1).stderr
    edit("s.xlsx", ran("A", "Fill", 70, 90))
    run(100)
    assert cells("s.xlsx")["B", "Fill"]["changeover"] == 30


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([ran("A", "Mix", 10, 5)], 'row 2, column U ("actual_end"): is before its start'),
        ([ran("A", "Mix", 70)], "07:10 is after now, which is 2027-01-04 07:00"),
        ([ran("A", "Mix", -5)], "give an earlier --start"),
        (
            [ran("A", "Ferment", 10)],
            'row 2, column T ("actual_start"): is empty, but "A" has begun on "Ferment"',
        ),
        ([ran("A", "Mix", 0), ran("A", "Ferment", 10)], 'row 2, column U ("actual_end"): is empty'),
        ([ran("A", "Mix", 0), ran("B", "Mix", 40)], 'is empty, but "B" has begun on "Mix" since'),
        ([ran("A", "Mix", 0, actual_unit="Vat 1")], '"Vat 1" is not a unit of "Mix"'),
        ([ran("A", "Mix", 0, estimated_end=at(30))], "has passed"),
        ([("A", "Mix", {"actual_end": at(9)})], "is empty, but the row has an actual_end"),
        ([("A", "Mix", {"actual_start": at(9).time()})], "is not a date with its time"),
        ([("A", "Mix", {"actual_start": 6.3})], "is not a date with its time"),
        ([("A", "Mix", {"scrapped": "x"})], "has not begun"),
        ([("B", "Ferment", {"cleaning_start": at(9), "unit": "Vat 1"})], "say which was cleaned"),
    ],
)
def test_entries_that_cannot_be_true_are_refused_with_their_cell(run, changes, message):
    edit("s.xlsx", *changes)
    before = Path("s.xlsx").read_bytes()
    assert message in run(60, code=1).stderr
    assert Path("s.xlsx").read_bytes() == before


def test_entries_are_neither_passed_over_nor_overwritten_in_silence(tankline, run):
    edit("s.xlsx", ran("A", "Mix", 0))
    run(5)
    before, arguments = Path("s.xlsx").read_bytes(), ("evaluate", "plan.json", "--sequence", "s.xlsx")
    assert "give it as --actuals with --now" in tankline(*arguments, code=1).stderr
    Path("log.csv").write_text("product,stage,actual_start\nA,Mix,0\n")
    arguments += ("--actuals", "log.csv", "--now", 5)
    assert "which only --actuals reads" in tankline(*arguments).stderr
    for command in (arguments, ("solve", "plan.json")):
        assert "would be overwritten unread" in tankline(*command, "--out", "s.xlsx", code=1).stderr
    assert Path("s.xlsx").read_bytes() == before
    assert "it needs --now" in tankline("evaluate", "plan.json", "--actuals", "s.xlsx", code=2).stderr


def test_the_problem_s_own_workbook_is_refused_as_actuals(tankline):
    tankline("template")
    error = tankline("evaluate", "plan.xlsx", "--actuals", "plan.xlsx", "--now", 5, code=1).stderr
    assert "has no columns product, stage and actual_start" in error


def test_a_bare_table_of_actuals_goes_with_any_plan(tankline, run):
    run(0)
    Path("log.csv").write_text("Product;Stage;Actual start;Actual end\nb;mix;0;9,5\n")
    floor = ("--actuals", "log.csv", "--now", 12)
    assert (
        "B went ahead of A on Mix" in tankline("evaluate", "plan.json", "--sequence", "s.xlsx", *floor).stdout
    )


def test_a_log_with_units_is_no_plan_and_is_cleaned_by_the_one_beside_it(tankline, run):
    run(0)
    Path("log.csv").write_text("product,stage,unit,actual_start,actual_end\nA,Mix,Mix,0,10\n")
    floor = ("--start", START, "--actuals", "log.csv", "--now", 25, "--cleaned-as-planned")
    assert "holds no plan" in tankline("evaluate", "plan.json", *floor, code=1).stderr
    result = tankline("evaluate", "plan.json", *floor, "--sequence", "s.xlsx", "--out", "s.xlsx")
    assert safe_start("B", "Mix") == 40
    assert "is new" not in result.stdout
    Path("log.csv").write_text("product,stage,unit,actual_start\nA,Mixer,Mix,0\n")
    assert 'the problem has no stage "Mixer"' in tankline("evaluate", "plan.json", *floor, code=1).stderr


def test_a_cleaning_outlasts_the_order_that_it_was_for(run):
    del run.problem.products[1]
    edit("s.xlsx", ran("A", "Mix", 0, 10), ("B", "Mix", {"cleaning_start": at(10)}))
    run(25)
    assert (safe_start("C", "Mix"), cells("s.xlsx")["C", "Mix"]["cleaning_start"]) == (40, at(10))


@pytest.mark.parametrize("suffix", ["xlsx", "json"])
def test_a_batch_under_way_stays_the_first_when_more_are_ordered(tankline, suffix):
    def evaluate(batches, *options):
        Path("plan.csv").write_text(f"product,Mix,Fill,batches\nJam,10,10,{batches}\n")
        return tankline("evaluate", "plan.csv", "--now", 5, "--out", f"s.{suffix}", "--json", *options)

    Path("log.csv").write_text("product,stage,actual_start\nJam,Mix,0\n")
    evaluate(1, "--actuals", "log.csv")
    result = evaluate(3, "--actuals", f"s.{suffix}")
    assert "it is the first: Jam #1" in result.stderr
    assert [row.start[0] for row in solved(result).safe.rows] == [0, 10, 20]
    assert "Jam #3 will not be made" in evaluate(2, "--actuals", f"s.{suffix}").stderr


def test_going_back_in_time_or_to_another_zone_is_noted(tankline, run):
    run(30)
    assert "was planned from 2027-01-04 06:30 on" in run(20).stderr
    assert "check --now" in tankline("evaluate", "plan.json", "--start", START, "--sequence", "s.xlsx").stderr
    zone = ("--time-zone", "Europe/Berlin")
    run(20, *zone)
    assert "--time-zone" not in run(20, *zone).stderr
    assert "give the same --time-zone" in run(20).stderr


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p"])
def test_a_csv_that_a_spreadsheet_saved_shows_its_own_order_of_day_and_month(tankline, run, form):
    edit("s.xlsx", ran("A", "Mix", 3, 14), ("B", "Mix", {"safe_start": at(300)}))
    with Path("s.csv").open("w", newline="") as file:
        for row in openpyxl.load_workbook("s.xlsx")["Schedule"].values:
            csv.writer(file).writerow(f"{c:{form}}" if isinstance(c, datetime) else c for c in row)
    Path("plan.json").write_text(to_json(run.problem))
    result = tankline("evaluate", "plan.json", "--start", START, "--actuals", "s.csv", "--now", 20, "--json")
    assert solved(result).safe.rows[0].end[0] == 14
    assert 'row 5, column G ("safe_start"): was changed, but' in result.stderr


def test_the_report_repeats_what_was_assumed_of_the_floor(run):
    run(30, "--report", "r.html")
    assert "count as not begun for lack of an actual_start" in Path("r.html").read_text(encoding="utf-8")


def test_simulate_reports_overtime_and_a_plan_past_its_calendar(run):
    add_calendars(run.problem, {"Days": WorkingHours(shifts=["06:00-07:01"])}, start=START, until=at(600))
    run.problem.stages[0].calendars.append("Days")
    result = run(0, "--runs", 200, "--seed", 1, command="simulate")
    assert (
        "The plan runs past the end of a calendar, the first of which ends at 2027-01-04 16:00"
        in result.stderr
    )
    assert "Overtime risk    0%" not in result.stdout and "Working on  Overtime risk\nMix" in result.stdout
    assert "ends before it" in run(700, code=2).stderr


def solved(result):
    return json_format.Parse(result.stdout, SolveResponse()).schedule


def test_solve_starts_from_the_workbook_and_fits_a_rush_order_in(run):
    recipe = run.problem.products[3].operations
    run.problem.products.add(name="R", family="Nut", operations=recipe, due_time=60, priority=10)
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10))
    kept = solved(run(15, "--json", "--pinned-count", 2, "--max-generations", 2, command="solve"))
    assert queues(kept)["Mix"][:2] == "AB"
    result = run(15, "--max-generations", 2, command="solve")
    assert "R goes ahead of B on Mix" in result.stdout
    assert (cells("s.xlsx")["A", "Ferment"]["actual_start"], safe_start("R", "Mix")) == (at(10), 15)


@pytest.mark.parametrize(("product", "position"), [("A", 2), ("B", 1)])
def test_a_position_that_the_facts_overrule_is_answered(run, product, position):
    edit("s.xlsx", ran("A", "Mix", 0, 10), (product, "Fill", {"position": position}))
    result = run(15, "--json")
    assert f"{product} could not take its new place on Mix, since what has begun comes first" in result.stderr
    assert (queues(solved(result))["Mix"], queues(solved(result))["Fill"]) == ("ABCD", "BADC")


def test_a_search_says_that_it_may_undo_an_edit_unless_that_is_pinned(run):
    edit("s.xlsx", ("D", "Fill", {"unit_position": 1}))
    workbook = Path("s.xlsx").read_bytes()
    assert "may undo them" in run(0, "--max-generations", 1, command="solve").stderr
    Path("s.xlsx").write_bytes(workbook)
    result = run(0, "--json", "--pinned-count", 4, command="solve")
    assert "may undo them" not in result.stderr
    assert queues(solved(result))["Fill"] == "DABC"


def test_a_sweep_says_which_of_its_plans_overrun_and_what_they_rest_on(run):
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10, 70), ran("D", "Mix", 40))
    options = ("--values", "20,unlimited", "--max-generations", 1, "--report", "r.html")
    result = run(100, *options, command="sweep")
    assert ["overrun" in line for line in result.stdout.splitlines()[1:3]] == [True, False]
    page = Path("r.html").read_text(encoding="utf-8")
    assert len(re.findall(r"\d overruns?</td>", page)) == 1
    assert "longer limits may gain more" not in page
    assert all("D has run on Mix for 60 min" in text for text in (page, result.stderr))


def test_a_trade_off_says_what_its_plans_rest_on(run):
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10, 70), ran("D", "Mix", 40))
    assert "D has run on Mix for 60 min" in run(100, "--max-generations", 1, command="trade-off").stdout


def test_a_job_takes_the_floor_and_its_workbook_goes_on_with_the_loop(tankline, run, start_server, tmp_path):
    server = ("--server", start_server("--jobs-dir", str(tmp_path / "jobs")).address)
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10, estimated_end=at(99)))
    run(15, "--cleaned-as-planned")
    floor = ("--start", START, "--actuals", "s.xlsx", "--now", at(15))
    job = tankline("jobs", "submit", "plan.json", *floor, "--pinned-count", 4, *server).stdout.strip()
    tankline("jobs", "watch", job, "--start", START, "--out", "job.xlsx", *server)
    assert cells("job.xlsx") == cells("s.xlsx")


@pytest.mark.parametrize("suffix", ["xlsx", "csv", "json"])
def test_entries_in_the_hour_that_comes_twice_keep_their_moment(tankline, run, suffix):
    run(0)
    clock = ("--start", "2027-10-31 02:00+02:00", "--time-zone", "Europe/Berlin", "--now", "2027-10-31 03:00")
    Path("log.csv").write_text("product,stage,actual_start,actual_end\nA,Mix,2027-10-31 02:50,\n")
    assert "comes twice" in tankline("evaluate", "plan.json", *clock, "--actuals", "log.csv", code=1).stderr
    Path("log.csv").write_text(
        "product,stage,actual_start,actual_end\nA,Mix,2027-10-31T02:50+02:00,2027-10-31T02:05+01:00\n"
    )
    tankline("evaluate", "plan.json", *clock, "--actuals", "log.csv", "--out", f"out.{suffix}")
    again = tankline("evaluate", "plan.json", *clock, "--actuals", f"out.{suffix}", "--json")
    row = json_format.Parse(again.stdout, SolveResponse()).schedule.safe.rows[0]
    assert (row.start[:2], row.end[0]) == ([50, 120], 65)
    assert "Nothing has moved" in again.stderr


def with_log(tankline, text, *options, code=0):
    Path("plan.json").write_text(to_json(creamery()))
    Path("log.csv").write_text(text)
    return tankline(
        "evaluate", "plan.json", "--actuals", "log.csv", "--now", 90, "--json", *options, code=code
    )


def test_entries_in_another_time_unit_are_converted(tankline):
    result = with_log(tankline, "product,stage,actual_start (h),actual_end (s)\nA,Mix,0.1,900\n")
    row = solved(result).safe.rows[0]
    assert (row.start[0], row.end[0]) == (6, 15)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,Mix,46391.25,46391.26", "may be the date 2027-01-04 without its format"),
        ("A,Mix,0,10\nA,Ferment,10,", 'needs a column actual_unit, as "Ferment" has Vat 1, Vat 2'),
    ],
)
def test_a_log_is_refused_with_the_true_reason(tankline, rows, message):
    text = f"product,stage,actual_start,actual_end\n{rows}\n"
    assert message in with_log(tankline, text, "--start", START, code=1).stderr


@pytest.mark.parametrize("end", ["", "10"])
def test_a_misspelt_product_in_a_log_is_refused_with_the_nearest(tankline, end):
    Path("plan.csv").write_text("product,Mix,Fill\nCustard,10,10\n")
    Path("log.csv").write_text(f"product,stage,actual_start,actual_end\nCusterd,Mix,0,{end}\n")
    result = tankline("evaluate", "plan.csv", "--actuals", "log.csv", "--now", 20, code=1)
    assert '(is it "Custard"?)' in result.stderr


@pytest.mark.parametrize(
    ("values", "message"),
    [({"actual_end": 46391.26}, "without its format"), ({"scrapped": "ja"}, "is not yes, no or a date")],
)
def test_an_entry_of_another_kind_is_refused_with_what_belongs_there(run, values, message):
    edit("s.xlsx", ran("A", "Mix", 0), ("A", "Mix", values))
    assert message in run(60, code=1).stderr


def test_entries_that_overlap_are_pointed_out(run):
    edit("s.xlsx", ran("A", "Mix", 0, 10), ran("A", "Ferment", 10), ran("B", "Mix", 10))
    assert "overlap" not in run(20).stderr
    edit("s.xlsx", ran("A", "Mix", 0, 18))
    notes = run(20).stderr
    assert "B began on Mix before A ended there, A began on Ferment before it ended on Mix" in notes


def test_a_day_without_its_time_is_pointed_out(run):
    edit("s.xlsx", ran("A", "Mix", 0, estimated_end=datetime(2027, 1, 5)))
    assert '("estimated_end"): was read as 2027-01-05 00:00; if only the day' in run(5).stderr

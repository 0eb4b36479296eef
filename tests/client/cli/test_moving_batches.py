import csv
import json
from pathlib import Path

import openpyxl
import pytest
from google.protobuf import json_format

from tankline_client import (
    FileWarning,
    SolveResponse,
    Unit,
    build_problem,
    load_schedule,
    load_sequence,
    save_schedule,
    to_json,
)
from tests.client.creamery import cells, creamery, edit, orders, queues

SAVED = {"Mix": "ABCD", "Vat 1": "AC", "Vat 2": "B", "Fill": "ABDC"}


@pytest.fixture
def saved(tankline, client):
    problem = creamery()
    schedule = client.evaluate(problem, orders())
    Path("plan.json").write_text(to_json(problem))
    Path("printed.json").write_text(to_json(SolveResponse(schedule=schedule)))
    Path("bare.json").write_text(to_json(orders()))
    for name in ("s.xlsx", "s.csv", "s.json"):
        save_schedule(name, problem, schedule)
    return schedule


@pytest.fixture
def evaluate(tankline, saved):
    def run(name="s.xlsx"):
        result = tankline("evaluate", "plan.json", "--sequence", name, "--json")
        return queues(json_format.Parse(result.stdout, SolveResponse()).schedule), result.stderr

    return run


@pytest.mark.parametrize("name", ["s.xlsx", "s.csv", "s.json", "printed.json", "bare.json"])
def test_a_saved_schedule_gives_its_unit_orders_back(evaluate, name):
    assert evaluate(name) == (SAVED, "Since the last plan\n  Nothing has moved.\n\n")


def test_the_units_follow_the_released_columns_and_a_skipped_stage_has_no_row(saved):
    rows = cells("s.xlsx")
    assert list(rows["D", "Fill"].items())[16:19] == [
        ("changeover", 0),
        ("unit", "Fill"),
        ("unit_position", 3),
    ]
    assert ("D", "Ferment") not in rows
    assert [rows["C", "Ferment"][column] for column in ("changeover", "max_storage_time")] == [30, 40]
    assert (
        rows["D", "Mix"]["likely_wait"]
        == rows["D", "Fill"]["likely_start"] - rows["D", "Mix"]["likely_end"]
        > 0
    )


def test_each_unit_has_a_work_list_in_its_own_order(saved):
    assert openpyxl.load_workbook("s.xlsx").sheetnames == ["Schedule", "Summary", "Help", *SAVED]
    for unit, names in SAVED.items():
        assert "".join(product for product, _ in cells("s.xlsx", unit)) == names
    assert cells("s.xlsx", "Fill")["C", "Fill"]["safe_start"] == saved.safe.rows[2].start[2]


def test_any_unit_s_name_makes_a_sheet_that_reads_back(tmp_path, client):
    names = ["Summary", "a/b[1]:*?", "'x'", "=1", "7", "😀" * 20, "😀" * 21, "_x0041_", "<&>", "a|b\n"]
    units = [Unit(name=name) for name in names]
    problem = build_problem([[1, 1]] * 10, units={"S1": units, "S2": units[:2]})
    schedule = client.evaluate(problem, [product.name for product in problem.products])
    save_schedule(path := tmp_path / "s.xlsx", problem, schedule)
    titles = openpyxl.load_workbook(path).sheetnames
    assert len({title.casefold() for title in titles}) == 15
    assert all(len(title.encode("utf-16-le")) <= 62 and title[0] != "'" for title in titles)
    assert client.evaluate(problem, load_schedule(path, problem)) == schedule


@pytest.mark.parametrize(
    ("sheet", "change", "expected", "said"),
    [
        (
            "Schedule",
            ("B", "Ferment", {"unit": "vat 1"}),
            {"Vat 1": "ABC", "Vat 2": ""},
            "place 2 on Vat 1, by its",
        ),
        (
            "Vat 2",
            ("B", "Ferment", {"unit": "Vat 1"}),
            {"Vat 1": "ABC", "Vat 2": ""},
            "to Vat 1 instead of Vat 2",
        ),
        ("Schedule", ("D", "Fill", {"unit_position": 1}), {"Fill": "DABC"}, "D goes ahead of A on Fill"),
        ("Fill", ("A", "Fill", {"unit_position": 3}), {"Fill": "BDAC"}, "A goes to place 3 on Fill"),
        ("Fill", ("D", "Fill", {"unit_position": 1.5}), {"Fill": "ADBC"}, "D goes to place 2 on Fill"),
        ("Schedule", ("D", "Mix", {"position": 1}), {"Mix": "DABC", "Fill": "DABC"}, "D goes to position 1"),
        (
            "Schedule",
            ("C", "Ferment", {"unit_position": 1}),
            {"Mix": "CABD", "Vat 1": "CA", "Fill": "CABD"},
            "more had to move",
        ),
        ("Schedule", ("C", "Fill", {"unit_position": 9}), {}, "C stays in place 4 of 4 on Fill"),
        ("Schedule", ("B", "Fill", {"safe_start": 5}), {}, "planned times are results"),
        ("Fill", ("B", "Fill", {"likely_start": 5}), {}, "planned times are results"),
        ("Schedule", ("B", "Fill", {"safe_end": 500}), {}, "planned times are results"),
        ("Schedule", ("B", "Ferment", {"max_storage_time": None}), {}, "only the problem's own value"),
        ("Schedule", ("B", "Mix", {"max_storage_time": 0}), {}, "only the problem's own value"),
        ("Mix", ("B", "Mix", {"changeover": 0}), {}, "only the problem's own value"),
        ("Schedule", ("B", "Mix", {"family": "Nut"}), {}, 'is "Plain" in the problem'),
        ("Mix", ("A", "Mix", {"status": "done"}), {}, "only the actual times in the sheet"),
    ],
)
def test_one_cell_moves_a_batch_or_is_answered(evaluate, sheet, change, expected, said):
    edit("s.xlsx", change, sheet=sheet)
    result, notes = evaluate()
    assert result == SAVED | expected
    assert said in notes


@pytest.mark.parametrize(
    ("sheet", "change", "message"),
    [
        (
            "Schedule",
            ("B", "Ferment", {"unit": "Vat 9"}),
            'row 6, column R ("unit"): "Vat 9" is not a unit of',
        ),
        (
            "Vat 1",
            ("C", "Ferment", {"unit": "Vat 2"}),
            'sheet "Vat 1", row 3, column J ("unit"): "C" may not go',
        ),
        ("Schedule", ("B", "Ferment", {"unit": None}), "has no unit"),
        ("Schedule", ("B", "Fill", {"unit_position": "first"}), '"first" is not a number'),
        ("Fill", ("B", "Fill", {"product": "C"}), '"C" is not where it was saved'),
        ("Fill", ("B", "Fill", {"product": "Bee"}), '"Bee" is not where it was saved'),
        ("Schedule", ("B", "Fill", {"product": "C"}), "is in row 7 too"),
        ("Schedule", ("B", "Fill", {"product": "Bee"}), 'the same product as row 5, "B"'),
    ],
)
def test_an_edit_that_cannot_be_meant_is_refused_with_its_place(tankline, saved, sheet, change, message):
    edit("s.xlsx", change, sheet=sheet)
    assert message in tankline("evaluate", "plan.json", "--sequence", "s.xlsx", code=1).stderr


def test_two_sheets_may_agree_on_an_edit_but_not_differ(tankline, evaluate):
    for sheet in ("Schedule", "Fill"):
        edit("s.xlsx", ("D", "Fill", {"unit_position": 1}), sheet=sheet)
    assert evaluate()[0]["Fill"] == "DABC"
    edit("s.xlsx", ("D", "Fill", {"unit_position": 2}), sheet="Fill")
    assert "but to something else" in tankline("evaluate", "plan.json", "--sequence", "s.xlsx", code=1).stderr


def test_rows_that_were_dragged_or_deleted_are_answered(tankline, evaluate):
    book = openpyxl.load_workbook("s.xlsx")
    book["Mix"].delete_rows(2)
    for name in ("Schedule", "Fill"):
        book[name].append([cell.value for cell in book[name][2]])
        book[name].delete_rows(2)
    book.move_sheet("Fill", -6)
    book.save("s.xlsx")
    result, notes = evaluate()
    assert (result, notes.count("the order of the rows is not read")) == (SAVED, 2)
    assert "has lost the rows of A" in notes
    book["Vat 1"].append([cell.value for cell in book["Vat 2"][2]])
    book.save("s.xlsx")
    assert (
        "not where it was saved" in tankline("evaluate", "plan.json", "--sequence", "s.xlsx", code=1).stderr
    )


def test_a_deleted_operation_and_an_added_sheet_are_answered(tankline, saved):
    book = openpyxl.load_workbook("s.xlsx")
    book["Schedule"].delete_rows(6)
    del book["Vat 2"]
    book.create_sheet("Mine").append(["B first"])
    book.save("s.xlsx")
    notes = tankline("evaluate", "plan.json", "--actuals", "s.xlsx", "--now", 0).stderr
    assert "has no row for B on Ferment" in notes
    assert 'sheet "Mine": is not read' in notes


def test_an_added_column_and_a_family_in_a_work_list_are_answered(evaluate):
    edit("s.xlsx", ("B", "Fill", {"family": "Nut"}), sheet="Fill")
    book = openpyxl.load_workbook("s.xlsx")
    book["Schedule"]["AB1"], book["Schedule"]["AB5"] = "new position", 1
    book.save("s.xlsx")
    result, notes = evaluate()
    assert result == SAVED
    assert 'these columns are not read: AB ("new position")' in notes
    assert 'sheet "Fill", row 3, column C ("family"): is not read' in notes


def test_a_batch_whose_rows_were_deleted_is_refused_with_the_way_to_drop_it(tankline, saved):
    book = openpyxl.load_workbook("s.xlsx")
    book["Schedule"].delete_rows(5, 3)
    book.save("s.xlsx")
    error = tankline("evaluate", "plan.json", "--sequence", "s.xlsx", code=1).stderr
    assert '"B" has lost its row in the sheet "Schedule"' in error


def test_csv_and_json_take_edits_too(evaluate):
    with Path("s.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    rows[-1][rows[0].index("unit_position")] = "1"
    with Path("s.csv").open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows(rows)
    assert evaluate("s.csv")[0]["Fill"] == "DABC"
    Path("s.json").write_text(json.dumps(json.loads(Path("s.json").read_text()) | {"sequence": list("DABC")}))
    assert evaluate("s.json")[0] == SAVED | {"Mix": "DABC", "Fill": "DABC"}


def test_a_table_of_one_s_own_is_taken_exactly(tankline, evaluate):
    def write(fill):
        rows = [f"{p},Ferment,{unit},{n}" for unit in ("Vat 1", "Vat 2") for n, p in enumerate(SAVED[unit])]
        rows += [
            f"{p},{s},,{n}" for s, order in (("Mix", "ABCD"), ("Fill", fill)) for n, p in enumerate(order)
        ]
        Path("own.csv").write_text("\n".join(["Product,Stage,Unit,Unit position", *rows]))

    write("DABC")
    assert evaluate("own.csv")[0] == SAVED | {"Fill": "DABC"}
    write("CABD")
    assert (
        "error: own.csv: unit_orders"
        in tankline("evaluate", "plan.json", "--sequence", "own.csv", code=1).stderr
    )


def test_on_a_line_one_cell_moves_the_batch_on_every_unit(tankline):
    Path("line.json").write_text(to_json(build_problem([[3, 4, 5]] * 4, products=list("ABCD"))))
    tankline("evaluate", "line.json", "--out", "s.xlsx")
    edit("s.xlsx", ("D", "S2", {"unit_position": 2}))
    output = tankline("evaluate", "line.json", "--sequence", "s.xlsx").stdout
    assert "D goes ahead of B on S1, S2, S3." in output
    assert "  1 A\n  2 D\n  3 B\n  4 C\n" in output


def test_a_sequence_alone_warns_of_the_unit_orders_that_it_leaves_out(saved):
    with pytest.warns(FileWarning, match="load_schedule reads them"):
        assert load_sequence("s.xlsx", creamery()) == list("ABCD")


def test_the_weight_of_changeovers_reaches_the_server_and_their_time_the_summary(tankline, saved):
    arguments = ("evaluate", "plan.json", "--sequence", "s.csv", "--goal", "safe", "--changeover-weight", 2)
    output = tankline(*arguments).stdout
    assert "Changeovers     90 min in 3 cleanings" in output
    assert f"Objective       {saved.safe_makespan + 180:g}\n" in output
    assert "  Fill     Fill   1, 2, 4, 3\n" in output

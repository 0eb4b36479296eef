import csv
import json
import os
from datetime import datetime
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from tankline_client import (
    FileError,
    SolveResponse,
    build_problem,
    load_problem,
    load_sequence,
    save_schedule,
    to_json,
)
from tests.client.sheets import workbook
from tests.problems import names, random_problem_named

HOSTILE = [
    "=1+1",
    "+A",
    "-B",
    "@C",
    "\t=D",
    "#N/A",
    "bell\x07\x1b[0m",
    'a,"b"\nc',
    "酸奶",
    "007",
    "Total",
    "_x0041_",
]


@pytest.fixture
def plant(client):
    """B waits from 4 to 12 in the likely plan: behind A, and then 2 for cleaning."""
    problem = build_problem(
        [[(1, 2, 3), (6, 8, 9)], [(1, 2, 4), (1, 1, 1)]],
        products=["A", "B"],
        stages=["Mix", "Fill"],
        time_unit="h",
        changeovers={"Fill": {("A", "B"): 2}},
    )
    problem.stages[0].max_storage_time = 20
    problem.products[0].operations[0].max_storage_time = 0
    return problem, client.evaluate(problem, ["A", "B"])


def rows_of(path):
    if path.suffix == ".json":
        return json.loads(path.read_text())["operations"]
    if path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    header, *rows = openpyxl.load_workbook(path)["Schedule"].values
    return [dict(zip(header, row, strict=True)) for row in rows]


def text(row, *columns):
    return [f"{float(row[c]):g}" if row[c] not in (None, "") else "" for c in columns]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_each_operation_has_its_times_its_wait_and_its_limit(tmp_path, plant, suffix):
    save_schedule(path := tmp_path / f"out{suffix}", *plant)
    rows = rows_of(path)
    assert [(row["product"], row["stage"]) for row in rows] == [(p, s) for p in "AB" for s in ("Mix", "Fill")]
    columns = ("likely_start", "likely_end", "likely_wait", "max_storage_time", "changeover")
    assert [text(row, *columns) for row in rows] == [
        ["0", "2", "0", "0", "0"],
        ["2", "10", "", "", "0"],
        ["2", "4", "8", "20", "0"],
        ["12", "13", "", "", "2"],
    ]
    # In the safe plan B may be done at 3 + 1, and is not let on before 3 + 9 + 2.
    assert text(rows[2], "safe_start", "safe_end", "safe_wait") == ["3", "7", "10"]
    assert text(rows[3], "optimistic_end", "pessimistic_end", "safe_end") == ["10", "15", "15"]


@pytest.mark.parametrize(
    ("suffix", "expected"),
    [(".json", "2027-01-04T19:00:00"), (".csv", "2027-01-04 19:00:00"), (".xlsx", datetime(2027, 1, 4, 19))],
)
def test_a_start_makes_clock_times(tmp_path, plant, suffix, expected):
    save_schedule(path := tmp_path / f"out{suffix}", *plant, start=datetime(2027, 1, 4, 6))
    rows = rows_of(path)
    assert (rows[3]["likely_end"], text(rows[2], "likely_wait")) == (expected, ["8"])


def test_clock_times_follow_daylight_saving_in_a_time_zone(tmp_path, plant):
    start = datetime(2027, 3, 27, 22, tzinfo=ZoneInfo("Europe/Berlin"))
    save_schedule(path := tmp_path / "out.json", *plant, start=start)
    assert rows_of(path)[3]["likely_end"] == "2027-03-28T12:00:00+02:00"


def test_float_noise_is_not_written(tmp_path, client):
    problem = build_problem([[0.1, 0.2]])
    save_schedule(path := tmp_path / "out.csv", problem, client.evaluate(problem, ["P1"]))
    assert rows_of(path)[1]["likely_end"] == "0.3"


@pytest.fixture
def hostile(client):
    problem = random_problem_named(HOSTILE, ["=Mix", "Fill"])
    return problem, client.evaluate(problem, HOSTILE[::-1])


def test_names_stay_text_in_a_workbook(tmp_path, hostile):
    save_schedule(path := tmp_path / "out.xlsx", *hostile)
    sheet = openpyxl.load_workbook(path)["Schedule"]
    assert {cell.data_type for cell in sheet["B"] + sheet["C"]} == {"s"}
    assert {"=1+1", "#N/A", "007", "bell\\x07\\x1b[0m"} < {cell.value for cell in sheet["B"]}


def test_names_stay_text_in_csv(tmp_path, hostile):
    save_schedule(path := tmp_path / "out.csv", *hostile)
    written = {row[column] for row in rows_of(path) for column in ("product", "stage")}
    assert {"'=1+1", "'+A", "'-B", "'@C", "\\t=D", "'=Mix", "酸奶"} < written
    assert not [name for name in written if name[0] in "=+-@" or not name.isprintable()]


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_schedule_gives_its_sequence_back(tmp_path, hostile, suffix):
    save_schedule(path := tmp_path / f"out{suffix}", *hostile)
    assert load_sequence(path, hostile[0]) == HOSTILE[::-1]


@pytest.mark.parametrize(
    "content",
    [
        '["Soup, hot", "Pâté"]',
        "Soup, hot\r\n\r\n pâté\r\n".encode("utf-16"),
        'product\n"Soup, hot"\nPâté\n',
        '"Soup, hot",Pâté',
        "product;position\nPâté;2\nSoup, hot;1\n",
        to_json(SolveResponse(schedule={"sequence": ["Soup, hot", "Pâté"]})),
        workbook(Order=[["Product"], ["Soup, hot"], ["Pâté"]]),
    ],
)
def test_a_sequence_may_be_a_list_of_any_kind(read, content):
    problem = random_problem_named(["Pâté", "Soup, hot"], ["Mix"])
    assert load_sequence(read.save(content), problem) == ["Soup, hot", "Pâté"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"products": []}', "holds no sequence"),
        ('{"format_version": 2, "sequence": ["A"]}', "a later release"),
    ],
)
def test_a_file_without_a_usable_sequence_is_refused(read, plant, content, cause):
    with pytest.raises(FileError, match=cause):
        load_sequence(read.save(content), plant[0])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, plant, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.csv").write_text("yesterday")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(FileError, match="cannot be written: No space left"):
        save_schedule(path, *plant)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "yesterday")


def test_replacing_keeps_a_link_and_the_permissions(tmp_path, plant):
    (real := tmp_path / "real.csv").touch(mode=0o600)
    (link := tmp_path / "link.csv").symlink_to(real)
    save_schedule(link, *plant)
    assert (link.is_symlink(), real.stat().st_mode & 0o777, len(rows_of(real))) == (True, 0o600, 4)


def test_the_schedule_of_another_problem_is_refused(tmp_path, plant, hostile):
    assert names(plant[0]) != names(hostile[0])
    with pytest.raises(ValueError, match="not one of this problem"):
        save_schedule(tmp_path / "out.csv", plant[0], hostile[1])


@pytest.mark.filterwarnings("ignore::tankline_client.FileWarning")
@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_saved_schedule_is_not_mistaken_for_a_problem(tmp_path, plant, suffix):
    save_schedule(path := tmp_path / f"out{suffix}", *plant)
    with pytest.raises(FileError, match="holds a schedule, not a problem"):
        load_problem(path)


def test_codes_that_a_spreadsheet_stripped_of_their_zeros_are_recognised(read):
    problem = random_problem_named(["007", "012", "12"], ["Mix"])
    assert load_sequence(read.save("position,product\n1,12\n2,7\n"), problem) == ["12", "007"]

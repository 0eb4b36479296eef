from datetime import datetime

import openpyxl
import pytest

from tankline_client import load_problem, load_start, write_template
from tests.client.sheets import product_names

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def template(tmp_path):
    write_template(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def test_it_loads_without_a_note_and_shows_every_feature(template):
    problem = load_problem(template)
    assert (problem.name, problem.time_unit) == ("Sauce kitchen (made up)", "min")
    assert load_start(template) == datetime(2027, 1, 4, 6)
    assert product_names(problem)[:3] == ["Tomato sauce #1", "Tomato sauce #2", "Arrabbiata"]
    assert (problem.products[2].due_time, problem.products[2].priority) == (300, 2)
    assert [len(stage.changeovers) for stage in problem.stages] == [0, 2, 0, 3]
    assert [stage.max_storage_time for stage in problem.stages[:3]] == [60, 15, 45]
    assert [len(stage.units) for stage in problem.stages] == [0, 2, 2, 0]
    big, small = problem.stages[1].units
    assert (big.last_family, len(big.changeovers), small.available_time) == ("White", 1, 45)
    assert [option.duration.mode for option in problem.products[0].operations[1].units] == [45, 60]
    assert problem.products[-1].operations[1].skip
    closed = {each.name: (each.closed[0].start, each.closed[0].end) for each in problem.calendars}
    assert closed == {
        "Plant shifts": (360, 390),
        "Big kettle downtime": (180, 300),
        "Chill shifts": (2520, 3960),
    }


def test_an_order_typed_into_it_is_all_that_is_made(template):
    book = openpyxl.load_workbook(template)
    book["Orders"].append(["K7", "Carbonara", 2, datetime(2027, 1, 4, 14)])
    book.save(template)
    with pytest.warns(UserWarning, match="says how many batches to make|and so not .Tomato sauce") as notes:
        problem = load_problem(template)
    assert len(notes) == 2
    assert [(p.name, p.due_time) for p in problem.products] == [(f"K7 Carbonara #{n}", 480) for n in (1, 2)]


def test_every_sheet_but_the_products_may_be_emptied(template):
    book = openpyxl.load_workbook(template)
    for title in ("Stages", "Units", "Changeovers", "Shifts", "Settings"):
        book[title].delete_rows(2, 99)
    book.save(template)
    problem = load_problem(template)
    assert (len(problem.products), len(problem.stages), len(problem.calendars)) == (6, 4, 0)

"""Small, made-up files in the shapes that people keep, solved from the command line.

The makespans come from trying every schedule.
"""

import shlex
from pathlib import Path

import pytest
from google.protobuf import json_format

from tankline_client import Problem, SolveResponse
from tests.client.sheets import modes, product_names, stage_names

CASES = Path(__file__).with_name("cases")
THREE_BY_THREE = [[6, 3, 4], [2, 7, 5], [8, 5, 1]]
FOUR_BY_TWO = [[6, 3], [2, 7], [8, 5], [4, 9]]


def words(line):
    return [CASES / word if (CASES / word).is_file() else word for word in shlex.split(line)]


def solved(tankline, *arguments):
    result = tankline("solve", *arguments, "--json")
    return json_format.Parse(result.stdout, SolveResponse()).schedule, result.stderr


@pytest.mark.parametrize(
    ("line", "makespan", "note"),
    [
        ("skip_clean.csv --changeovers skip_clean_changeovers.csv", 22, 'write "-" instead: "Raw"'),
        ("transposed.csv", 26, "has the stages down the side"),
        ("transposed.csv --no-transpose", 28, 'on the stages "A", "B", "C", "D"'),
        ("machines_first.txt --storage unlimited", 28, "if it gives the stages first, give --transpose"),
        ("machines_first.txt --storage unlimited --transpose", 26, "4 products on 2 stages"),
        ("square_rows_are_jobs.txt --storage unlimited", 21, "If each is a product, give --transpose"),
        ("square_rows_are_jobs.txt --storage unlimited --transpose", 22, "times by product"),
        ("setup_and_run.csv", 113, '("setup time"): was added to the duration'),
        ("wide_setup.csv", 113, "setups were added to the durations"),
        ("parameter_sheet.xlsx", 19, 'sheet "Parameter": is not understood and was left out'),
        ("reldue.txt", 21, "release times, due times and priorities"),
        ("paint.csv --changeovers paint_initial.csv", 27, "the cleaning before a unit's first product"),
        ("skip_overtake.csv --storage unlimited", 23, "a row for each product"),
    ],
)
def test_it_is_solved_as_it_was_meant(tankline, line, makespan, note):
    schedule, printed = solved(tankline, *words(line))
    assert schedule.makespan.mode == makespan
    assert note in printed


def test_a_product_that_skips_a_stage_does_not_stand_in_for_its_cleaning(tankline):
    Path("plan.csv").write_text((CASES / "skip_clean.csv").read_text().replace(",0,", ",-,"))
    schedule, printed = solved(tankline, "plan.csv", *words("--changeovers skip_clean_changeovers.csv"))
    assert schedule.makespan.mode == 82
    assert "note:" not in printed


def test_the_note_on_a_weight_says_how_to_make_it_the_priority(tankline):
    option = '--column "weight=priority"'
    assert option in tankline("convert", CASES / "weight_column.csv").stderr
    assert solved(tankline, *words(f"weight_column.csv {option}"))[0].objective == 19


def test_due_dates_in_a_benchmark_decide_the_sequence(tankline):
    assert solved(tankline, CASES / "reldue.txt")[0].sequence == ["P1", "P2", "P3"]


def test_lateness_counts_from_a_due_date_before_the_start(tankline):
    assert (
        "58 h"
        in tankline(
            "evaluate", *words('overdue_dates.csv --start "2027-01-04 06:00" --sequence New,Old')
        ).stdout
    )


def test_identical_batches_run_in_the_order_of_their_numbers(tankline):
    sequence = solved(tankline, CASES / "batches_apart.csv")[0].sequence
    for product in ("Pellet", "Mash"):
        assert [name for name in sequence if product in name] == [f"{product} #{n}" for n in (1, 2, 3)]


def converted(tankline, line):
    result = tankline("convert", *words(line))
    return json_format.Parse(result.stdout, Problem()), result.stderr


@pytest.mark.parametrize(
    ("line", "products", "stages", "times", "note"),
    [
        ("empty_corner.csv", "Job 1", "Machine 1", THREE_BY_THREE, "column A: was read as the names"),
        ("job_no.csv", "1", "Machine 1", FOUR_BY_TWO[:2], '("Job No."): was read as the names'),
        (
            "order_id_and_type.csv",
            "K1",
            "cut",
            [[20, 35, 3], [25, 44, 2], [18, 30, 4]],
            "Product type=family",
        ),
        ("foreign_heading.csv", "1", "M1", THREE_BY_THREE, '("Zlecenie"): was read as the names'),
        ("no_header.csv", "P1", "U1", [*THREE_BY_THREE, [4, 9, 2]], "has no header"),
        ("transposed_machine_corner.csv", "J1", "M1", FOUR_BY_TWO, "--no-transpose"),
        ("two_row_header_job.csv", "1", "Machine 1", FOUR_BY_TWO[:3], 'names from "Job"'),
        ("sizes_on_two_lines.txt", "P1", "U1", FOUR_BY_TWO, "4 products on 2 stages"),
        ("foreign_due.csv", "A", "Mezcla", FOUR_BY_TWO[:3], 'left out "Cantidad", "Fecha de entrega"'),
        ("chinese_time_format.xlsx", "A", "Mix", [[90, 30], [45, 60]], ""),
        ("skip_dash.csv", "Plain", "Extrude", [[4, None, None, 6], [3, 12, None, 2], [3, 2, 9, 2]], ""),
        (
            "skip_mostly_dash.csv",
            "Plain",
            "Extrude",
            [[4, None, 6], [3, None, 2], [5, None, 2], [3, 9, 2]],
            '"n/a"',
        ),
        ('wide_wait.csv --column "Min wait=stage"', "Rye", "Bake", [[30, 40, 5], [12, 15, 8]], ""),
        (
            'wide_wait.csv --column "Min wait=ignore"',
            "Rye",
            "Bake",
            [[30, 5], [12, 8]],
            'left out "Min wait"',
        ),
    ],
)
def test_it_is_read(tankline, line, products, stages, times, note):
    problem, printed = converted(tankline, line)
    assert (product_names(problem)[0], stage_names(problem)[0], modes(problem)) == (products, stages, times)
    assert note in printed


def test_what_stands_beside_the_times_is_read(tankline):
    def read(line):
        return converted(tankline, line)[0]

    def cleaning(stage):
        return {(row.from_family, row.to_family): row.duration for row in stage.changeovers}

    assert [product.due_time for product in read("overdue.csv").products] == [-20, 10]
    dated = read('foreign_due.csv --column "Fecha de entrega=due_time" --column Cantidad=ignore')
    assert [product.due_time for product in dated.products] == [20, 12, 30]
    assert [p.due_time for p in read("due_and_deadline.csv --column deadline=due").products] == [20, 12]
    spray, dry = read("paint.csv --stages parallel_stages.csv").stages
    assert ([unit.name for unit in spray.units], list(dry.units)) == (["Spray 1", "Spray 2"], [])
    matrix = cleaning(read("paint.csv --changeovers paint_matrix_corner.csv").stages[0])
    assert (matrix["Black", "White"], matrix["White", "Black"]) == (20, 2)
    first, second = map(cleaning, read("sdst.txt").stages)
    assert (first["P1", "P2"], first["P3", "P1"], second["P2", "P1"], len(first)) == (4, 5, 3, 6)
    free = read("paint.csv --stages availability_stages.csv --column availability=available_time")
    assert [stage.available_time for stage in free.stages] == [480, 450]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("revisit.csv", "a product visits a stage once"),
        (
            "due_and_deadline.csv",
            "no hard deadlines, only due times that may be missed; a due time with a high priority",
        ),
        ("paint.csv --stages buffer_stages.csv", "add a stage with a unit for each tank"),
        (
            "paint.csv --changeovers paint_forbidden.csv",
            "a very long one, longer than the whole plan, stands in",
        ),
        ("paint.csv --stages availability_stages.csv", "may be how long each stage works in a day"),
        ("wide_wait.csv", '("Min wait"): there is no least wait'),
    ],
)
def test_it_is_refused_with_the_true_reason(tankline, line, reason):
    assert reason in tankline("convert", *words(line), code=1).stderr

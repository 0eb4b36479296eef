"""Benchmark files that hold more than times."""

import pytest

from tests.client.sheets import modes

TIMES = [[60, 30], [20, 70], [80, 50]]
BY_PRODUCT = "60 30\n20 70\n80 50\n"
BY_STAGE = "60 20 80\n30 70 50\n"
PAIRS = "0 60 1 30\n0 20 1 70\n0 80 1 50\n"
SETUPS = "0 4 2\n1 0 3\n5 2 0\n0 1 2\n3 0 3\n2 2 0\n"


@pytest.mark.parametrize(
    "sizes",
    [
        "3 2\n",
        "3\n2\n",
        "3 2 # jobs, machines\n",
        "Jobs: 3\nMachines: 2\n",
        "n=3\nm=2\n3 2\n",
        "Made up\n 3\r\n\r\n 2\r\n",
    ],
)
@pytest.mark.parametrize("times", [BY_PRODUCT, BY_STAGE, PAIRS])
def test_sizes_on_one_line_or_two(read, sizes, times):
    assert (modes(read(sizes + times)), read.notes) == (TIMES, "")


def test_a_benchmark_that_a_spreadsheet_saved(read):
    assert modes(read("3,2,\n" + BY_STAGE.replace(" ", ","))) == TIMES


@pytest.mark.parametrize("times", [BY_PRODUCT, BY_STAGE])
def test_numbers_of_units(read, times):
    problem = read("3 2\n3 1\n" + times)
    assert (modes(problem), [len(stage.units) for stage in problem.stages]) == (TIMES, [3, 0])
    assert "line 2 has no label, and was read as each stage's number of units" in read.notes


@pytest.mark.parametrize(
    "rest",
    [
        "200 0 300\n" + BY_PRODUCT,
        BY_PRODUCT + "200 0 300\n",
        PAIRS + "200 0 300\n",
        BY_STAGE + "Due dates:\n200\n0\n300\n",
        PAIRS + "Reldue\n-1 200 -1 -1\n-1 0 -1 -1\n-1 300 -1 -1\n",
    ],
)
def test_due_times(read, rest):
    problem = read("3\n2\n" + rest)
    assert (modes(problem), [product.due_time for product in problem.products]) == (TIMES, [200, 0, 300])
    assert all(p.HasField("due_time") and not p.HasField("priority") for p in problem.products)


def test_setups_with_or_without_labels_and_beside_due_times(read):
    plain = read("3 2\n" + BY_PRODUCT + SETUPS)
    assert [row.duration for row in plain.stages[1].changeovers] == [1, 2, 3, 3, 2, 2]
    labelled = "SSD\nM0\n" + SETUPS[:18] + "M1\n" + SETUPS[18:]
    both = read("3 2\n" + PAIRS + labelled + "Reldue\n5 9 -1 2\n-1 -1 -1 -1\n-1 9 -1 1\n")
    assert both.stages == plain.stages
    assert [(p.release_time, p.HasField("due_time")) for p in both.products] == [
        (5, True),
        (0, False),
        (0, True),
    ]


def test_instances_that_follow_each_other_are_not_blocks(read):
    assert modes(read("1 2\n4 5\n3 2\n" + BY_PRODUCT, instance=2)) == TIMES
    taillard = "5 1\n1 2 3 4 5\n3 2 9 9 9\nprocessing times :\n" + BY_STAGE
    assert modes(read(taillard, instance=2)) == TIMES


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("3 2\n" + BY_PRODUCT + "40 90\n", {}, "more times than line 1 announces"),
        ("3 2\n" + BY_STAGE + "40 90 10\n", {}, "more times than line 1 announces"),
        ("3 2\n" + PAIRS + "Deadlines\n-1 2 3\n", {}, 'the numbers under "Deadlines" are not understood'),
        ("3 2\n" + PAIRS + "Due\n1 2\n", {}, "the due times take 3 numbers, but 2 follow"),
        ("3 2\n" + PAIRS + "Due\n1 2 3\n", {"transpose": True}, "cannot be transposed"),
        ("3 2\n" + BY_PRODUCT.replace("20", "-20"), {}, "line 3: -20 is negative"),
    ],
)
def test_what_fits_no_form_is_refused(read, text, options, message):
    assert message in read.refusal(text, **options)


def test_a_job_shop_in_taillard_s_form_is_refused_as_one(read):
    assert "a job shop" in read.refusal(f"3 2\nTimes\n{BY_PRODUCT}Machines\n1 2\n2 1\n1 2\n")

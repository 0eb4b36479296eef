"""A benchmark that misreads its instances, or flatters us, gives figures that look right."""

import math

import pytest

from benchmarks import sets
from benchmarks.gaps import gap
from benchmarks.trade_off import hypervolumes
from tankline_solver import evaluate


@pytest.fixture
def read(tmp_path):
    def plant(reader, text):
        (tmp_path / "instance.txt").write_text(text)
        return reader(tmp_path / "instance.txt")

    return plant


def test_a_beaten_record_earns_no_credit():
    assert (gap(90, 100), gap(102, 100)) == (0, pytest.approx(2))
    assert math.isnan(gap(math.nan, 100))


def test_a_hypervolume_is_the_share_of_the_common_box_that_a_front_covers():
    ends = [(100, 30), (110, 10)]
    # In tenths of the ranges the box is 11 by 11. Each end covers a strip, and the third point 5 by 5 more.
    assert hypervolumes(ends, [ends[0], (105, 20), ends[1]]) == pytest.approx([21 / 121, 46 / 121])


def test_a_hybrid_instance_has_a_line_for_each_stage(read):
    plant = read(sets.read_hybrid, "3 2\n2 1\n1 2 3\n4 5 6\n")
    assert list(plant.units) == [2, 1]
    assert plant.durations[..., 1].tolist() == [[1, 4], [2, 5], [3, 6]]


def test_a_tardiness_instance_has_its_due_times_first(read):
    schedule = evaluate(read(sets.read_tardiness, "2\n2\n2\t7\n1\t2\n3\t4\n"), [0, 1])
    assert (schedule.makespan.mode, schedule.tardiness.mode) == (8, 1 + 1)


def test_a_matrix_of_setups_is_from_by_to(read):
    plant = read(sets.read_setups, "2\n2\n1\t1\n1\t1\n0\t10\n20\t0\n0\t0\n40\t0\n")
    assert [evaluate(plant, order).makespan.mode for order in ([0, 1], [1, 0])] == [13, 43]

"""Every variant of the vector kernel against the plain reference."""

import dataclasses
import functools
import itertools

import numba
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from tankline_solver import Goal, Objective, Storage
from tankline_solver._engines import workspace as kernel
from tankline_solver._engines.line.kernel.memory import new_workspace
from tankline_solver._engines.line.kernel.rules import PAST_LAST_TICK
from tankline_solver._engines.line.kernel.tables import coarse_tables, fine_tables
from tankline_solver._engines.line.scales import reachable_due_times
from tankline_solver._engines.state import LONGEST_BLOCK
from tankline_solver._native.random import new_random
from tests.plants import FEATURES, SCALES, all_objectives, cases, examples, random_case, shuffled
from tests.reference import HIGH, LOW, moved, objective_of, timetable

# Updates can be called only from compiled code.
load = numba.njit(lambda workspace, sequence, size: kernel.load(workspace, sequence, size))
move = numba.njit(lambda workspace, start, length, place: kernel.move(workspace, start, length, place))
score = numba.njit(lambda workspace: kernel.score(workspace))
rank_places = numba.njit(lambda workspace, low, high: kernel.rank_places(workspace, low, high))
scan = numba.njit(lambda workspace, *numbers: kernel.scan(workspace, *numbers))
promising_swap = numba.njit(lambda workspace, *firsts: kernel.promising_swap(workspace, *firsts))

vary = numba.njit(lambda workspace: kernel.vary(workspace))

WITH_TAILS = [feature for feature in FEATURES if feature != "dues"]


class Bench:
    """A workspace with a shuffled sequence, and the reference's view of its scores."""

    def __init__(self, case, objective, coarse, horizon=None):
        self.case, self.objective, self.sequence = case, objective, shuffled(case)
        plant = case.plant()
        self.due = reachable_due_times(plant)
        end = timetable(case, self.sequence, LOW, HIGH)[1][-1][-1]
        horizon = horizon or end + 2 * (end - plant.origin)
        self.tables = (coarse and coarse_tables(plant, objective, horizon)) or fine_tables(plant, objective)
        self.workspace = new_workspace(self.tables, 0, new_random(0), np.zeros(1, bool))
        load(self.workspace, np.array(self.sequence, np.int32), len(self.sequence))

    @functools.cached_property
    def as_in_kernel(self):
        """Lateness that no sequence avoids does not count there."""
        case = dataclasses.replace(self.case, due=np.maximum(self.due, self.tables.shift).tolist())
        in_ticks = self.tables.variant.in_ticks
        return rounded_to_ticks(case, self.tables.shift, self.tables.scale) if in_ticks else case

    def expected(self, sequence):
        """In the kernel's scale. Its charges for changeovers are not rounded."""
        charges = self.objective.changeover_weight * changeover_time(self.case, sequence)
        uncharged = dataclasses.replace(self.objective, changeover_weight=0)
        value = objective_of(self.as_in_kernel, sequence, uncharged) + charges
        return (value - self.tables.shift) * self.tables.scale


def changeover_time(case, sequence):
    return sum(
        case.changeover(stage, *pair) for pair in itertools.pairwise(sequence) for stage in case.stages
    )


def rounded_to_ticks(case, shift, scale):
    def nearest(times, zero=0.0):
        return (zero + np.rint((np.array(times, float) - zero) * scale) / scale).tolist()

    return dataclasses.replace(
        case,
        **{name: nearest(getattr(case, name)) for name in ("durations", "limits")},
        **{name: nearest(getattr(case, name), shift) for name in ("release", "available", "due")},
        cleaning={pair: nearest(time) for pair, time in case.cleaning.items()},
    )


def close_to(expected):
    return pytest.approx(expected, rel=2e-5, abs=1e-2)


def benches(**options):
    return st.builds(Bench, cases(scales=SCALES, **options), all_objectives, st.booleans())


def check_places(bench):
    *placed, waiting = bench.sequence
    load(bench.workspace, np.array(bench.sequence, np.int32), len(placed))
    rank_places(bench.workspace, 0, len(placed))
    expected = [bench.expected([*placed[:k], waiting, *placed[k:]]) for k in range(len(placed) + 1)]
    assert bench.workspace.scores[: len(expected)] == close_to(expected)


def check_scan(bench, first, count, length, low, high, lanes):
    scan(bench.workspace, first, count, length, low, high)
    for lane in lanes:
        start = first + lane
        expected = {
            place: bench.expected(moved(bench.sequence, start, length, place))
            for place in range(low, high - length + 1)
            if place != start
        }
        assert bench.workspace.scores[lane] == close_to(min(expected.values()))
        assert bench.workspace.scores[lane] == close_to(expected[bench.workspace.places[lane]])


@examples(150)
@given(benches())
def test_every_place_of_a_product(bench):
    check_places(bench)


@examples(150)
@given(benches(products=(2, 10), stages=(1, 4), features=WITH_TAILS), st.data())
def test_the_best_move_of_every_block(bench, data):
    low = data.draw(st.integers(0, len(bench.sequence) - 2))
    high = data.draw(st.integers(low + 2, len(bench.sequence)) | st.just(len(bench.sequence)))
    length = data.draw(st.integers(1, min(LONGEST_BLOCK, high - low - 1)))
    count = min(bench.workspace.state["lanes"], high - low - length + 1)
    check_scan(bench, low, count, length, low, high, range(count))


@examples(60)
@given(benches(), st.data())
def test_heads_and_tails_follow_moves(bench, data):
    for _ in range(4):
        length = data.draw(st.integers(1, len(bench.sequence)))
        start, place = (data.draw(st.integers(0, len(bench.sequence) - length)) for _ in range(2))
        move(bench.workspace, start, length, place)
        bench.sequence = moved(bench.sequence, start, length, place)
        assert bench.workspace.sequence.tolist() == bench.sequence
        assert score(bench.workspace) == close_to(bench.expected(bench.sequence))
        if len(bench.sequence) > 1 and not bench.tables.has_due_times:
            check_scan(bench, 0, 1, 1, 0, len(bench.sequence), [0])
    check_places(bench)


@pytest.mark.parametrize(
    ("variant", "features", "storage", "goal"),
    [
        ("fine", WITH_TAILS, Storage.SINGLE_TANK, Goal.FUZZY_MAKESPAN),
        ("fuzzy", WITH_TAILS, Storage.SINGLE_TANK, Goal.FUZZY_MAKESPAN),
        ("fuzzy", FEATURES, Storage.SINGLE_TANK, Goal.FUZZY_MAKESPAN),
        ("single", WITH_TAILS, Storage.SINGLE_TANK, Goal.SAFE_MAKESPAN),
        ("single", ["limits"], Storage.IN_UNIT, Goal.FUZZY_MAKESPAN),
        ("classic", ["zeros"], Storage.UNLIMITED, Goal.FUZZY_MAKESPAN),
        ("blocking", ["zeros"], Storage.IN_UNIT, Goal.FUZZY_MAKESPAN),
        ("classic", ["dues"], Storage.UNLIMITED, Goal.FUZZY_MAKESPAN),
        ("blocking", ["dues"], Storage.IN_UNIT, Goal.FUZZY_MAKESPAN),
    ],
)
def test_more_products_than_lanes(variant, features, storage, goal):
    case = random_case(70, 3, features, storage=storage)
    # More families than a scan remembers.
    case.family = list(range(70))
    if case.cleaning:
        case.cleaning = {
            (j, a, b): (j + 3 * a + 7 * b) % 23 for j in range(3) for a in range(70) for b in range(70)
        }
    bench = Bench(case, Objective(goal=goal, changeover_weight=0.7), coarse=variant != "fine")
    assert bench.tables.variant.name == variant
    lanes = bench.tables.variant.lanes
    if not bench.tables.has_due_times:
        check_scan(bench, 20, lanes, 2, 0, 70, [0, lanes - 1])
    check_places(bench)


@examples(80)
@given(benches(products=(2, 45), stages=(1, 3)), st.integers(0, 3), st.sampled_from([None, 4]))
def test_the_kernel_s_own_moves_keep_the_pins_and_report_the_true_score(bench, pins, lookahead):
    assume(bench.tables.has_due_times and pins < len(bench.sequence))
    workspace = new_workspace(bench.tables, pins, new_random(1), np.zeros(1, bool), lookahead)
    load(workspace, np.array(bench.sequence, np.int32), len(bench.sequence))
    workspace.state["temperature"] = bench.tables.typical
    score(workspace)
    for _ in range(4):
        value = [vary(workspace)[0] for _ in range(8)][-1]
        assert value == close_to(bench.expected(workspace.sequence.tolist()))
    assert workspace.sequence[:pins].tolist() == bench.sequence[:pins]
    assert sorted(workspace.sequence) == sorted(bench.sequence)


@pytest.mark.parametrize("coarse", [False, True])
@pytest.mark.parametrize("features", [["zero-wait"], ["zero-wait", "changeovers"]])
def test_swaps_are_estimated_exactly_when_nothing_can_wait(coarse, features):
    bench = Bench(random_case(50, 3, features), Objective(changeover_weight=0.7), coarse)
    i, j, k, joints = promising_swap(bench.workspace, 2, 20, 30)
    assert 2 <= i < j < k <= 50
    value, swapped = score(bench.workspace), bench.expected(moved(bench.sequence, i, j - i, i + k - j))
    assert joints - 2 * value == close_to(swapped)
    assert swapped < value


@pytest.mark.parametrize("goal", Goal)
@pytest.mark.parametrize("seed", range(10))
def test_rounding_to_ticks_moves_a_score_by_less_than_a_typical_move(goal, seed):
    case, objective = random_case(40, 6, WITH_TAILS, seed=seed, unit=np.pi), Objective(goal=goal)
    bench = Bench(case, objective, coarse=True)
    tables = bench.tables
    exact = (objective_of(case, bench.sequence, objective) - tables.shift) * tables.scale
    assert tables.variant.in_ticks
    assert 0 < abs(score(bench.workspace) - exact) < 0.2 * tables.typical


def test_a_schedule_past_the_last_tick_ranks_behind_all_others():
    case = random_case(30, 3, ["fuzzy"], unit=np.pi)
    assert score(Bench(case, Objective(), coarse=True, horizon=500).workspace) >= np.float32(PAST_LAST_TICK)

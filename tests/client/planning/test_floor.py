import random
from itertools import pairwise

import pytest

from tankline_client import (
    Floor,
    InvalidRequestError,
    Problem,
    Product,
    Schedule,
    build_problem,
    retime,
    review_schedule,
)
from tankline_client._common.timeline import Timeline
from tankline_client._planning.fitting import fit
from tankline_client._planning.orders import Draft, OperationKey, Orders
from tests.client.creamery import creamery, orders, queues
from tests.problems import names, random_durations


@pytest.fixture
def floor():
    floor = Floor(creamery())
    floor.started("A", "Mix", 0)
    floor.ended("A", "Mix", 10)
    floor.started("A", "Ferment", 10, unit="Vat 1")
    return floor


def safe_start(schedule, product, stage):
    return schedule.safe.rows[list(schedule.sequence).index(product)].start[stage]


def test_events_become_the_next_request(client, floor):
    floor.cleaning("Mix", "Plain", 12)
    floor.cleaning("Mix", "Nut", 11)
    floor.advance(20)
    floor.estimate_end("A", 90)
    schedule = retime(client, floor.problem, orders())
    assert (floor.problem.now, safe_start(schedule, "B", 0), schedule.safe.rows[0].end[1]) == (20, 42, 90)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (lambda f: f.started("Z", "Mix", 20), 'no product "Z"'),
        (lambda f: f.started("A", "Fill", 20), 'is still running on "Ferment"'),
        (lambda f: f.started("B", "Fill", 20), 'goes next to "Mix"'),
        (lambda f: f.started("B", "Ferment", 20), "one of the units"),
        (lambda f: f.started("B", "Mix", float("nan")), "is not a time"),
        (lambda f: f.ended("A", "Mix", 20), "is not running"),
        (lambda f: f.ended("A", "Ferment", 5), "began on"),
        (lambda f: f.estimate_end("A", 5), "is before now"),
        (lambda f: f.unit_down("Ferment", 20, 90, unit="Vat 1"), "a new estimate of its end, or scrap it"),
        (lambda f: f.unit_down("Ferment", 20, 90, unit="Vat 1", estimated_end=15), "has passed"),
        (lambda f: f.cleaning("Mix", "", 20), "is empty"),
        (lambda f: f.scrapped("A", 5), "before the last report"),
        (lambda f: f.new_order(Product(name="A")), "already"),
    ],
)
def test_an_event_that_cannot_have_happened_changes_nothing(floor, event, cause):
    before = floor.problem.SerializeToString()
    with pytest.raises(InvalidRequestError, match=cause):
        event(floor)
    assert floor.problem == Problem.FromString(before)


def test_a_unit_that_is_down_is_closed_until_its_repair_which_may_come_sooner(client, floor):
    for until in (500, 200):
        floor.unit_down("Mix", 15, until)
        assert safe_start(retime(client, floor.problem, orders()), "B", 0) == until
    floor.unit_down("Ferment", 20, 100, unit="Vat 1", estimated_end=150)
    schedule = retime(client, floor.problem, orders())
    (warning,) = review_schedule(floor.problem, schedule).warnings
    assert warning.startswith("A is running on Vat 1, which is closed from 20 min to 100 min")


def test_a_scrapped_batch_frees_its_unit_and_its_name_but_must_be_cleaned_off(client, floor):
    floor.scrapped("A", 200)
    floor.scrapped("B", 200)
    floor.new_order(creamery().products[0])
    assert floor.drop_finished() == ["A (scrapped)"]
    assert names(floor.problem) == ["C", "D", "A"]
    assert safe_start(client.evaluate(floor.problem, ["C", "D", "A"]), "C", 0) == 230


@pytest.mark.parametrize("is_made_again", [False, True])
def test_a_batch_that_overtook_on_an_earlier_stage_does_not_spoil_behind_the_other(client, is_made_again):
    floor = Floor(creamery())
    if is_made_again:
        floor.started("A", "Mix", 0)
        floor.scrapped("A", 5)
        floor.drop_finished()
        floor.new_order(creamery().products[0])
    floor.started("B", "Mix", 35)
    floor.ended("B", "Mix", 45)
    floor.started("B", "Ferment", 45, unit="Vat 2")
    floor.advance(60)
    schedule = retime(client, floor.problem, orders())
    assert (queues(schedule)["Fill"], list(schedule.overruns)) == ("BADC", [])


def cleaning_of(floor, stage, unit=0):
    units = floor.problem.stages[stage].units
    has_report = bool(units) and units[unit].HasField("cleaning")
    return (units[unit].cleaning.family, units[unit].cleaning.start) if has_report else None


def test_a_cleaning_that_is_reported_late_does_not_clean_off_a_dropped_batch(client, floor):
    floor.ended("A", "Ferment", 70)
    floor.started("A", "Fill", 70)
    floor.ended("A", "Fill", 90)
    assert floor.drop_finished() == ["A"]
    floor.cleaning("Fill", "Plain", 5)
    floor.cleaned_as_planned(orders(), since=0)
    assert cleaning_of(floor, 2) is None
    floor.cleaning("Mix", "Plain", 70)
    assert safe_start(retime(client, floor.problem, orders()), "B", 0) == 100


@pytest.mark.parametrize(
    ("event", "expected"),
    [
        (lambda f: None, None),
        (lambda f: f.started("A", "Ferment", 25, unit="Vat 2"), ("Plain", 25)),
        (lambda f: f.scrapped("A", 25), None),
    ],
)
def test_a_unit_that_was_kept_for_one_batch_was_not_being_cleaned_for_the_next(event, expected):
    floor = Floor(creamery())
    floor.problem.stages[1].units[0].last_family = "Nut"
    floor.started("A", "Mix", 0)
    floor.ended("A", "Mix", 10)
    event(floor)
    floor.advance(40)
    floor.cleaned_as_planned(orders(), since=0)
    assert cleaning_of(floor, 1) == expected


@pytest.mark.parametrize(("reported", "expected"), [(12, ("Plain", 15)), (16, ("Nut", 16))])
def test_a_plan_s_cleaning_replaces_an_older_one_for_another_family(floor, reported, expected):
    floor.cleaning("Mix", "Nut", reported)
    floor.advance(30)
    floor.cleaned_as_planned(orders(), since=15)
    assert cleaning_of(floor, 0) == expected


def test_new_times_are_told_even_if_no_batch_ends_later_or_changes_its_place(client):
    problem = build_problem([[5, 5], [5, 5]], products=list("AB"), release_time=[10, 100])
    plan = client.evaluate(problem, list("AB"))
    problem.products[0].release_time = 0
    found = review_schedule(problem, retime(client, problem, plan), previous=plan)
    assert found.moves == ["Units and orders are the same, with new times for 2 operations."]


def random_floor(seed):
    """A small works of any storage, or a line, and a way to let its floor do something at random."""
    rng = random.Random(seed)
    is_line = seed % 3 == 0
    problem = build_problem(
        random_durations(5, 3, seed),
        products=list("ABCDE"),
        storage=[rng.randint(1, 3) for _ in range(3)],
        max_storage_time=rng.choice([0, 30, 1000]),
        family=list("xyzxy"),
        units={} if is_line else {f"S{j}": rng.randint(1, 2) for j in (1, 2, 3)},
        skip=[] if is_line else [("B", "S2"), ("D", rng.choice(["S1", "S3"]))],
        changeovers={f"S{j}": {(a, b): rng.randint(1, 90) for a in "xyz" for b in "xyz"} for j in (1, 2, 3)},
    )
    floor = Floor(problem)

    def act():
        product, now = rng.choice(floor.problem.products), floor.problem.now + rng.randint(1, 20)
        for stage, operation in zip(floor.problem.stages, product.operations, strict=True):
            if operation.skip or operation.actual.HasField("end"):
                continue
            unit = rng.choice(stage.units).name if stage.units else None
            try:
                if operation.HasField("actual"):
                    floor.ended(product.name, stage.name, now)
                elif rng.random() < 0.3:
                    floor.cleaning(stage.name, product.family, now, unit=unit)
                else:
                    floor.started(product.name, stage.name, now, unit=unit)
            except InvalidRequestError as error:
                assert "is still running" in str(error)
            return

    return floor, act


def check_waits_and_cleanings(timeline):
    """What the client works out for its files agrees with the server's figures."""
    schedule, waits = timeline.schedule, timeline.times("safe").wait
    assert sum(map(sum, timeline.changeovers)) == pytest.approx(schedule.changeover_time)
    excesses = {
        (k, j): waits[k][j] - timeline.limits[k][j]
        for k, route in enumerate(timeline.routes)
        for j, following in pairwise(route)
        if timeline.actual(k, following) is None and waits[k][j] > timeline.limits[k][j] + 1e-6
    }
    assert excesses == pytest.approx({(o.position, o.stage_index): o.excess for o in schedule.overruns})


@pytest.mark.parametrize("seed", range(12))
def test_any_floor_can_be_timed_again_and_dropping_what_is_finished_changes_no_time(client, seed):
    floor, act = random_floor(seed)
    plan = client.evaluate(floor.problem, list("ABCDE"))
    assert retime(client, floor.problem, plan) == plan
    for _ in range(6):
        for _ in range(7):
            act()
        timed = retime(client, floor.problem, plan)
        assert queues(retime(client, floor.problem, timed)) == queues(timed)
        check_waits_and_cleanings(Timeline(floor.problem, timed))
        smaller = Floor(floor.problem)
        # A line on which a finished product had overtaken becomes a line again, with one order.
        was_overtaken = seed % 3 == 0 and len(set(queues(timed).values())) > 1
        if smaller.drop_finished() and smaller.problem.products and not was_overtaken:
            after = retime(client, smaller.problem, timed)
            for name, row in zip(after.sequence, after.safe.rows, strict=True):
                assert row == timed.safe.rows[list(timed.sequence).index(name)]


@pytest.mark.parametrize("seed", range(6))
def test_any_operation_can_be_given_any_place_on_its_unit(client, seed):
    problem = random_floor(seed)[0].problem
    saved, rng = Orders.of(client.evaluate(problem, list("ABCDE"))), random.Random(seed)
    for key, queue in saved.queues.items():
        for name in queue:
            wanted = [other for other in queue if other != name]
            wanted.insert(place := rng.randrange(len(queue)), name)
            edited = Orders(saved.sequence, saved.queues | {key: wanted})
            draft = Draft(edited, frozenset([name]), frozenset([OperationKey(name, key.stage)]))
            schedule, _ = fit(lambda each: client.evaluate(problem, each), problem, draft)
            assert Orders.of(schedule).queues[key].index(name) == place
            assert Orders.of(schedule).units() == saved.units()


def test_a_plan_without_unit_orders_is_compared_as_a_line(client):
    problem = build_problem([[1, 1]] * 3, products=list("ABC"))
    found = review_schedule(
        problem, client.evaluate(problem, list("BCA")), previous=Schedule(sequence="ABCZ")
    )
    assert found.moves == ["No longer in the plan: Z.", "A goes behind C on S1, S2."]

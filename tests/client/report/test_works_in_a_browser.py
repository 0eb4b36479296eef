"""The report of a plant with several units, shifts and reports from the floor."""

from tankline_client import Plan, simulate_plans
from tests.client.report.pages import ILLEGIBLE, NAME_SPACING, tip_at
from tests.client.report.works import random_works
from tests.problems import names

MIXERS = ("Small", "Large")
# The pairs of upright texts in a chart that cover each other.
OVERLAPS = """(svg) => {
    const texts = [...svg.querySelectorAll("text:not([transform*='-60'])")];
    const boxes = texts.map((text) => text.getBoundingClientRect());
    const cover = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return boxes.flatMap((a, i) => boxes.flatMap(
        (b, j) => j < i && cover(a, b) ? [[texts[i].textContent, texts[j].textContent]] : []));
}"""


def unit_rows(page):
    rows = page.locator("#units tbody tr").all()
    return [[cell for cell in row.locator("td").all_inner_texts() if cell] for row in rows]


def test_each_unit_s_time_is_shared_out_and_the_bottleneck_named(show, works):
    page = show(*works)
    assert unit_rows(page) == [
        # Operations, busy, cleaning, blocked, idle, closed and load.
        ["Mix", "2", "16.7%", "0%", "16.7%", "66.7%", "0%", "16.7%"],
        ["Small", "1", "13.3%", "0%", "0%", "86.7%", "0%", "13.3%"],
        ["Large", "1", "20%", "0%", "33.3%", "46.7%", "0%", "20%"],
        ["Fill bottleneck", "3", "53.3%", "6.7%", "0%", "13.3%", "26.7%", "81.8%"],
    ]
    assert page.locator("#bottleneck .big").inner_text() == "Fill"
    assert page.locator("#changeover-time .big").inner_text() == "1 h"
    assert page.locator("#overruns, #warnings, #moves").count() == 0


def test_pointing_names_the_unit_and_what_holds_it_up(show, works):
    page = show(*works)
    assert tip_at(page, "likely", 9, 1, MIXERS) == [
        "2. B",
        "Mix · Large · family nut",
        "4 h to 7 h",
        "Then waits 5 h, limit 5 h",
        "Blocks the unit until 12 h",
    ]
    assert tip_at(page, "likely", 6.5, 2, MIXERS) == ["Changeover on Fill", "plain to nut: 1 h"]
    assert tip_at(page, "likely", 7.5, 2, MIXERS) == ["3. C", "Fill · family nut", "7 h to 8 h"]
    assert tip_at(page, "likely", 10, 2, MIXERS) == ["Fill is closed", "8 h to 12 h"]
    assert tip_at(page, "likely", 7, 0, MIXERS) is None


def test_the_page_leads_with_the_batch_that_will_overrun(show, works, begun_works):
    page = show(*begun_works, previous=works[1])
    first = page.locator("#answer > *").first
    assert first.get_attribute("id") == "overruns"
    (sentence,) = first.locator("li").all_inner_texts()
    assert "B" in sentence and "4 h" in sentence
    assert "does not hold" in page.locator(".promise").inner_text()
    assert page.locator("#moves li").count()
    assert tip_at(page, "safe", 1, 0, MIXERS)[2] == "Done: 0 h to 2 h"
    assert tip_at(page, "safe", 4, 2, MIXERS)[2] == "Running since 2 h, done by 6 h"
    assert page.locator("#products td.word").all_inner_texts() == ["begun", "begun", "planned"]
    # The units' time counts from now: the filler works for 3 + 1 + 3 of the 12 hours that are left.
    assert unit_rows(page)[-1][2] == "58.3%"


def test_a_late_running_operation_and_the_end_of_the_calendar_are_warned_of(show, begun_works, client):
    problem, schedule = begun_works
    problem.now, problem.calendars[0].known_until = 9, 15
    warnings = show(problem, client.evaluate(problem, schedule)).locator("#warnings").inner_text()
    assert "closed" in warnings and "high" in warnings and "calendar" in warnings


def test_the_overtime_risk_is_that_of_the_schedule_s_own_unit_orders(show, works, client):
    problem, schedule = works
    # The likely plan fills C in the last hour before the filler closes, and half the time it takes longer.
    problem.products[2].operations[1].duration.low = 0.5
    problem.products[2].operations[1].duration.high = 1.5
    risks = simulate_plans(client, problem, schedule, runs=2000)
    assert 0.45 < risks[Plan.PLAN_LIKELY].overtime_probability < 0.55
    page = show(problem, client.evaluate(problem, schedule), risks=risks)
    assert page.locator("#overtime-risk .big").inner_text() == "0%"
    likely = page.locator("#overtime-risk b").inner_text()
    assert 45 < float(likely.rstrip("%")) < 55
    assert page.locator("#stages tbody td").all_inner_texts() == ["Fill", "0%", likely]


def test_forty_units_stay_legible(show, client):
    problem = random_works(50, [4, 5, 10, 3, 8, 4, 6])
    page = show(problem, client.evaluate(problem, names(problem)))
    chart = page.locator("#safe svg").first
    labels = page.locator("#safe svg text").all_text_contents()
    assert {owner.name for stage in problem.stages for owner in (stage, *stage.units)} < set(labels)
    operations = sum(not operation.skip for product in problem.products for operation in product.operations)
    assert sum(label.isdigit() and 0 < int(label) <= 50 for label in labels) >= operations
    assert (page.evaluate(ILLEGIBLE), chart.evaluate(OVERLAPS)) == ([], [])
    assert page.evaluate(NAME_SPACING) > 1.3
    assert chart.bounding_box()["height"] < 1000

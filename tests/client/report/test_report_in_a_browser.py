import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tankline_client import Progress, Search, build_problem, simulate_plans, write_sweep_report
from tests.client.report.pages import ILLEGIBLE, NAME_SPACING, tip_at
from tests.problems import names, random_problem, random_problem_named

PLANS = ["safe", "likely", "optimistic", "pessimistic"]
HOSTILE = [
    "酸奶 草莓味",
    "<img src=x onerror=alert(1)>",
    "</script></svg><b>x",
    "$x^2$ or $\\oops$",
    '&amp; "quoted" {{ 7*7 }}',
    "Very long name " * 8 + "A",
    "Very long name " * 8 + "B",
    "纯牛奶" * 14,
]


@pytest.fixture
def small(client):
    """In the likely plan B mixes from 2 to 4, waits, and fills from 12 to 13 after cleaning from 10."""
    problem = build_problem(
        [[(1, 2, 3), (6, 8, 9)], [(1, 2, 4), (1, 1, 1)]],
        products=["A", "B"],
        stages=["Mix", "Fill"],
        time_unit="h",
        max_storage_time=8,
        due_time=[50, 11.5],
        changeovers={"Fill": {("A", "B"): 2}},
    )
    return problem, client.evaluate(problem, ["A", "B"])


def test_the_answer_comes_first(show, small, client):
    risks = simulate_plans(client, small[0], ["A", "B"])
    page = show(*small, risks=risks, history=[client.solve(small[0]).progress])
    answer = page.locator("#answer")
    assert (
        answer.bounding_box()["y"] + answer.bounding_box()["height"]
        < page.locator("svg").first.bounding_box()["y"]
    )
    likely = next(iter(risks.values())).spoil_probability
    assert 0 < likely < 1
    assert answer.locator(".big").all_inner_texts()[:6] == ["15 h", "13 h", "1", "0%", "Fill", "2 h"]
    shown = page.locator("#spoil-risk b").inner_text()
    assert float(shown.rstrip("%")) == pytest.approx(100 * likely, abs=0.051)
    assert "B by 3.5 h" in page.locator("#late-at-worst").inner_text()
    assert "B by 1.5 h" in page.locator("#late").inner_text()
    assert answer.locator(".sequence bdi").all_inner_texts() == ["A", "B"]
    assert [section.get_attribute("id") for section in page.locator(".plan:has(svg)").all()] == PLANS
    assert "simulated 95th percentile" in page.locator("#makespan svg").text_content()
    assert page.locator("#convergence svg").is_visible()


def test_on_paper_the_answer_and_each_plan_have_a_page(show, small):
    pdf = show(*small).pdf(prefer_css_page_size=True)
    assert 5 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 7


def test_pointing_at_a_chart_gives_the_details(show, small):
    page = show(*small)
    assert tip_at(page, "likely", 3, 0) == ["2. B", "Mix", "2 h to 4 h", "Then waits 8 h, limit 8 h"]
    assert tip_at(page, "likely", 9, 0.45) == tip_at(page, "likely", 3, 0)
    assert tip_at(page, "likely", 11, 1) == ["Changeover on Fill", "A to B: 2 h"]
    assert tip_at(page, "likely", 9, 0) is None
    assert tip_at(page, "safe", 7, 0)[2:] == [
        "Not before 5 h, done by 9 h",
        "Then waits at most 8 h, limit 8 h",
    ]


def test_a_start_gives_clock_times_that_follow_daylight_saving(show, small):
    page = show(*small, start=datetime(2027, 3, 27, 22, tzinfo=ZoneInfo("Europe/Berlin")))
    assert "Likely end: 2027-03-28 12:00" in page.locator("#fuzzy-makespan").inner_text()
    assert "2027-03-28" in page.locator("#likely svg").text_content()
    page.locator("#likely svg").get_by_text("2", exact=True).last.hover(force=True)
    assert "2027-03-28 11:00 to 2027-03-28 12:00" in page.locator("#tip").inner_text()


def test_names_stay_text_and_legible(show, client):
    problem = random_problem_named(HOSTILE, ["混合", "<i>$a$</i>", "Very long stage " * 8])
    problem.name, problem.time_unit = "</title><h1>工厂", "<u>$"
    page = show(
        problem, client.evaluate(problem, HOSTILE), risks=simulate_plans(client, problem, HOSTILE, runs=10)
    )
    assert (page.title(), page.locator("h1").all_inner_texts()) == (problem.name, [problem.name])
    assert page.locator(".sequence bdi").all_text_contents() == HOSTILE
    assert page.locator("img, u, svg b, svg i").count() == 0
    labels = page.locator("#likely svg text").all_text_contents()
    assert {"混合", "<i>$a$</i>", *(f"{n} {name}" for n, name in enumerate(HOSTILE[:5], 1))} < set(labels)
    assert [label[-1] for label in labels if label.startswith(("6 ", "7 "))] == ["A", "B"]
    assert page.evaluate(ILLEGIBLE) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    page.locator("#likely svg").get_by_text("2", exact=True).last.hover(force=True)
    assert page.locator("#tip").inner_text().startswith(f"2. {HOSTILE[1]}")


@pytest.mark.parametrize(("products", "stages"), [(1, 1), (100, 5), (500, 2)])
def test_every_product_is_named_legibly_on_screen_and_on_paper(show, client, products, stages):
    problem = random_problem(products, stages)
    page = show(problem, client.evaluate(problem, names(problem)))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    labels = set(page.locator("#safe svg text").all_text_contents())
    assert {f"{number} P{number}" for number in range(1, products + 1)} <= labels
    assert page.evaluate(ILLEGIBLE) == []
    assert page.evaluate(NAME_SPACING) > 1.3
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 1030, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.evaluate(
        "[...document.querySelectorAll('.gantt')].every((chart) => chart.offsetHeight < 700)"
    )


def test_a_large_plant_s_charts_are_cut_short_and_say_so(show, client, tmp_path):
    problem = random_problem(500, 100)
    page = show(problem, client.evaluate(problem, names(problem)))
    assert "in which 120 of the 500 products begin" in page.locator("#likely").inner_text()
    assert page.locator("#products tbody tr").count() == 500
    assert (tmp_path / "report.html").stat().st_size < 10 * 2**20


def test_a_sweep_s_report_has_its_curve_and_threshold(show, client):
    problem = random_problem(6, 4, time_unit="min")
    points = list(client.sweep(problem, [0, 1, 500, 1e12], search=Search(max_generations=1)))
    page = show(problem, points, write=write_sweep_report)
    assert page.locator("#threshold .big").inner_text() == "500 min"
    texts = page.locator("#curve svg text").all_text_contents()
    assert {"0", "1", "10", "100", "threshold: 500 is within 1% of the best"} < set(texts)
    assert any(text.startswith("with no limit: ") for text in texts)
    assert page.locator("tbody td:first-child").all_inner_texts() == [
        "0 min",
        "1 min",
        "500 min",
        "unlimited",
    ]


def test_fixed_durations_are_not_shown_as_a_risk_that_was_measured(show, client):
    problem = build_problem([[2, 3]], max_storage_time=0)
    page = show(problem, client.evaluate(problem, ["P1"]), risks=simulate_plans(client, problem, ["P1"]))
    assert "Every duration is fixed" in page.locator("#fuzzy-makespan").inner_text()
    assert "if every duration is exactly as given" in page.locator("#spoil-risk").inner_text()


def test_a_stored_schedule_without_unit_orders_gives_the_same_page(show, small):
    problem, schedule = small
    expected = show(problem, schedule).content()
    schedule.ClearField("unit_orders")
    schedule.ClearField("changeover_time")
    assert show(problem, schedule).content() == expected


def test_the_gap_is_shown_only_with_a_bound(show, small):
    problem, schedule = small
    bound = 0.8 * schedule.objective
    page = show(problem, schedule, history=[Progress(best_objective=schedule.objective, lower_bound=bound)])
    assert page.locator("#gap .big").inner_text() == "20%"
    assert "lower bound: " in page.locator("#convergence svg").text_content()
    page = show(problem, schedule, history=[Progress(best_objective=schedule.objective)])
    assert page.locator("#gap").count() == 0


def test_the_notes_on_the_table_are_repeated_as_text(show, small):
    assert show(*small, notes=HOSTILE[:5]).locator("#notes li").all_text_contents() == HOSTILE[:5]

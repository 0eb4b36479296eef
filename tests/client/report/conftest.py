import shutil

import pytest
from playwright.sync_api import sync_playwright

from tankline_client import Actual, Calendar, Changeover, Problem, build_unit_orders, write_report


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    assert path, "no Chromium on PATH; run scripts/install_test_tools.sh"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def show(browser, tmp_path):
    """Writes a report and opens it. A script's error, a dialog or a request for anything else fails."""
    page = browser.new_page(viewport={"width": 1300, "height": 900})
    path, trouble = tmp_path / "report.html", []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def opened(*arguments, write=write_report, **options):
        write(path, *arguments, **options)
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert not trouble


def _works():
    def hours(time):
        return {"duration": {"low": time, "mode": time, "high": time}}

    mixers = [{"name": "Small"}, {"name": "Large"}]
    return Problem(
        time_unit="h",
        calendars=[Calendar(name="Day", closed=[{"start": 8, "end": 12}])],
        stages=[
            {"name": "Mix", "units": mixers, "storage": "STORAGE_POLICY_IN_UNIT", "max_storage_time": 5},
            {
                "name": "Fill",
                "calendars": ["Day"],
                "changeovers": [Changeover(from_family="plain", to_family="nut", duration=1)],
            },
        ],
        products=[
            {"name": "A", "family": "plain", "operations": [hours(2), hours(4)]},
            {"name": "B", "family": "nut", "operations": [hours(3), hours(3)]},
            {"name": "C", "family": "nut", "operations": [{"skip": True}, hours(1)]},
        ],
    )


def _timed(client, problem):
    orders = {("Mix", "Small"): ["A"], ("Mix", "Large"): ["B"], ("Fill", "Fill"): ["A", "C", "B"]}
    return problem, client.evaluate(problem, list("ABC"), unit_orders=build_unit_orders(list("ABC"), orders))


@pytest.fixture
def works(client):
    """Two mixers that block, and a filler that is closed from 8 to 12. C skips the mixers.

    Small  A 0-2
    Large  B 4-7, blocked until 12
    Fill   A 2-6, cleaning 6-7, C 7-8, B 12-15
    """
    return _timed(client, _works())


@pytest.fixture
def begun_works(client):
    """The same at time 3. A is being filled, and B was mixed too early, so it waits 9 h and not 5."""
    problem = _works()
    problem.now = 3
    a, b, _ = problem.products
    a.operations[0].actual.CopyFrom(Actual(unit="Small", start=0, end=2))
    a.operations[1].actual.CopyFrom(Actual(start=2))
    b.operations[0].actual.CopyFrom(Actual(unit="Large", start=0, end=3))
    return _timed(client, problem)

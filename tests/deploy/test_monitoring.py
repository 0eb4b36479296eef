"""The dashboard and the alerts, against a real Prometheus that scrapes a real server."""

import json
import re
import subprocess
import urllib.error
import urllib.parse
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml

from tankline_client import Client, Search
from tests.problems import random_problem
from tests.servers import ServerProcess, eventually, free_port

DEPLOY = Path(__file__).parents[2] / "deploy"
RULES = DEPLOY / "prometheus" / "alerts.yaml"
DASHBOARD = json.loads((DEPLOY / "grafana" / "dashboard.json").read_text())
ALERTS = [rule for group in yaml.safe_load(RULES.read_text())["groups"] for rule in group["rules"]]
VARIABLES = {"$job": "tankline", "$instance": ".*", "$__rate_interval": "5m"}
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Prometheus:
    def __init__(self, address):
        self._address = address

    def ask(self, path, **parameters):
        url = f"http://{self._address}/api/v1/{path}?{urllib.parse.urlencode(parameters)}"
        with DIRECT.open(url, timeout=30) as response:
            return json.load(response)["data"]

    def values(self, query):
        return [float(series["value"][1]) for series in self.ask("query", query=query)["result"]]

    def has_scraped(self):
        try:
            return self.values("up") == [1]
        except urllib.error.URLError:
            return False


@pytest.fixture(scope="module")
def prometheus(tmp_path_factory):
    """It has seen one solve and one job, from before they began."""
    folder, address = tmp_path_factory.mktemp("monitoring"), f"127.0.0.1:{free_port()}"
    with ExitStack() as stack:
        server = stack.enter_context(ServerProcess("--jobs-dir", folder / "jobs"))
        config = {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(RULES)],
            "scrape_configs": [
                {"job_name": "tankline", "static_configs": [{"targets": [server.metrics_address]}]}
            ],
        }
        (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        flags = "--config.file=prometheus.yml", "--storage.tsdb.path=data", f"--web.listen-address={address}"
        process = stack.enter_context(subprocess.Popen(["prometheus", *flags], cwd=folder))
        stack.callback(process.kill)
        scraper = Prometheus(address)
        eventually(scraper.has_scraped, seconds=90)
        with Client(server.ready().address) as client:
            client.solve(random_problem(), search=Search(max_generations=2))
            client.jobs.wait(client.jobs.submit(random_problem(), search=Search(max_generations=2)).id)
        watched = 'grpc_server_handled_total{grpc_method="WatchJob", grpc_code="OK"}'
        eventually(lambda: scraper.values(watched) == [1])
        yield scraper


def panel_queries():
    for panel in DASHBOARD["panels"]:
        for target in panel.get("targets", ()):
            yield re.sub(r"\$\w+", lambda name: VARIABLES[name[0]], target["expr"])


def selectors(query):
    """Each metric that a query names, with its label matchers."""
    return re.findall(r"\b(?:up\b|(?:tankline|grpc_server|process)_\w+)(?:\{[^}]*\})?", query)


def test_prometheus_has_data_for_every_panel_and_every_metric_that_is_named(prometheus):
    """One test, so that parallel runs start one Prometheus."""
    queries = list(panel_queries())
    assert len(queries) > 20
    for query in queries:
        # NaN, as from a histogram without observations, is unequal to itself.
        assert any(value == value for value in prometheus.values(query)), query

    # An alert is silent both when all is well and when its metric is misspelt.
    for query in (*queries, *(alert["expr"] for alert in ALERTS)):
        assert selectors(query), query
        for selector in selectors(query):
            assert prometheus.values(selector), selector

    for variable in DASHBOARD["templating"]["list"]:
        if variable["type"] == "query":
            query = variable["query"].replace("$job", "tankline")
            selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", query).groups()
            assert prometheus.ask(f"label/{label}/values", **{"match[]": selector})

    def rules():
        return [rule for group in prometheus.ask("rules")["groups"] for rule in group["rules"]]

    eventually(
        lambda: [(rule["health"], rule["state"]) for rule in rules()] == [("ok", "inactive")] * len(ALERTS)
    )


def test_promtool_passes_the_tests_of_the_alerts():
    command = ["promtool", "test", "rules", RULES.with_name("alerts_test.yaml")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_alert_is_tested_both_silent_and_firing():
    cases = yaml.safe_load(RULES.with_name("alerts_test.yaml").read_text())["tests"]
    tested = {
        (each["alertname"], bool(each["exp_alerts"])) for case in cases for each in case["alert_rule_test"]
    }
    assert tested == {(alert["alert"], fires) for alert in ALERTS for fires in (False, True)}


def test_the_operations_page_says_what_to_do_about_every_alert():
    page = (DEPLOY.parent / "docs" / "operations.md").read_text()
    assert set(re.findall(r"^\| `(Tankline\w+)`", page, re.MULTILINE)) == {alert["alert"] for alert in ALERTS}

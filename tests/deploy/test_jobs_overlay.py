"""The jobs overlay's own NATS configuration and variables, with loopback for the cluster's network."""

import json
import re
import urllib.request
from contextlib import ExitStack

import nats.errors
import pytest

from tankline.v1.jobs_pb2 import SubmitJobRequest, SubmitJobResponse
from tests.brokers import NatsClient, NatsProcess
from tests.deploy.manifests import environment, pod_of, render
from tests.problems import solve_request
from tests.servers import eventually, free_port

OVERLAY = "overlays/jobs"
# One would be a number to NATS, and the other a size.
SECRETS = {"SERVER_PASSWORD": "12e4", "INTEGRATION_PASSWORD": "7kb"}
NODE_NAME = re.compile(r"tankline-nats-(\d)\.tankline-nats:\d+")
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def on_loopback(text, ports):
    return NODE_NAME.sub(lambda node: f"127.0.0.1:{ports[int(node[1])]}", text)


def nats_node(container, number, route_ports, monitor_port):
    [config] = [
        each["data"]["nats.conf"] for (kind, _), each in render(OVERLAY).items() if kind == "ConfigMap"
    ]
    for theirs, ours in {
        "port: 4222": "",
        "port: 6222": f'listen: "127.0.0.1:{route_ports[number]}"',
        "http_port: 8222": f'http: "127.0.0.1:{monitor_port}"',
        "store_dir: /data": 'store_dir: "."',
    }.items():
        assert theirs in config
        config = config.replace(theirs, ours)
    variables = environment(container, SECRETS | {"POD_NAME": f"tankline-nats-{number}"})
    return NatsProcess(on_loopback(config, route_ports), env=variables)


def monitor(port, path):
    try:
        with DIRECT.open(f"http://127.0.0.1:{port}{path}", timeout=30) as response:
            return json.load(response)
    except OSError:
        return None


def lag_as_keda_reads_it(monitor_ports):
    """Without advertised addresses, KEDA asks each route's host for the consumer, and trusts its leader."""
    trigger = render(OVERLAY)["ScaledObject", "tankline"]["spec"]["triggers"][0]["metadata"]
    general = monitor(monitor_ports[0], "/varz")
    assert "connect_urls" not in general and len(general["cluster"]["urls"]) == 3
    for number, port in enumerate(monitor_ports):
        [account] = monitor(port, f"/jsz?acc={trigger['account']}&consumers=true")["account_details"]
        [stream] = [each for each in account["stream_detail"] if each["name"] == trigger["stream"]]
        [consumer] = [each for each in stream["consumer_detail"] if each["name"] == trigger["consumer"]]
        if consumer["cluster"].get("leader") == f"tankline-nats-{number}":
            return consumer["num_pending"] + consumer["num_ack_pending"]
    return None


def test_the_overlay_runs_jobs_for_another_service_and_shows_keda_the_backlog(start_server):
    [container] = pod_of(OVERLAY, "StatefulSet", "tankline-nats")["containers"]
    [pod] = pod_of(OVERLAY)["containers"]
    routes, monitors = ([free_port() for _ in range(3)] for _ in range(2))
    with ExitStack() as stack:
        nodes = [stack.enter_context(nats_node(container, n, routes, monitors[n])) for n in range(3)]
        variables = environment(pod, {"TANKLINE_SLOTS": "1", "NATS_PASSWORD": SECRETS["SERVER_PASSWORD"]})
        ports = [node.port for node in nodes]
        server = start_server(
            env={name: on_loopback(text, ports) for name, text in variables.items() if "LISTEN" not in name}
        )
        eventually(lambda: server.metric("tankline_broker_up") == 1, seconds=90)
        for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
            path = container[probe]["httpGet"]["path"]
            eventually(lambda path=path: all(monitor(port, path) for port in monitors), what=path)

        url = f"nats://integration:{SECRETS['INTEGRATION_PASSWORD']}@127.0.0.1:{ports[1]}"
        other = stack.enter_context(NatsClient(url))
        payload = SubmitJobRequest(request=solve_request()).SerializeToString()
        replies = [
            other.run(other.connection.request("tankline.v1.jobs.submit", payload, 60)) for _ in range(3)
        ]
        first = SubmitJobResponse.FromString(replies[0].data).job

        eventually(lambda: any(event.job.HasField("schedule") for event in other.events(first.id)))
        eventually(lambda: lag_as_keda_reads_it(monitors) == 3)
        with pytest.raises(nats.errors.Error):
            other.run(other.connection.request("$JS.API.STREAM.INFO.TANKLINE_JOBS", b"", 0.3))
        eventually(lambda: "permissions violation" in str(other.connection.last_error))


def test_the_overlay_can_be_applied_over_a_running_base():
    """`kubectl apply` leaves what the overlay drops, and KEDA refuses a workload that has an autoscaler."""
    [(kind, name)] = render("base").keys() - render(OVERLAY).keys()
    scaled = render(OVERLAY)["ScaledObject", "tankline"]
    assert kind == "HorizontalPodAutoscaler"
    assert scaled["metadata"]["annotations"]["scaledobject.keda.sh/transfer-hpa-ownership"] == "true"
    assert scaled["spec"]["advanced"]["horizontalPodAutoscalerConfig"]["name"] == name
    # A cluster refuses a change to these.
    for resource, field in ((("Deployment", "tankline"), "selector"), (("Service", "tankline"), "clusterIP")):
        assert render(OVERLAY)[resource]["spec"][field] == render("base")[resource]["spec"][field]

import functools
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).parents[2]
KUBERNETES = ROOT / "deploy" / "kubernetes"
TOOLS = Path(sys.executable).parent
TARGETS = ["base", "overlays/production", "overlays/jobs"]
CUSTOM_KINDS = {"PodMonitor", "PrometheusRule", "ScaledObject"}


@functools.cache
def render(target):
    text = subprocess.check_output([TOOLS / "kubectl", "kustomize", KUBERNETES / target], text=True)
    return {(each["kind"], each["metadata"]["name"]): each for each in yaml.safe_load_all(text)}


def pod_of(target, kind="Deployment", name="tankline"):
    return render(target)[kind, name]["spec"]["template"]["spec"]


def environment(container, given):
    """What the kubelet makes of `env`: $(NAME) is replaced only if NAME came earlier."""
    values = {}
    for entry in container["env"]:
        text = entry["value"] if "value" in entry else given[entry["name"]]
        values[entry["name"]] = re.sub(r"\$\((\w+)\)", lambda name: values[name[1]], text)
    return values


def validate(resources, folder):
    (folder / "all.yaml").write_text(yaml.safe_dump_all(resources))
    command = [TOOLS / "kubernetes-validate", "--strict", folder / "all.yaml"]
    return subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def test_every_rendered_resource_fits_its_kubernetes_schema(tmp_path):
    distinct = {yaml.safe_dump(each): each for target in TARGETS for each in render(target).values()}
    standard = [each for each in distinct.values() if each["kind"] not in CUSTOM_KINDS]
    result = validate(standard, tmp_path)
    assert result.returncode == 0, result.stdout
    # The tool only warns of a kind that it has no schema for.
    assert result.stdout.count("INFO") == len(standard), result.stdout


def test_the_schema_check_notices_a_misspelt_field(tmp_path):
    budget = render("base")["PodDisruptionBudget", "tankline"]
    assert validate([budget | {"spec": {"maxUnavailible": 1}}], tmp_path).returncode != 0


def test_the_grace_period_outlasts_the_pause_and_the_drain():
    pod = pod_of("base")
    [server] = pod["containers"]
    pause = float(server["lifecycle"]["preStop"]["exec"]["command"][1])
    drain = float(environment(server, {"TANKLINE_SLOTS": "2"})["TANKLINE_DRAIN_SECONDS"])
    assert pod["terminationGracePeriodSeconds"] >= pause + drain + 10


def test_the_probes_use_the_plaintext_health_port_under_tls():
    [server] = pod_of("overlays/production")["containers"]
    port = int(environment(server, {"TANKLINE_SLOTS": "2"})["TANKLINE_HEALTH_LISTEN"].rpartition(":")[2])
    assert server["startupProbe"]["grpc"] == server["readinessProbe"]["grpc"] == {"port": port}
    assert server["livenessProbe"]["grpc"] == {"port": port, "service": "liveness"}


def test_the_kernel_cache_of_the_image_is_writable_in_the_pod():
    cache = re.search(r"TANKLINE_CACHE_DIR=(\S+)", (ROOT / "deploy" / "Dockerfile").read_text())[1]
    pod = pod_of("overlays/production")
    [mount] = [each for each in pod["containers"][0]["volumeMounts"] if each["mountPath"] == cache]
    assert any(each["name"] == mount["name"] and "emptyDir" in each for each in pod["volumes"])


@pytest.mark.parametrize("target", TARGETS)
def test_one_autoscaler_owns_the_replicas(target):
    scalers = [kind for kind, _ in render(target) if kind in ("HorizontalPodAutoscaler", "ScaledObject")]
    assert scalers == ["ScaledObject" if target == "overlays/jobs" else "HorizontalPodAutoscaler"]
    assert "replicas" not in render(target)["Deployment", "tankline"]["spec"]


def test_the_operator_gets_the_same_alerts_as_plain_prometheus():
    plain = yaml.safe_load((ROOT / "deploy" / "prometheus" / "alerts.yaml").read_text())
    wrapped = render("overlays/production")["PrometheusRule", "tankline"]["spec"]
    assert wrapped == plain, "run scripts/wrap_alerts.sh"


def test_hadolint_passes_the_dockerfile():
    command = [TOOLS / "hadolint", "--failure-threshold", "style", ROOT / "deploy" / "Dockerfile"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout

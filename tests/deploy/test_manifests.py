import re
import subprocess
import tomllib

import pytest
import yaml

from tankline_server._settings.flags import parse_flags
from tests.deploy.manifests import ROOT, TOOLS, environment, pod_of, render

TARGETS = ["base", "overlays/production", "overlays/jobs"]
CUSTOM_KINDS = {"PodMonitor", "PrometheusRule", "ScaledObject"}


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


def test_the_image_is_built_from_every_file_that_the_package_needs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = {project["project"]["readme"], *project["project"].get("license-files", ())}
    needed |= {package.partition("/")[0] for package in packages}
    lines = re.findall(r"^COPY (\w.*) \S+$", (ROOT / "deploy" / "Dockerfile").read_text(), re.MULTILINE)
    copied = set(" ".join(lines).split())
    ignore = (ROOT / "deploy" / "Dockerfile.dockerignore").read_text()
    assert needed <= copied == set(re.findall(r"^!(.+)", ignore, re.MULTILINE))
    assert all((ROOT / name).exists() for name in copied)


@pytest.mark.parametrize("target", TARGETS)
def test_the_server_heeds_every_variable_of_its_pod(target):
    [server] = pod_of(target)["containers"]
    variables = environment(server, {"TANKLINE_SLOTS": "2", "NATS_PASSWORD": "secret"})
    settings = vars(parse_flags([], variables))
    names = [name.removeprefix("TANKLINE_").lower() for name in variables if name.startswith("TANKLINE_")]
    assert names and all(settings[name] for name in names)

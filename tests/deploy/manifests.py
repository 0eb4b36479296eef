"""The Kubernetes manifests, as a cluster would get them."""

import functools
import re
import subprocess
import sys
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
TOOLS = Path(sys.executable).parent


@functools.cache
def render(target):
    text = subprocess.check_output(
        [TOOLS / "kubectl", "kustomize", ROOT / "deploy" / "kubernetes" / target], text=True
    )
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

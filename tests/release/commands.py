"""The commands, flags and environment variables on offer, and whether a later version still has them."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.servers import clean_environment

_PROBE = Path(__file__).with_name("probe.py")


def describe():
    """For each command, the facts of each flag and argument."""
    commands = _probe("options", "tankline") | _probe("options", "tankline-server")
    flags = commands["tankline-server"]
    # A flag has a variable if setting that changes what the flag defaults to.
    variables = {flag: "TANKLINE_" + flag.lstrip("-").replace("-", "_").upper() for flag in flags}
    inherited = _probe("options", "tankline-server", **{name: name for name in variables.values()})
    for flag, name in variables.items():
        flags[flag]["variable"] = name if inherited["tankline-server"][flag]["default"] == name else None
    return commands


def variables(server_address, folder):
    """The variables that no flag declares, by who looks them up."""
    # A cache cannot be made inside a file, so the solver goes on to look at its other places.
    (blocked := folder / "file").touch()
    looked_up = {
        "tankline": _probe("variables", "tankline", "jobs", "list", "--server", server_address),
        "tankline_solver": _probe("variables", "tankline_solver", TANKLINE_CACHE_DIR=blocked),
    }
    return {
        reader: [name for name in names if name.startswith(("TANKLINE_", "XDG_CACHE"))]
        for reader, names in looked_up.items()
    }


def breaks(released, current):
    """The ways in which a script written for `released` could fail with `current`."""
    found = []
    for command, old_options in released.items():
        if command not in current:
            found.append(f"`{command}` is gone")
            continue
        for name, new in current[command].items():
            if new["required"] and not old_options.get(name, {}).get("required"):
                found.append(f"`{command}` now requires {name}")
        for name, old in old_options.items():
            if (new := current[command].get(name)) is None:
                found.append(f"`{command}` lost {name}")
            else:
                found += [f"`{command}` {name}: {change}" for change in _changes(old, new)]
    return found


def _changes(old, new):
    if old["values"] != new["values"]:
        yield f"took {old['values']} values and takes {new['values']}"
    if not old["required"] and old.get("default") != new.get("default"):
        yield f"the default was {old.get('default')} and is {new.get('default')}"
    if old.get("variable") and old["variable"] != new.get("variable"):
        yield f"no longer reads {old['variable']}"
    if new.get("choices"):
        if not old.get("choices"):
            yield "took any value and now has choices"
        yield from (
            f"lost the choice {choice}" for choice in old.get("choices", ()) if choice not in new["choices"]
        )


def variable_breaks(released, current):
    return [
        f"{reader} no longer reads {name}"
        for reader, names in released.items()
        for name in names
        if name not in current[reader]
    ]


def _probe(*arguments, **environment):
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "output.json"
        command = [sys.executable, "-P", _PROBE, output, *arguments]
        ended = subprocess.run(command, env=clean_environment(**environment), capture_output=True, text=True)
        assert ended.returncode == 0, ended.stderr
        return json.loads(output.read_text())

"""Add the installed version to the guards: python -m tests.release.record. See docs/releasing.md."""

import json
import shutil
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from tests.release import commands, metrics, protos, python_names, stored

RELEASES = Path(__file__).with_name("releases")


def record(folder, scratch):
    protos.write_image(folder / "protos.binpb")
    _write(folder / "python_names.json", python_names.describe(python_names.public_modules()))
    _write(folder / "commands.json", commands.describe())
    with stored.job_server(scratch / "empty") as server:
        _write(folder / "metrics.json", metrics.describe(server.ready().metrics_text()))
        _write(folder / "variables.json", commands.variables(server.address, scratch))
        _write(folder / "files.json", stored.write_files(folder, server.address))
    _write(folder / "jobs.json", stored.write_jobs(folder / "job_store.zip", scratch / "jobs"))


def _write(path, facts):
    """One line for each entry, which keeps the file short and its entries easy to find."""
    lines = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in facts.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    target = RELEASES / version("tankline")
    if target.exists():
        sys.exit(f"{target.name} is guarded already. Raise the version in pyproject.toml first.")
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name) / "release").mkdir()
        record(folder, Path(name))
        shutil.copytree(folder, target)
    print(f"Wrote {target}. Commit it with the release.")


if __name__ == "__main__":
    main()

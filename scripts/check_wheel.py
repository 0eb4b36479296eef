"""Build the wheel, install it in a new environment outside the checkout, and plan with it."""

import json
import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = [
    path.parent
    for part in ("protos", "solver", "server", "client")
    for path in ROOT.glob(f"{part}/*/__init__.py")
]


def run(folder: Path, *command: str | Path) -> str:
    # Nothing may lead back to the checkout, or to a server of the developer's.
    hidden = [name for name in os.environ if name.startswith(("PYTHON", "TANKLINE_"))]
    environment = {k: v for k, v in os.environ.items() if k not in hidden or k == "TANKLINE_CACHE_DIR"}
    ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8")
    if ended.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{ended.stdout}{ended.stderr}")
    return ended.stdout


def left_out(wheel: Path) -> list[str]:
    """The packages' files that the wheel lacks. A run would miss those that few commands need."""
    with zipfile.ZipFile(wheel) as archive:
        packed = set(archive.namelist())
    return [
        name
        for package in PACKAGES
        for path in package.rglob("[!.]*")
        if path.is_file() and "__pycache__" not in path.parts
        if (name := path.relative_to(package.parent).as_posix()) not in packed
    ]


def check(folder: Path) -> None:
    # `build` makes the wheel from the source archive, so this checks both.
    run(folder, sys.executable, "-m", "build", "--outdir", "dist", ROOT)
    (wheel,) = folder.glob("dist/*.whl")
    if missing := left_out(wheel):
        sys.exit(f"The wheel lacks {', '.join(missing)}")

    venv.create(folder / "venv", symlinks=os.name != "nt")
    programs = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
    pip = [sys.executable, "-m", "pip", "--python", folder / "venv"]
    run(folder, *pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", wheel)

    tankline = programs / "tankline"
    run(folder, programs / "tankline-server", "--version")
    run(folder, tankline, "template", "plan.xlsx")
    outputs = ["--json", "--out", "schedule.xlsx", "--report", "report.html"]
    solved = json.loads(run(folder, tankline, "solve", "plan.xlsx", "--time-limit", "1", *outputs))[
        "schedule"
    ]
    scored = json.loads(
        run(folder, tankline, "evaluate", "plan.xlsx", "--sequence", "schedule.xlsx", "--json")
    )
    if scored["schedule"]["objective"] != solved["objective"]:
        sys.exit(
            f"Solved for {solved['objective']}, but the saved plan scores {scored['schedule']['objective']}"
        )
    if "<svg" not in (folder / "report.html").read_text(encoding="utf-8"):
        sys.exit("The report has no chart")
    print(f"{wheel.name} installs, and plans {len(solved['sequence'])} products")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="tankline-wheel-") as scratch:
        check(Path(scratch))

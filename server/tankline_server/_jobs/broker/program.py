"""Which nats-server runs as the private broker."""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import NamedTuple

from ..._errors import StartError

_OLDEST = (2, 9)
_ADVICE = "install tankline's `jobs` extra, or put nats-server 2.10 or later on PATH"


class Program(NamedTuple):
    path: str
    version: tuple[int, ...]

    def __str__(self) -> str:
        return f"{self.path} (version {'.'.join(map(str, self.version))})"

    @property
    def syncs_every_write(self) -> bool:
        return self.version >= (2, 10)


def find_program() -> Program:
    """The one on PATH, unless that is too old to sync every write and the `jobs` extra has one."""
    # The extra puts it beside this Python, which need not be on the path.
    paths = shutil.which("nats-server"), shutil.which("nats-server", path=sysconfig.get_path("scripts"))
    programs = []
    for path in filter(None, paths):
        programs.append(_identify(str(Path(path).absolute())))
        if programs[-1].syncs_every_write:
            return programs[-1]
    if not programs:
        raise StartError("--jobs-dir needs nats-server: put it on PATH, or install tankline's `jobs` extra")
    newest = max(programs, key=lambda program: program.version)
    if not newest.version:
        raise StartError(f"--jobs-dir: {newest.path} does not print a version of nats-server; {_ADVICE}")
    if newest.version < _OLDEST:
        raise StartError(f"--jobs-dir: {newest} is too old; {_ADVICE}")
    return newest


def require_able_to_read(program: Program, last_config: str) -> None:
    """NATS 2.9 cannot be trusted with the files of a later version."""
    if "sync_interval" in last_config and not program.syncs_every_write:
        raise StartError(f"--jobs-dir: a later nats-server than {program} stored these jobs; {_ADVICE}")


def _identify(path: str) -> Program:
    try:
        run = subprocess.run([path, "-v"], stdin=subprocess.DEVNULL, capture_output=True, timeout=30)
    except (OSError, subprocess.TimeoutExpired):
        return Program(path, ())
    match = re.search(rb"(\d+)\.(\d+)\.(\d+)", run.stdout)
    return Program(path, tuple(map(int, match.groups())) if match else ())

"""A nats-server of the server's own, on loopback, for --jobs-dir."""

import asyncio
import json
import logging
import os
import secrets
import shutil
import subprocess
import sys
import sysconfig
import time
from contextlib import suppress
from pathlib import Path

from ..._errors import StartError
from ..._logs import log
from .connection import BrokerAddress

_LOCK_SECONDS = 3.0
_START_SECONDS = 120.0

# Paths are relative to the folder, so its name never needs quoting. The token is here and not in an
# argument, which every local user could read.
_CONFIG = """\
host: 127.0.0.1
port: {port}
ports_file_dir: "."
log_file: "nats.log"
logfile_size_limit: 1MB
logfile_max_num: 2
authorization {{ token: "{token}" }}
jetstream {{ store_dir: ".", sync_interval: always }}
"""


class PrivateBroker:
    def __init__(self, jobs_dir: Path) -> None:
        self._jobs_dir = jobs_dir
        # The user's folder may hold other things, so only a folder inside it is closed by force.
        self._folder = jobs_dir / "broker"
        self._token = secrets.token_hex(32)
        self._port = -1  # any, the first time
        self._lock: int | None = None
        self._supervisor: subprocess.Popen[bytes] | None = None

    async def start(self) -> BrokerAddress:
        try:
            program = _find_program()
            self._close_folder()
            await self._take_lock()
            await self._launch(program)
        except OSError as error:
            raise StartError(f"--jobs-dir: cannot use {self._jobs_dir}: {error.strerror}") from None
        return BrokerAddress(servers=(f"nats://127.0.0.1:{self._port}",), token=self._token)

    async def keep_running(self) -> None:
        while True:
            await asyncio.sleep(0.5)
            if self._supervisor is None or self._supervisor.poll() is not None:
                log("broker_trouble", level=logging.WARNING, message="nats-server ended; starting it again")
                try:
                    await self.stop()
                    await self._launch(_find_program())
                except (StartError, OSError) as error:
                    log("broker_trouble", level=logging.ERROR, message=str(error))
                    await asyncio.sleep(5)

    async def stop(self) -> None:
        if self._supervisor is not None and self._supervisor.stdin is not None:
            self._supervisor.stdin.close()
            await asyncio.to_thread(self._supervisor.wait)

    def _close_folder(self) -> None:
        self._jobs_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._folder.mkdir(mode=0o700, exist_ok=True)
        if self._folder.lstat().st_uid != os.geteuid():
            raise StartError(f"--jobs-dir: {self._folder} belongs to another user")
        self._folder.chmod(0o700)

    async def _take_lock(self) -> None:
        import fcntl  # POSIX only, and needed by nothing else

        self._lock = os.open(self._folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
        # The broker of a server that was just killed may still be closing its files.
        deadline = time.monotonic() + _LOCK_SECONDS
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                return fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            await asyncio.sleep(0.05)
        raise StartError(
            f"--jobs-dir: another server is using {self._jobs_dir}; replicas share jobs through --nats-url"
        )

    async def _launch(self, program: str) -> None:
        assert self._lock is not None
        for stale in self._folder.glob("*.ports"):
            stale.unlink()
        self._private("nats.conf").write_text(_CONFIG.format(port=self._port, token=self._token))
        supervisor = Path(__file__).with_name("supervisor.py")
        with self._private("nats.log").open("ab") as output:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", supervisor, program, "--config", "nats.conf"],
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                pass_fds=[self._lock],
                umask=0o077,
                # Ctrl-C must not end the broker before the running jobs are stored.
                start_new_session=True,
            )
        self._port = await self._await_port(self._supervisor)
        self._private("url").write_text(f"nats://{self._token}@127.0.0.1:{self._port}\n")

    async def _await_port(self, supervisor: subprocess.Popen[bytes]) -> int:
        deadline = time.monotonic() + _START_SECONDS
        while supervisor.poll() is None and time.monotonic() < deadline:
            for ports in self._folder.glob("*.ports"):
                with suppress(ValueError):  # half written
                    return int(json.loads(ports.read_bytes())["nats"][0].rpartition(":")[2])
            await asyncio.sleep(0.02)
        last_words = (self._folder / "nats.log").read_text("utf-8", "replace").strip().rpartition("\n")[2]
        raise StartError(f"--jobs-dir: nats-server did not start: {last_words}")

    def _private(self, name: str) -> Path:
        path = self._folder / name
        path.touch(mode=0o600)
        return path


def _find_program() -> str:
    # The jobs extra puts it beside this Python, which need not be on the path.
    found = shutil.which("nats-server") or shutil.which("nats-server", path=sysconfig.get_path("scripts"))
    if found is None:
        raise StartError("--jobs-dir needs nats-server: put it on PATH, or install tankline's `jobs` extra")
    return str(Path(found).absolute())

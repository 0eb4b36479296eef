"""A nats-server of the server's own, on loopback, for --jobs-dir."""

import asyncio
import json
import logging
import os
import secrets
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from ..._errors import StartError
from ..._logs import log
from .address import BrokerAddress
from .disk import Disk
from .program import Program, find_program, require_able_to_read

_LOCK_SECONDS = 3.0
_START_SECONDS = 120.0
_CHECK_SECONDS = 0.5
_SECONDS_AFTER_FAILURE = 5.0
_ROOM_TO_RESTART = 2**20

# Paths are relative to the folder, so its name never needs quoting. The token is here and not in an
# argument, which every local user could read.
# NATS's own storage limit would follow the free space at each start, and could fall below what is stored.
_CONFIG = """\
host: 127.0.0.1
port: -1
ports_file_dir: "."
log_file: "nats.log"
logfile_size_limit: 1MB
authorization {{ token: "{token}" }}
jetstream {{ store_dir: ".", max_file_store: {disk_bytes}{jetstream} }}
{more}
"""
_SINCE_2_10 = {"jetstream": ", sync_interval: always", "more": "logfile_max_num: 2"}


class PrivateBroker:
    def __init__(self, jobs_dir: Path) -> None:
        self._jobs_dir = jobs_dir
        # The user's folder may hold other things, so only a folder inside it is closed by force.
        self._folder = jobs_dir / "broker"
        self.disk = Disk(self._folder)
        self._address: BrokerAddress | None = None
        self._lock: int | None = None
        self._supervisor: subprocess.Popen[bytes] | None = None

    async def start(self) -> None:
        try:
            program = await asyncio.to_thread(find_program)
            self._close_folder()
            await self._take_lock()
            await self._launch(program)
        except OSError as error:
            raise StartError(f"--jobs-dir: cannot use {self._jobs_dir}: {error.strerror}") from None
        if not program.syncs_every_write:
            message = f"{program} does not sync every write, so a power cut can lose the latest jobs"
            log("broker_old", level=logging.WARNING, message=message)

    async def address(self) -> BrokerAddress:
        """Waits for a running broker. The port of one that has ended is anybody's, and is never dialled."""
        while self._address is None or not self._is_running():
            await asyncio.sleep(0.05)
        return self._address

    async def keep_running(self, out_of_disk: set[str]) -> None:
        """`out_of_disk` names the streams that need a restart, since they have met a full disk."""
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            try:
                await asyncio.to_thread(self.disk.adjust_reserve)
                stuck = bool(out_of_disk) and self.disk.measure()[0] > _ROOM_TO_RESTART
                if stuck or not self._is_running():
                    cause = "met a full disk" if stuck else "ended"
                    message = f"nats-server {cause}; starting it again"
                    log("broker_trouble", level=logging.WARNING, message=message)
                    await self.stop()
                    await self._launch(await asyncio.to_thread(find_program))
                    out_of_disk.clear()
            except (StartError, OSError) as error:
                log("broker_trouble", level=logging.ERROR, message=str(error))
                await self.stop()
                await asyncio.sleep(_SECONDS_AFTER_FAILURE)

    async def stop(self) -> None:
        if self._address is not None:
            self._address = None
            with suppress(OSError):
                (self._folder / "url").unlink()
        if self._supervisor is not None and self._supervisor.stdin is not None:
            self._supervisor.stdin.close()
            await asyncio.to_thread(self._supervisor.wait)

    def _is_running(self) -> bool:
        return self._supervisor is not None and self._supervisor.poll() is None

    def _close_folder(self) -> None:
        if sys.platform == "win32":
            raise AssertionError("the flags refuse --jobs-dir on Windows")
        self._jobs_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._folder.mkdir(mode=0o700, exist_ok=True)
        if self._folder.lstat().st_uid != os.geteuid():
            raise StartError(f"--jobs-dir: {self._folder} belongs to another user")
        self._folder.chmod(0o700)

    async def _take_lock(self) -> None:
        if sys.platform == "win32":
            raise AssertionError("the flags refuse --jobs-dir on Windows")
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

    async def _launch(self, program: Program) -> None:
        """Each launch has a new token and port, so nothing that was sent to an earlier one is of use."""
        assert self._lock is not None
        for stale in self._folder.glob("*.ports"):
            stale.unlink()
        await asyncio.to_thread(self.disk.adjust_reserve)
        config, token = self._private("nats.conf"), secrets.token_hex(32)
        require_able_to_read(program, config.read_text())
        options = _SINCE_2_10 if program.syncs_every_write else dict.fromkeys(_SINCE_2_10, "")
        config.write_text(_CONFIG.format(token=token, disk_bytes=self.disk.measure()[1], **options))
        supervisor = Path(__file__).with_name("supervisor.py")
        with self._private("nats.log").open("ab") as output:
            self._supervisor = subprocess.Popen(
                [sys.executable, "-I", "-S", supervisor, program.path, "--config", "nats.conf"],
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                pass_fds=[self._lock],
                umask=0o077,
                # Ctrl-C must not end the broker before the running jobs are stored.
                start_new_session=True,
            )
        port = await self._await_port(program)
        self._private("url").write_text(f"nats://{token}@127.0.0.1:{port}\n")
        self._address = BrokerAddress(servers=(f"nats://127.0.0.1:{port}",), token=token)

    async def _await_port(self, program: Program) -> int:
        deadline = time.monotonic() + _START_SECONDS
        while self._is_running() and time.monotonic() < deadline:
            for ports in self._folder.glob("*.ports"):
                with suppress(ValueError):  # half written
                    return int(json.loads(ports.read_bytes())["nats"][0].rpartition(":")[2])
            await asyncio.sleep(0.02)
        last_line = (self._folder / "nats.log").read_text("utf-8", "replace").strip().rpartition("\n")[2]
        raise StartError(f"--jobs-dir: {program} did not start: {last_line}")

    def _private(self, name: str) -> Path:
        path = self._folder / name
        path.touch(mode=0o600)
        return path

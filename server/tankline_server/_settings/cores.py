"""How many cores this process may really use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that it may run on, or its cgroup's quota rounded down if that is less. At least one."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, math.floor(min([cores, *_quotas(root)])))


def _quotas(root: Path) -> Iterator[float]:
    try:
        memberships = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in memberships:
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        # A parent's quota binds too, and a container may see its own group at the top of the mount.
        own = Path(group.lstrip("/"))
        for path in (own, *own.parents):
            with suppress(OSError, ValueError):  # "max" is no quota
                if (quota := _quota(root / "sys/fs/cgroup", path, version=1 if controllers else 2)) > 0:
                    yield quota


def _quota(mount: Path, group: Path, version: int) -> float:
    if version == 2:
        quota, period = (mount / group / "cpu.max").read_text().split()
    else:
        quota, period = (
            (mount / "cpu" / group / f"cpu.cfs_{name}_us").read_text() for name in ("quota", "period")
        )
    return int(quota) / int(period)

import grpc
import pytest

from tankline_server._compute.slots import Slots
from tankline_server._errors import CallError
from tankline_server._settings.cores import usable_cores


def test_a_wide_call_is_not_overtaken_by_narrow_ones():
    slots = Slots(2, queue=2)
    first, wide, narrow = slots.reserve(1), slots.reserve(2), slots.reserve(1)
    assert (wide.decided.is_set(), narrow.decided.is_set(), slots.has_spare(1)) == (False, False, False)
    first.release()
    assert (wide.decided.is_set(), narrow.decided.is_set()) == (True, False)


def test_a_call_that_leaves_the_queue_lets_those_behind_it_start():
    slots = Slots(2, queue=2)
    _, wide, narrow = slots.reserve(1), slots.reserve(2), slots.reserve(1)
    wide.release()
    assert narrow.decided.is_set() and (slots.running, slots.waiting, slots.busy) == (2, 0, 2)


def test_without_a_queue_a_call_runs_or_is_refused_and_releasing_twice_frees_once():
    slots = Slots(1, queue=0)
    with slots.reserve(1) as ticket:
        ticket.release()
        slots.reserve(1)
    with pytest.raises(CallError) as refused:
        slots.reserve(1)
    assert refused.value.code == grpc.StatusCode.RESOURCE_EXHAUSTED


V1 = "3:cpu,cpuacct:/docker/abc\n2:memory:/docker/abc\n"


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        (None, {}, 16),
        ("0::/\n", {"cpu.max": "max 100000\n"}, 16),
        ("0::/\n", {"cpu.max": "250000 100000\n"}, 2),
        ("0::/\n", {"cpu.max": "50000 100000\n"}, 1),
        ("0::/\n", {"cpu.max": "6400000 100000\n"}, 16),
        ("0::/pod/box\n", {"pod/cpu.max": "300000 100000\n", "pod/box/cpu.max": "max 100000\n"}, 3),
        (V1, {"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
        (V1, {"cpu/docker/abc/cpu.cfs_quota_us": "-1\n", "cpu/docker/abc/cpu.cfs_period_us": "100000\n"}, 16),
    ],
)
def test_usable_cores_are_the_least_of_affinity_and_every_quota_above(
    tmp_path, monkeypatch, membership, files, cores
):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(16)), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert usable_cores(tmp_path) == cores

"""The parts of the compiled code, prebuilt kernels, and the removal of old ones."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tankline_solver._native.cache import PACKAGE, cache_folder
from tankline_solver._native.processor import folder_name, portable_processors, processor
from tankline_solver._search.operators.walk import walk_each
from tankline_solver._warm_up import pruning

ROOT = Path(__file__).parents[2]
LOADED = """
import numba, sys
from tankline_solver import *
from tankline_solver._engines.flexible.kernel.entries import entries_of
from tankline_solver._engines.line.kernel.entries import _entry
from tankline_solver._engines.line.no_wait.vary import vary_entry

def functions():
    modules = [module for name, module in sys.modules.items() if name.startswith("tankline_solver")]
    return {each for module in modules for each in vars(module).values() if numba.extending.is_jitted(each)}

def loaded():
    kernels = [each.cache_info().currsize for each in (entries_of, _entry, vary_entry)]
    return kernels, {each.__qualname__: len(each.signatures) for each in functions() if each.signatures}
"""


def python(program, **environment):
    command = [sys.executable, "-c", program]
    done = subprocess.run(command, env=os.environ | environment, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_warming_up_leaves_nothing_to_compile():
    program = (
        "warm_up(); print([each.__qualname__ for each in functions() if not each.signatures], is_compiled())"
    )
    assert python(LOADED + program) == "[] True"


def test_a_search_needs_no_more_than_its_parts():
    """Each case could lean on those before it, so they run from the least needy on."""
    program = """
from tankline_solver._warm_up import prepare
from tankline_solver._warm_up.parts import parts_to_search
from tests.plants import random_case

def line(products, *features, **options):
    return random_case(products, 3, features, **options).plant()

for plant, algorithm in [
    (line(20, "fuzzy", "dues"), Algorithm.IPSO_EDA),
    (line(5), Algorithm.IPSO_EDA),
    (line(20, "fuzzy", "limits"), Algorithm.ITERATED_GREEDY),
    (line(40, storage=Storage.UNLIMITED), Algorithm.IPSO_EDA),
    (line(160, storage=Storage.IN_UNIT), Algorithm.IPSO_EDA),
    (line(110, "zero-wait"), Algorithm.IPSO_EDA),
    (Plant(line(15).durations, units=2), Algorithm.IPSO_EDA),
    (Plant(line(3, "fuzzy").durations, units=2), Algorithm.IPSO_EDA),
    (line(20, "dues"), Algorithm.PAPER_IPSO_EDA),
]:
    prepare(parts_to_search(plant, Objective(), algorithm))
    before = loaded()
    schedule = solve(plant, search=Search(algorithm=algorithm, seed=1, max_generations=5)).schedule
    simulate(plant, schedule.sequence, unit_orders=schedule.unit_orders, runs=1)
    assert loaded() == before, (plant.products, loaded(), before)
"""
    python(LOADED + program)


def test_a_trade_off_needs_no_more_than_its_parts():
    program = """
from tankline_solver._warm_up import prepare
from tankline_solver._warm_up.parts import parts_to_trade_off
from tests.plants import random_works

for products, features, goal, axis in [
    (20, [], Goal.FUZZY_MAKESPAN, TradeOffAxis.TARDINESS),
    (40, ["changeovers"], Goal.FUZZY_MAKESPAN, TradeOffAxis.CHANGEOVER_TIME),
    (20, ["fuzzy"], Goal.SAFE_MAKESPAN, TradeOffAxis.UNCERTAINTY),
    (5, [], Goal.FUZZY_MAKESPAN, TradeOffAxis.TARDINESS),
    (15, ["fuzzy", "units"], Goal.SAFE_MAKESPAN, TradeOffAxis.UNCERTAINTY),
]:
    plant = random_works(products, 3, ["dues", *features]).plant()
    given = plant, Objective(goal=goal), Search(seed=1, max_generations=20)
    prepare(parts_to_trade_off(*given, axis))
    before = loaded()
    list(TradeOff(*given, axis=axis))
    assert loaded() == before, (products, loaded(), before)
"""
    python(LOADED + program)


def test_prebuilt_code_is_copied_and_nothing_is_compiled(tmp_path):
    """This machine's own code stands in for a prebuilt one, which would take a minute to make."""
    built = tmp_path / "built" / cache_folder().name
    claimed = json.loads(next(claims_of_this_source()).read_text())["digests"]
    for entry in cache_folder().iterdir():
        if entry.name[-20:] in claimed:
            built.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if entry.is_dir() else shutil.copy)(entry, built / entry.name)
    program = """
from tankline_solver import is_compiled, warm_up
from tankline_solver._search.operators.walk import walk_each
assert is_compiled()
warm_up()
print(len(walk_each.stats.cache_hits), len(walk_each.stats.cache_misses))
"""
    places = {"TANKLINE_PREBUILT_DIR": str(built.parent), "TANKLINE_CACHE_DIR": str(tmp_path / "cache")}
    assert python(program, **places) == "1 0"


def claims_of_this_source():
    return cache_folder().glob(f"claims/*-{pruning.source_digest()}.json")


def test_a_process_takes_only_prebuilt_code_that_its_processor_can_run(tmp_path):
    program = "from tankline_solver._native.processor import processor; print(processor()[0])"
    places = {"TANKLINE_PREBUILT_DIR": str(tmp_path), "TANKLINE_CACHE_DIR": str(tmp_path / "cache")}
    (tmp_path / folder_name(("another-kind", "+another-feature"))).mkdir()
    assert python(program, **places) == processor()[0]
    for target in portable_processors():
        (tmp_path / folder_name(target)).mkdir()
    assert python(program, **places) == portable_processors()[0][0]


def aged(path, days):
    moment = time.time() - days * 24 * 3600
    for each in (path, *path.rglob("*")):
        os.utime(each, (moment, moment))
    return path


class Cache:
    def __init__(self, root):
        self.root = root

    def install(self, name, source):
        package = self.root / "installs" / name / "tankline_solver"
        package.mkdir(parents=True, exist_ok=True)
        (package / "__init__.py").write_text(source)
        return package

    def use(self, package, digest, days_ago, folder="f"):
        """Return the entry that the package has compiled."""
        folder, digest = self.root / (folder * 20), digest * 20
        (folder / "claims").mkdir(parents=True, exist_ok=True)
        claim = folder / "claims" / f"{package.parent.name}-{digest}.json"
        claim.write_text(
            json.dumps({"package": str(package), "state": pruning._state_of(package), "digests": [digest]})
        )
        (entry := folder / f"fine-scan-{digest}").mkdir(exist_ok=True)
        aged(claim, days_ago)
        return aged(entry, days_ago)


@pytest.fixture
def cache(tmp_path):
    return Cache(tmp_path)


def test_code_goes_when_its_installation_has_changed_or_gone_and_a_week_has_passed(cache):
    idle = cache.use(cache.install("idle", "1"), "a", days_ago=400)
    upgraded = cache.use(cache.install("upgraded", "1"), "b", days_ago=8)
    just_upgraded = cache.use(cache.install("upgraded", "2"), "c", days_ago=6)
    cache.install("upgraded", "3")
    removed = cache.use(package := cache.install("removed", "1"), "d", days_ago=8)
    cache.use(package, "a", days_ago=9)
    shutil.rmtree(package)
    pruning.remove_unused(cache.root)
    assert [each.exists() for each in (idle, upgraded, just_upgraded, removed)] == [True, False, True, False]


def test_the_folder_of_an_earlier_numba_goes_and_other_files_stay(cache):
    package = cache.install("one", "1")
    earlier, later = cache.use(package, "a", days_ago=30, folder="e"), cache.use(package, "a", days_ago=20)
    others = [cache.root / "notes", cache.root / ("0" * 20), later.parent / "notes"]
    for other in others:
        other.mkdir()
        aged(other, 100)
    pruning.remove_unused(cache.root)
    assert not earlier.parent.exists()
    assert all(each.exists() for each in (later, *others))


def test_a_claim_that_cannot_be_read_spares_its_folder(cache):
    entry = cache.use(cache.install("one", "1"), "a", days_ago=30)
    next(entry.parent.glob("claims/*")).write_text("{")
    pruning.remove_unused(cache.root)
    assert entry.exists()


@pytest.mark.parametrize(
    ("is_installed", "days", "stays"), [(True, 400, True), (False, 6, True), (False, 8, False)]
)
def test_the_first_release_s_folder_stays_while_that_is_installed(cache, is_installed, days, stays):
    package, code = cache.install("first", "1"), cache.root / ("1" * 20) / "fine" / "_kernel_0" / "scan.1.nbc"
    if is_installed:
        (package / "_cache.py").touch()
    code.parent.mkdir(parents=True)
    code.write_bytes(b"\x80\x05\x8c/" + os.fsencode(package / "_kernel" / "scan.py") + b"\x94")
    aged(code, days)
    pruning.remove_unused(cache.root)
    assert code.parents[2].exists() == stays


def test_this_installation_claims_all_that_it_has_compiled():
    claims = [json.loads(each.read_text()) for each in claims_of_this_source()]
    [digests, *_] = [claim["digests"] for claim in claims if claim["package"] == str(PACKAGE)]
    assert Path(walk_each.stats.cache_path).name[-20:] in digests
    assert pruning.source_digest() in digests

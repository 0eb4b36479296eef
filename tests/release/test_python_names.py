import importlib.util
import sys

import pytest

from tests.release import python_names

SAMPLE = """
import enum
from dataclasses import dataclass
from typing import NamedTuple

__all__ = ["Fault", "Goal", "Pair", "Plant", "Search", "solve"]

class Fault(ValueError):
    code = None

class Goal(enum.Enum):
    FUZZY = 0
    SAFE = 1

class Pair(NamedTuple):
    start: float
    end: float

@dataclass
class Search:
    seed: int | None = None
    goal: Goal = Goal.FUZZY

class Plant:
    def __init__(self, durations, *, limit=10):
        self.stages = 3

    def scaled(self, factor, offset=0) -> "Plant": ...

    def __iter__(self): ...

def solve(plant: Plant, search: Search | None = Search()) -> Pair: ...
"""


def test_every_public_name_keeps_its_signature(release):
    current = python_names.describe(python_names.public_modules())
    assert python_names.breaks(release.read("python_names"), current) == []


@pytest.fixture
def breaks_of(tmp_path, monkeypatch):
    def described(file, source):
        (tmp_path / file).write_text(source)
        spec = importlib.util.spec_from_file_location("sample", tmp_path / file)
        monkeypatch.setitem(sys.modules, "sample", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        return python_names.describe([module])

    def breaks(old, new):
        assert old in SAMPLE
        return python_names.breaks(described("old.py", SAMPLE), described("new.py", SAMPLE.replace(old, new)))

    return breaks


@pytest.mark.parametrize(
    ("old", "new", "finding"),
    [
        (', "solve"]', "]", "solve is gone"),
        ("def solve", "async def solve", "function became coroutine"),
        ("solve(plant", "solve(line", "plant is gone"),
        ("solve(plant", "solve(*, plant", "plant became KEYWORD_ONLY"),
        ("Search | None = Search()", "Search = Search()", "search no longer takes NoneType"),
        ("= Search())", "= Search(seed=1))", "the default of search"),
        ("-> Pair", "-> Pair | None", "returns"),
        ("factor, offset=0", "factor, unit=1, offset=0", "offset moved"),
        ("offset=0", "offset", "the default of offset"),
        ("limit=10", "limit=11", "the default of limit"),
        ("limit=10", "limit=10, units", "the new units has no default"),
        ("def scaled", "def stretched", "scaled is gone"),
        ("def __iter__", "def _iter", "__iter__ is gone"),
        ("self.stages", "self._stages", "stages is gone"),
        ("    seed: int | None = None\n", "", "seed is gone"),
        ("= Goal.FUZZY", "= Goal.SAFE", "the default of goal"),
        ("    end: float", "    end: float\n    wait: float = 0", "fields"),
        ("    SAFE = 1", "", "SAFE is gone"),
        ("SAFE = 1", "SAFE = 2", "1 became 2"),
        ("(ValueError)", "(Exception)", "no longer a ValueError"),
        ("code = None", "pass", "code is gone"),
    ],
)
def test_a_break_is_noticed(breaks_of, old, new, finding):
    assert finding in "\n".join(breaks_of(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("offset=0", "offset=0, unit=1"),
        ("*, limit=10", "*, units=None, limit=10"),
        ("*, limit=10", "limit=10"),
        ("plant: Plant", "plant: Plant | None"),
        ("SAFE = 1", "SAFE = 1\n    CHEAP = 2"),
        ("= Goal.FUZZY", "= Goal.FUZZY\n    threads: int = 1"),
        ("self.stages = 3", "pass\n    @property\n    def stages(self): ..."),
        ("class Plant:", "class _Base: ...\nclass Plant(_Base):"),
    ],
)
def test_an_addition_is_no_break(breaks_of, old, new):
    assert breaks_of(old, new) == []

"""Flow shop benchmarks as text: the OR-Library's form and Taillard's, one instance or several."""

import re
from dataclasses import dataclass, field

from tankline.v1.problem_pb2 import Problem
from tankline_client._common.limits import size_fault
from tankline_client._common.wording import listed, quoted
from tankline_client._files.place import Place

_NUMBERS = re.compile(r"[\d\s.]+", re.ASCII)
# Products and stages; Taillard adds his seed and two bounds.
_SIZE = re.compile(r"^[ \t]*(\d{1,9})[ \t]+(\d{1,9})((?:[ \t]+\d+){3})?[ \t\r]*$", re.ASCII | re.MULTILINE)
_NAME = re.compile(r"instance\s+(\S+)", re.IGNORECASE)


@dataclass
class _Instance:
    name: str
    line: int
    products: int
    stages: int
    by_stage: bool
    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    count: int = 0

    @property
    def paired(self) -> bool:
        """Whether rows are the OR-Library's `stage time` pairs."""
        first = self.rows[0][1] if self.rows else []
        if self.by_stage or len(first) != 2 * self.stages:
            return False
        # A row of Taillard's is as long when there are two products to a stage.
        return self.products != len(first) or len(set(first[::2]) & _indices(self.stages + 1)) == self.stages

    @property
    def needed(self) -> int:
        return self.products * self.stages * (2 if self.paired else 1)


def is_benchmark(text: str) -> bool:
    return _SIZE.search(text[: 2**16].replace("\r", "\n")) is not None


def read_benchmark(text: str, place: Place, instance: str | int | None) -> Problem:
    chosen = _pick(_instances(text, place), place, instance)
    problem = Problem(name=chosen.name)
    for stage in range(chosen.stages):
        problem.stages.add(name=f"U{stage + 1}")
    for index, times in enumerate(_times(chosen, place)):
        product = problem.products.add(name=f"P{index + 1}")
        for time in times:
            duration = product.operations.add().duration
            duration.low = duration.mode = duration.high = time
    return problem


def _instances(text: str, place: Place) -> list[_Instance]:
    found: list[_Instance] = []
    name, unfinished = "", None
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not _NUMBERS.fullmatch(line):
            if line and unfinished and unfinished.rows:
                raise place.error(f"line {number}: {quoted(line)} is not a row of times")
            if named := _NAME.fullmatch(line):
                name = named[1]
        elif unfinished:
            words = line.split()
            unfinished.rows.append((number, words))
            unfinished.count += len(words)
            if unfinished.count >= unfinished.needed:
                unfinished = None
        elif size := _SIZE.fullmatch(line):
            unfinished = _Instance(name, number, int(size[1]), int(size[2]), by_stage=bool(size[3]))
            if fault := size_fault(unfinished.products, unfinished.stages):
                raise place.error(f"line {number}: the instance {fault}")
            found.append(unfinished)
            name = ""
        elif found:
            raise place.error(f"line {number}: there are more times than line {found[-1].line} announces")
    return found


def _pick(found: list[_Instance], place: Place, wanted: str | int | None) -> _Instance:
    if not found:
        raise place.error("has no line with the numbers of products and stages")
    if wanted is None and len(found) == 1:
        return found[0]
    names = [instance.name.casefold() for instance in found]
    key = str(wanted).casefold()
    if key in names:
        return found[names.index(key)]
    if key.isdecimal() and 1 <= int(key) <= len(found):
        return found[int(key) - 1]
    cause = f"holds {len(found)} instances" if wanted is None else f"has no instance {quoted(str(wanted))}"
    named = f" or by name ({listed([i.name for i in found], 40)})" if all(names) else ""
    raise place.error(f"{cause}; pick one with --instance, by number (1 to {len(found)}){named}")


def _times(instance: _Instance, place: Place) -> list[list[float]]:
    """The times by product and stage."""
    products, stages = instance.products, instance.stages
    if instance.count != instance.needed or not instance.count:
        raise place.error(
            f"line {instance.line} announces {products} products on {stages} stages, which take "
            f"{instance.needed} numbers, but {instance.count} follow"
        )
    if instance.paired:
        for number, words in instance.rows:
            if words[::2] not in ([str(first + j) for j in range(stages)] for first in (0, 1)):
                raise place.error(f"line {number}: every product must visit the {stages} stages in order")
    step = 2 if instance.paired else 1
    times = [_time(w, number, place) for number, words in instance.rows for w in words[step - 1 :: step]]
    row_is_product = not instance.by_stage and len(instance.rows[0][1]) == stages != products
    if instance.paired or row_is_product:
        return [times[k * stages : (k + 1) * stages] for k in range(products)]
    if products == stages > 1 and not instance.by_stage:
        place.note("has as many products as stages; each row was read as a stage, as Taillard writes them")
    return [times[k::products] for k in range(products)]


def _time(word: str, line: int, place: Place) -> float:
    try:
        return float(word)
    except ValueError:
        raise place.error(f"line {line}: {quoted(word)} is not a number") from None


def _indices(count: int) -> set[str]:
    return {str(index) for index in range(count)}

"""A benchmark file's instances, each as its sizes and the lines of numbers that follow them."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from tankline_client._common.limits import size_fault
from tankline_client._common.wording import listed, quoted
from tankline_client._files.place import Place

_NUMBERS = re.compile(r"(?:[\d\s.]|-(?=\d))+", re.ASCII)
# Products and stages; Taillard adds his seed and two bounds.
_SIZE = re.compile(r"^[ \t]*(\d{1,9})[ \t]+(\d{1,9})((?:[ \t]+\d+){3})?[ \t\r]*$", re.ASCII | re.MULTILINE)
_SIZE_ON_TWO_LINES = re.compile(r"^[ \t]*\d{1,9}[ \t]*\n\s*\d{1,9}[ \t]*\n\s*\d", re.ASCII | re.MULTILINE)
_SIZES_IN_WORDS = re.compile(
    r"^(?:n|(?:number of )?(?:jobs|products))[ :=]+(\d+\s+)"
    r"(?:m|(?:number of )?(?:machines|stages))[ :=]+(\d+)(?=\s*\n\s*\d+[ \t])",
    re.IGNORECASE | re.MULTILINE,
)
_NAME = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
# The labels of what may follow the times, without case, spaces or punctuation.
_LABELS = {
    "reldue": "reldue",
    "due_time": r"due(?:dates?|times?)?",
    "release_time": r"(?:release|ready)(?:dates?|times?)?",
    "priority": r"weights?|priorit(?:y|ies)",
    "setups": r"ssd|sdst|(?:sequencedependent)?(?:setups?|changeovers?)(?:times?)?",
}
JOB_SHOP = "a job shop, in which each product has a route of its own, cannot be scheduled"
_OF_A_MATRIX = re.compile(r"(?:m|machine|stage)\d+")


class Line(NamedTuple):
    number: int
    words: list[str]


@dataclass
class Instance:
    name: str
    line: int
    products: int
    stages: int
    # Whether its sizes are Taillard's, which are followed by a line for each stage.
    by_stage: bool
    # The times, and any blocks without a label.
    lines: list[Line] = field(default_factory=list)
    labelled: dict[str, list[Line]] = field(default_factory=dict)
    count: int = 0

    @property
    def paired(self) -> bool:
        """Whether lines are the OR-Library's `stage time` pairs."""
        first = self.lines[0].words if self.lines else []
        if self.by_stage or len(first) != 2 * self.stages:
            return False
        # A row of Taillard's is as long when there are two products to a stage.
        indices = {str(index) for index in range(self.stages + 1)}
        return self.products != len(first) or len(set(first[::2]) & indices) == self.stages

    @property
    def needed(self) -> int:
        """How many numbers the times take."""
        return self.products * self.stages * (2 if self.paired else 1)


def with_plain_sizes(text: str) -> str:
    """Without the words in "20 5 # jobs, machines", or in "jobs: 20" and "machines: 5" above the times."""
    head = re.sub(r"(?m)^([ \t]*\d+(?:[ \t]+\d+)?)[ \t]+(?:#|//)[^\r\n]*", r"\1", text[: 2**12])
    worded = _SIZES_IN_WORDS.search(head)
    if worded and [worded[1].strip(), worded[2]] != head[worded.end() :].split()[:2]:
        head = head[: worded.start()] + worded[1] + worded[2] + head[worded.end() :]
    return head + text[2**12 :]


def is_benchmark(text: str) -> bool:
    head = text[: 2**16].replace("\r", "\n")
    return bool(_SIZE.search(head) or _SIZE_ON_TWO_LINES.search(head))


def find_instances(text: str, place: Place) -> list[Instance]:
    lines = [(number, line) for number, line in enumerate(map(str.strip, text.splitlines()), 1) if line]
    found: list[Instance] = []
    name, label, stray, skip = "", "", "", False
    for index, (number, line) in enumerate(lines):
        last = found[-1] if found else None
        is_open = last is not None and last.count < last.needed
        if skip:
            skip = False
        elif not _NUMBERS.fullmatch(line):
            if (
                last
                and last.lines
                and line.casefold() == "machines"
                and _has_routes(last, lines[index + 1 :])
            ):
                raise place.error(f"line {number}: {JOB_SHOP}")
            if last and is_open and last.lines:
                raise place.error(f"line {number}: {quoted(line)} is not a row of times")
            if named := _NAME.fullmatch(line):
                name = named[1]
            word = re.sub(r"[\W_]+", "", line.casefold())
            if not (label == "setups" and _OF_A_MATRIX.fullmatch(word)):
                known = (kind for kind, pattern in _LABELS.items() if re.fullmatch(pattern, word))
                label, stray = ("", "") if is_open else (next(known, ""), line)
        elif last and label and not _is_full(last, label):
            last.labelled.setdefault(label, []).append(Line(number, line.split()))
        elif last and is_open:
            last.lines.append(Line(number, words := line.split()))
            last.count += len(words)
        else:
            following = [text for _, text in lines[index + 1 : index + 2]]
            skip = line.isdecimal() and "".join(following).isdecimal() and (not last or bool(stray))
            size = _SIZE.fullmatch(f"{line} {following[0]}" if skip else line)
            if size and (not last or stray or _begins_another(size, last, lines[index + 1 :])):
                found.append(_instance(name, number, size, place))
                name = label = stray = ""
            elif last and stray and not label:
                raise place.error(
                    f"line {number}: the numbers under {quoted(stray)} are not understood; the blocks that "
                    "may follow the times are Reldue, Due dates, Release dates, Weights and SSD"
                )
            elif last:
                (last.labelled[label] if label else last.lines).append(Line(number, line.split()))
                last.count += 0 if label else len(line.split())
    return found


def _instance(name: str, number: int, size: re.Match[str], place: Place) -> Instance:
    instance = Instance(name, number, int(size[1]), int(size[2]), by_stage=bool(size[3]))
    if fault := size_fault(instance.products, instance.stages):
        raise place.error(f"line {number}: the instance {fault}")
    return instance


def _has_routes(instance: Instance, rest: list[tuple[int, str]]) -> bool:
    """Whether the next line lists the stages in some order, as in Taillard's job shops."""
    return bool(rest) and set(rest[0][1].split()) == {str(k + 1) for k in range(instance.stages)}


def _is_full(instance: Instance, label: str) -> bool:
    lines, products = instance.labelled.get(label, []), instance.products
    if label in ("reldue", "setups"):
        return len(lines) >= products * (instance.stages if label == "setups" else 1)
    return sum(len(line.words) for line in lines) >= products


def _begins_another(size: re.Match[str], last: Instance, rest: list[tuple[int, str]]) -> bool:
    """Whether a line that looks like sizes is that, and not more of an instance with lines as short."""
    width = len(size[0].split())
    if width not in (last.products, last.stages) or (last.paired and width != last.products):
        return True
    if last.count != last.needed:
        return False
    products, stages = int(size[1]), int(size[2])
    lengths = [len(line.split()) for _, line in rest[: max(products, stages) + 1] if _NUMBERS.fullmatch(line)]
    forms = ([stages] * products, [2 * stages] * products, [products] * stages)
    matrices = last.products == width and len(rest) + 1 == last.products * last.stages
    return not matrices and any(form and lengths[: len(form)] == form for form in forms)


def pick_instance(found: list[Instance], place: Place, wanted: str | int | None) -> Instance:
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

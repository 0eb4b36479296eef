"""What planners call the columns of their tables."""

import re
import unicodedata
from itertools import takewhile
from typing import NamedTuple

from tankline_client._common.clock import unit_symbol

# Field: its headings, compared without case, spaces or punctuation. After a bar come those that
# count only when the table has no better one.
_SYNONYMS = {
    "product": "product products productname job jobs jobname | name item recipe batch order sku "
    "productid productcode jobid",
    "stage": "stage stages stagename machine machines machinename | unit units equipment operation "
    "station resource process machineid stageid",
    "step": "step stepno stepnumber stageorder stageno stagenumber | sequence seq position",
    "low": "low lower min minimum optimistic shortest best bestcase",
    "mode": "mode likely mostlikely | typical normal nominal expected mid",
    "high": "high upper max maximum pessimistic longest worst worstcase",
    "duration": "duration processingtime processtime changeovertime cleaningtime setuptime | time",
    "max_storage_time": "maxstoragetime maximumstoragetime maxstorage storagelimit storagetimelimit mst "
    "maxwait maxwaittime maxwaitingtime waitlimit maxhold maxholdtime | storagetime shelflife limit",
    "storage": "storage storagepolicy | policy",
    "available_time": "availabletime availablefrom available availability",
    "family": "family productfamily | group productgroup",
    "release_time": "releasetime releasedate release readytime earlieststart",
    "due_time": "duetime duedate due deadline",
    "priority": "priority",
    "batches": "batches batchcount numberofbatches noofbatches",
    "from_family": "fromfamily from fromproduct fromto | previous",
    "to_family": "tofamily to toproduct | next",
}
VERTICES = ("low", "mode", "high")
REMARKS = ("note", "notes", "remark", "remarks", "comment", "comments", "description")
_OF_A_STAGE = (*VERTICES, "duration", "max_storage_time")
_UNIT = re.compile(r"(.*?\S)(?:\s*[(\[]\s*(?:in\s+)?([^()\[\]]+?)\s*[)\]]|(?:\s+in\s+|\s*/\s*)(\w+))")
_WORD = re.compile(r"[^\W_]+")
_JOINTS = " _-–—:.,/|"


class Meaning(NamedTuple):
    field: str
    weak: bool


def _vocabulary() -> dict[str, Meaning]:
    vocabulary: dict[str, Meaning] = {}
    for field, synonyms in _SYNONYMS.items():
        for weak, group in enumerate(synonyms.split("|")):
            for word in group.split():
                forms = [word]
                if field in VERTICES:
                    forms += [f"{word}time", f"{word}duration", f"time{word}", f"duration{word}"]
                vocabulary |= dict.fromkeys(forms, Meaning(field, bool(weak)))
    return vocabulary


VOCABULARY = _vocabulary()


def words(heading: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", heading).casefold())


def squashed(text: str) -> str:
    return "".join(words(text))


def shared_length(names: list[str]) -> int:
    """How many characters all the names begin with."""
    return len(list(takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))))


def split_unit(heading: str) -> tuple[str, str | None]:
    """Take the time unit off "Mix (min)", "due [h]" or "duration in hours"."""
    if len(heading) < 300 and (match := _UNIT.fullmatch(heading)):
        unit = match[2] or match[3]
        if symbol := unit_symbol(unit):
            return match[1], symbol
        if re.fullmatch(r"h?h:mm(:ss)?", unit, re.IGNORECASE):
            return match[1], None
    return heading, None


def meaning(heading: str) -> Meaning | None:
    return VOCABULARY.get(squashed(split_unit(heading)[0]))


def is_heading(text: str) -> bool:
    return meaning(text.strip()) is not None


def split_suffix(heading: str) -> tuple[str, str] | None:
    """The stage and field of a wide table's "Mix low" or "Mix (max storage time)"."""
    for word in list(_WORD.finditer(heading))[1:][-5:]:
        found = VOCABULARY.get(squashed(heading[word.start() :]))
        if found and found.field in _OF_A_STAGE:
            return heading[: word.start()].rstrip(_JOINTS + "(["), found.field
    return None


def split_joined(heading: str) -> tuple[str, str] | None:
    """The stage and field of "MixLow" or "混合low", and by accident of "Flow"."""
    for cut in range(max(1, len(heading) - 24), len(heading)):
        found = VOCABULARY.get(squashed(heading[cut:]))
        if found and found.field in _OF_A_STAGE:
            return heading[:cut].rstrip(_JOINTS + "(["), found.field
    return None


def split_prefix(heading: str) -> tuple[str, str] | None:
    """The stage and field of a wide table's "low Mix"."""
    for word in reversed(list(_WORD.finditer(heading))[:-1][:5]):
        found = VOCABULARY.get(squashed(heading[: word.end()]))
        if found and found.field in _OF_A_STAGE:
            return heading[word.end() :].lstrip(_JOINTS), found.field
    return None

"""The order of the stages, which a long table that was sorted or shuffled no longer shows."""

import re
from collections import Counter

from tankline_client._common.wording import listed, quoted
from tankline_client._files.headings import shared_length
from tankline_client._files.tables.draft import Draft, Entry
from tankline_client._files.tables.table import Table

_REMEDY = "number the stages in a step column"
_REMEDIES = f"{_REMEDY}, or list them in order in a Stages sheet or a --stages file"
# One plant in sixty has this many stages in alphabetical order, or its reverse, by chance.
_SORTED_BY_CHANCE = 5
_AGREEING_SHARE = 0.8


def stage_order(draft: Draft, listing: Table | None, declared: list[str]) -> list[str]:
    """The keys of the stages, in order. `declared` has those of the table of stages, `listing`."""
    if any("step" in stage.facts for stage in draft.stages.values()):
        return _by_step(draft, listing if listing and "step" in listing.columns else draft.table)
    first, *others = draft.products.values()
    route = list(first.operations)
    deviant = next((product for product in others if list(product.operations) != route), None)
    typical = _typical_product(draft) if deviant else first
    route = list((typical or first).operations)
    if listing and len(declared) == len(route):
        if typical and route not in (declared, sorted(route), sorted(route, reverse=True)):
            raise listing.sheet.place.error(
                f"lists the stages as {_names(draft, declared)}, but {draft.table.sheet.place} has "
                f"{_names(draft, route)}; put them in one order, or {_REMEDY}"
            )
        return declared
    is_long = "stage" in draft.table.columns
    numbered = _by_number(route) if is_long else None
    if numbered and (not typical or route in (sorted(route), numbered[::-1])):
        if deviant or route != numbered:
            draft.table.sheet.place.note(f"the stages were ordered by number: {_names(draft, numbered)}")
        return numbered
    if deviant and not typical:
        raise _disagreement(draft, first, deviant)
    if is_long:
        _check_unsorted(draft, route, typical or first)
    if deviant:
        draft.table.sheet.place.note(
            f"the stages were put in the order that most products have: {_names(draft, route)}"
        )
    return route


def _typical_product(draft: Draft) -> Entry | None:
    """One of the products that agree, if only a few rows are astray, as when one was added at the end.

    Only products whose rows stand together count: in a table sorted by duration, most agree wrongly.
    """
    index = {row.number: position for position, row in enumerate(draft.table.rows)}
    together = []
    for product in draft.products.values():
        positions = [index[operation.row.number] for operation in product.operations.values()]
        if positions[-1] - positions[0] < len(positions):
            together.append(product)
    votes = Counter(tuple(product.operations) for product in together)
    needed = _AGREEING_SHARE * len(draft.products)
    return next((product for product in together if votes[tuple(product.operations)] >= needed), None)


def _by_step(draft: Draft, table: Table) -> list[str]:
    steps: dict[float, str] = {}
    place = table.place(column=table.columns.get("step"))
    for key, stage in draft.stages.items():
        if "step" not in stage.facts:
            raise place.error(f"{quoted(stage.name)} has no step, while other stages have one")
        other = steps.setdefault(stage.facts["step"], key)
        if other != key:
            raise place.error(
                f"{quoted(stage.name)} and {quoted(draft.stages[other].name)} have the same step"
            )
    return [steps[step] for step in sorted(steps)]


def _by_number(keys: list[str]) -> list[str] | None:
    """Stages such as M1, M2, M10 or "1 Mix", "2 Fill", in the order of their numbers."""
    matches = [match for key in keys if (match := re.match(r"(\D*)(\d{1,9})", key))]
    if len({match[1] for match in matches}) != 1 or len({int(match[2]) for match in matches}) != len(keys):
        return None
    return [match.string for match in sorted(matches, key=lambda match: int(match[2]))]


def _disagreement(draft: Draft, first: Entry, deviant: Entry) -> Exception:
    pairs = zip(first.operations, deviant.operations, strict=True)
    one, other = next(pair for pair in pairs if pair[0] != pair[1])
    before, after = quoted(draft.stages[one].name), quoted(draft.stages[other].name)
    return draft.table.place(deviant.operations[other].row, draft.table.columns["stage"]).error(
        f"the order of the stages is ambiguous: {quoted(deviant.name)} has {after} before {before}, but "
        f"{quoted(first.name)} has {before} first (row {first.operations[one].row.number}); "
        f"{_REMEDIES}"
    )


def _check_unsorted(draft: Draft, route: list[str], product: Entry) -> None:
    """Rows that agree may still have been sorted. A weak sign of it is noted, and a strong one refused."""
    limited = [product.operations[key].max_storage_time is not None for key in route]
    alphabetical = len(route) > 2 and route in (sorted(route), sorted(route, reverse=True))
    # Only the last stage has no use for a limit.
    misplaced_last = limited[-1] and limited.count(False) == 1
    if alphabetical and not _are_lettered(route) and (misplaced_last or len(route) >= _SORTED_BY_CHANCE):
        raise draft.table.place(product.row, draft.table.columns["stage"]).error(
            f"the order of the stages is ambiguous, as the rows look sorted by stage "
            f"({_names(draft, route)}); {_REMEDIES}"
        )
    if misplaced_last and not limited[0] and len(route) > 2:
        raise draft.table.place(product.row, draft.table.columns["stage"]).error(
            f"the order of the stages is ambiguous, as the rows look reversed ({_names(draft, route)}): "
            f"the first stage alone has no storage limit; {_REMEDY}"
        )
    if alphabetical:
        sign = "which is alphabetical"
    elif misplaced_last:
        sign = f"although {quoted(draft.stages[route[limited.index(False)]].name)} alone has no storage limit"
    else:
        return
    draft.table.sheet.place.note(
        f"the stages were taken in the order of the rows ({_names(draft, route)}), {sign}; "
        f"if that is not the plant's order, {_REMEDY}"
    )


def _are_lettered(keys: list[str]) -> bool:
    """Whether stages are named for their order, as "Unit A", "Unit B" or "a. Mix", "b. Fill" are."""
    shared = shared_length(keys)
    return all(re.match(r"\d|[a-z](?![a-z])", key[shared:]) for key in keys)


def _names(draft: Draft, keys: list[str]) -> str:
    return listed([quoted(draft.stages[key].name) for key in keys])

"""The order of the stages, which a long table that was sorted or shuffled no longer shows."""

import re
from bisect import bisect_left
from collections import Counter
from itertools import pairwise

from tankline_client._common.wording import listed, quoted
from tankline_client._files.headings import shared_length
from tankline_client._files.tables import lacking
from tankline_client._files.tables.draft import Draft, Entry, Operation
from tankline_client._files.tables.table import Table

_REMEDY = "number the stages in a step column"
_REMEDIES = f"{_REMEDY}, or list them in order in a Stages sheet or a --stages file"
# One plant in sixty has this many stages in alphabetical order, or its reverse, by chance.
_SORTED_BY_CHANCE = 5
_AGREEING_SHARE = 0.8


def stage_order(draft: Draft, listing: Table | None, declared: list[str]) -> list[str]:
    """The keys of the stages, in order. `declared` has those of the table of stages, `listing`.

    A product that has no row for a stage is given one that skips it.
    """
    has_gaps = any(len(product.operations) < len(draft.stages) for product in draft.products.values())
    if has_gaps or draft.is_ordered:
        _fill_gaps(draft, declared)
    if any("step" in stage.facts for stage in draft.stages.values()):
        return _by_step(draft, listing if listing and "step" in listing.columns else draft.table)
    first, *others = draft.products.values()
    route = list(first.operations)
    deviant = next((product for product in others if list(product.operations) != route), None)
    typical = _typical_product(draft) if deviant else first
    route = list((typical or first).operations)
    is_long = "stage" in draft.table.columns
    if listing and len(declared) == len(route):
        if typical and route not in (declared, sorted(route), sorted(route, reverse=True)):
            raise listing.sheet.place.error(
                f"lists the stages as {_names(draft, declared)}, but {draft.table.sheet.place} has "
                f"{_names(draft, route)}; put them in one order, or {_REMEDY}"
            )
        if typical and route != declared and (not is_long or len(route) == 2):
            listing.sheet.place.note(
                f"its order of the stages ({_names(draft, declared)}) was followed, and not that of "
                f"{draft.table.sheet.place}; to choose, {_REMEDY}"
            )
        return declared
    numbered = _by_number(route) if is_long and not draft.is_ordered else None
    if numbered and (not typical or route in (sorted(route), numbered[::-1])):
        if deviant or route != numbered:
            others_too = (
                f". The products' rows differ in their order, but {lacking.ONE_ROUTE}" if deviant else ""
            )
            draft.table.sheet.place.note(
                f"the stages were ordered by number: {_names(draft, numbered)}{others_too}"
            )
        return numbered
    if deviant and not typical:
        raise _disagreement(draft, first, deviant)
    if is_long and not draft.is_ordered:
        _check_unsorted(draft, route, typical or first)
    if not is_long:
        _note_sorted_columns(draft, route)
    if deviant:
        draft.table.sheet.place.note(
            f"the stages were put in the order that most products have: {_names(draft, route)}"
        )
    return route


def _fill_gaps(draft: Draft, declared: list[str]) -> None:
    """Give every product all the stages, in an order that agrees with its own rows."""
    routes = list(dict.fromkeys(tuple(product.operations) for product in draft.products.values()))
    # Where no product has both of two stages, their order changes no schedule.
    order = _merged(routes, [*declared, *draft.stages])
    if order is None and draft.is_ordered:
        raise _other_route(draft)
    for product in draft.products.values():
        own = product.operations
        skip = Operation(None, None, next(iter(own.values())).row)
        product.operations = {key: own.get(key, skip) for key in order or (*own, *draft.stages)}


def _merged(routes: list[tuple[str, ...]], preferred: list[str]) -> list[str] | None:
    """One order that all the routes keep, or None if they contradict each other."""
    earlier: dict[str, set[str]] = {key: set() for key in preferred}
    for route in routes:
        for before, after in pairwise(route):
            earlier[after].add(before)
    order: list[str] = []
    while earlier:
        key = next((key for key, before in earlier.items() if before.isdisjoint(earlier)), None)
        if key is None:
            return None
        order.append(key)
        del earlier[key]
    return order


def _other_route(draft: Draft) -> Exception:
    """Names the first product whose steps contradict those of the products before it."""
    first_of = {tuple(product.operations): product for product in reversed(draft.products.values())}
    routes = list(dict.fromkeys(tuple(product.operations) for product in draft.products.values()))
    index = bisect_left(range(len(routes)), True, key=lambda k: not _merged(routes[: k + 1], [*draft.stages]))
    product = first_of[routes[index]]
    return draft.table.place(product.row, draft.table.columns["step"]).error(
        f"{quoted(product.name)} has the route {_names(draft, list(routes[index]))}, against the order of "
        f"the products before it: {lacking.ONE_ROUTE}"
    )


def _typical_product(draft: Draft) -> Entry | None:
    """One of the products that agree, if only a few rows are astray, as when one was added at the end.

    Only products whose rows stand together count: in a table sorted by duration, most agree wrongly.
    """
    index = {row.number: position for position, row in enumerate(draft.table.rows)}
    together = []
    for product in draft.products.values():
        operations = product.operations.values()
        rows = {row.number for o in operations for row in (o.row, *(each.row for each in o.units))}
        if index[max(rows)] - index[min(rows)] < len(rows):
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
        f"{_REMEDIES}. Note that {lacking.ONE_ROUTE}"
    )


def _check_unsorted(draft: Draft, route: list[str], product: Entry) -> None:
    """Rows that agree may still have been sorted. A weak sign of it is noted, and a strong one refused."""
    operations = [product.operations[key] for key in route]
    limited = [operation.max_storage_time is not None for operation in operations]
    alphabetical = len(route) > 2 and route in (sorted(route), sorted(route, reverse=True))
    # Only the last stage has no use for a limit.
    misplaced_last = limited[-1] and limited.count(False) == 1 and not any(o.is_skipped for o in operations)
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


def _note_sorted_columns(draft: Draft, route: list[str]) -> None:
    """A pivot table sorts its columns as text, which puts M10 before M2."""
    is_telling = _by_number(route) not in (None, route) or (len(route) > 3 and not _are_lettered(route))
    if is_telling and route == sorted(route):
        draft.table.sheet.place.note(
            f"the stages were taken in the order of the columns ({_names(draft, route)}), which is "
            "alphabetical; if that is not the plant's order, list them in a Stages sheet or a --stages file"
        )


def _are_lettered(keys: list[str]) -> bool:
    """Whether stages are named for their order, as "Unit A", "Unit B" or "a. Mix", "b. Fill" are."""
    shared = shared_length(keys)
    return all(re.match(r"\d|[a-z](?![a-z])", key[shared:]) for key in keys)


def _names(draft: Draft, keys: list[str]) -> str:
    return listed([quoted(draft.stages[key].name) for key in keys])

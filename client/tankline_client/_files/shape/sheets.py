"""Which sheet of a workbook holds what: told by its name or, failing that, by its header and values."""

import re
from dataclasses import dataclass, field

from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Sheet
from tankline_client._files.headings import squashed
from tankline_client._files.place import Place
from tankline_client._files.shape.evidence import Evidence
from tankline_client._files.shape.find_header import is_parameters, products_header
from tankline_client._files.shape.hints import field_of
from tankline_client._files.shape.long_columns import is_long
from tankline_client._files.shape.products import is_schedule
from tankline_client._files.shape.side.changeovers import matrix_header
from tankline_client._files.shape.side.shifts import has_shifts
from tankline_client._files.tables.draft import DURATION_FIELDS
from tankline_client._files.tables.header import find_header

_NAMES = {
    "stages": "stages stage machines units",
    "changeovers": "changeovers changeover setups cleaning",
    "settings": "settings",
    "help": "help readme instructions",
}
_OF_SHIFTS = ("shifts", "shift", "workinghours", "holidays", "breaks")
_MAYBE_OF_SHIFTS = ("calendar", "calendars", "downtime", "maintenance", "service")
_OF_ORDERS = "orders order orderbook orderlist demand auftrage aufträge pedidos commandes ordini zlecenia"
_OF_TIMES = re.compile("time|process|duration|product|recipe|job")
_OF_CHANGEOVERS = re.compile("changeover|setup|clean")


@dataclass
class Sheets:
    products: Sheet
    stages: list[Sheet] = field(default_factory=list)
    changeovers: list[Sheet] = field(default_factory=list)
    orders: list[Sheet] = field(default_factory=list)
    shifts: list[Sheet] = field(default_factory=list)
    settings: Sheet | None = None


def sort_sheets(sheets: list[Sheet], place: Place, chosen: str | None) -> Sheets:
    """Find the tables of a workbook. `chosen` names the sheet of products, if it has several."""
    picked = _named(sheets, place, chosen) if chosen is not None else None
    if len(sheets) == 1:
        return Sheets(sheets[0])
    roles: dict[str, list[Sheet]] = {
        name: [] for name in ("products", "orders", "shifts", "unknown", *_NAMES)
    }
    for sheet in sheets:
        role = "products" if sheet is picked else role_of(sheet)
        is_hidden = sheet.hidden and sheet is not picked and role in ("products", "shifts")
        roles.setdefault("unknown" if is_hidden else role, []).append(sheet)
    _set_orders_apart(roles, picked)
    products = picked or _products(roles, sheets, place)
    for sheet in roles["unknown"]:
        if sheet is not products:
            advice = (
                "; if it has the products, name it with --sheet" if _has_times(sheet) and not picked else ""
            )
            sheet.place.note(
                "is hidden, and was left out"
                if sheet.hidden
                else f"is not understood and was left out{advice}"
            )
    stages = [sheet for sheet in roles["stages"] if sheet is not products]
    # A sheet of units may stand beside the sheet of stages.
    others = [sheet for sheet in stages if _title(sheet) not in ("units", "machines")]
    for role, found in (
        ("stages", others),
        *((role, roles[role]) for role in ("changeovers", "orders", "settings")),
    ):
        if len(found) > 1:
            advice = '. A column "stage" gives each stage its own' if role == "changeovers" else ""
            raise place.error(f"has several sheets of {role} ({_titles(found)}); keep one{advice}")
    stages.sort(key=lambda sheet: sheet not in others)
    settings = next(iter(roles["settings"]), None)
    return Sheets(products, stages, roles["changeovers"], roles["orders"], roles["shifts"], settings)


def sheets_for(sheets: list[Sheet], place: Place, role: str) -> list[Sheet]:
    """The tables in a file that was given as one of stages, changeovers, orders or shifts."""
    if len(sheets) == 1:
        return sheets
    filled = [sheet for sheet in sheets if sheet.head() and not sheet.hidden and role_of(sheet) != "help"]
    alike = [sheet for sheet in filled if _may_hold(sheet, role)]
    if role == "orders":
        named = [sheet for sheet in filled if _title(sheet) in _OF_ORDERS.split()]
    else:
        named = [sheet for sheet in sheets if role_of(sheet) == role]
    fitting = named or (filled if len(filled) == 1 else alike if len(alike) == 1 else [])
    if not fitting or (len(fitting) > 1 and role in ("changeovers", "orders")):
        raise place.error(
            f"must have one sheet of {role}, and has {_titles(sheets)}; call the right one {role.title()}"
        )
    for sheet in filled:
        if sheet not in fitting and (sheet in alike or role_of(sheet) == "unknown"):
            sheet.place.note(f"was left out; the {role} are those of {_titles(fitting)}")
    return fitting


def _may_hold(sheet: Sheet, role: str) -> bool:
    """Whether its header suits a role that `role_of` gives only to a sheet of the right name."""
    if role == "orders":
        return role_of(sheet) == "products" and not _timed_headings(sheet)
    if role == "shifts":
        return has_shifts(sheet, is_sure=False)
    return role == "changeovers" and matrix_header(sheet) is not None


def role_of(sheet: Sheet) -> str:
    """A sheet of orders passes for one of products here."""
    if not sheet.head():
        return "empty"
    name = _title(sheet)
    header = find_header(sheet, {"product", "stage", "from_family"})
    fields = header.fields if header else set()
    for role, names in _NAMES.items():
        if name in names.split() and not (role == "stages" and {"product", "stage"} <= fields):
            return role
    if name in (*_OF_SHIFTS, *_MAYBE_OF_SHIFTS) and has_shifts(sheet, is_sure=name in _OF_SHIFTS):
        return "shifts"
    # The sheets that --out writes.
    if header and (is_schedule(header) or header.headings == ["item", "value"]):
        return "unknown"
    if "from_family" in fields or (_OF_CHANGEOVERS.search(name) and matrix_header(sheet)):
        return "changeovers"
    if is_parameters(sheet):
        return "unknown"
    if "product" in fields:
        return "products"
    return "stages" if "stage" in fields and fields.isdisjoint(DURATION_FIELDS) else "unknown"


def _set_orders_apart(roles: dict[str, list[Sheet]], picked: Sheet | None) -> None:
    """Orders name products and give no times, beside a sheet that does."""
    unknown = [sheet for sheet in roles["unknown"] if not sheet.hidden]
    for sheet in (*roles["products"], *unknown):
        is_named = _title(sheet) in _OF_ORDERS.split()
        if sheet is picked or not (is_named or (sheet in roles["products"] and not picked)):
            continue
        own = _timed_headings(sheet)
        recipes = [_timed_headings(other) for other in roles["products"] if other is not sheet]
        if own:
            is_orders = (
                is_named and any(recipes) and "stage" not in own and all(own.isdisjoint(r) for r in recipes)
            )
        else:
            is_orders = any(recipes) or any(
                _has_times(o) for o in (*unknown, *_unnamed_stages(roles)) if o is not sheet
            )
        if is_orders:
            roles["products" if sheet in roles["products"] else "unknown"].remove(sheet)
            roles["orders" if is_named or _says_how_many_or_when(sheet) else "unknown"].append(sheet)
    if named := [sheet for sheet in roles["orders"] if _title(sheet) in _OF_ORDERS.split()]:
        roles["unknown"] += [sheet for sheet in roles["orders"] if sheet not in named]
        roles["orders"] = named
    for sheet in [] if named else roles["orders"]:
        sheet.place.note(
            "was read as orders, so only the products on it are made; to leave it out, name the sheet of "
            "products with --sheet"
        )


def _says_how_many_or_when(sheet: Sheet) -> bool:
    header = products_header(sheet)
    fields = {field_of(heading) for heading in header.headings} if header else set()
    return not fields.isdisjoint(("batches", "quantity", "due_time", "release_time", "priority"))


def _products(roles: dict[str, list[Sheet]], sheets: list[Sheet], place: Place) -> Sheet:
    found = roles["products"]
    if not found:
        if any(is_schedule(header) for sheet in sheets if (header := find_header(sheet, {"product"}))):
            raise place.error("holds a schedule, not a problem")
        unnamed = _unnamed_stages(roles)
        found = [sheet for sheet in roles["unknown"] if _has_times(sheet)] or [*filter(_has_times, unnamed)]
        found = [sheet for sheet in found if _OF_TIMES.search(_title(sheet))] or found
    if len(found) > 1:
        for sheet in found:
            header = products_header(sheet)
            if _title(sheet) == "products" and header and sheet.head()[-1].number <= header.number:
                raise sheet.place.error("has no products below its header; fill it in, or give --sheet")
        raise place.error(f"has several sheets of products ({_titles(found)}); pick one with --sheet")
    if not (found := found or roles["unknown"]):
        raise place.error(f"has no sheet of products among {_titles(sheets)}; name one with --sheet")
    return found[0]


def _unnamed_stages(roles: dict[str, list[Sheet]]) -> list[Sheet]:
    """Sheets that only a heading marks as stages, and which may be products with the stages down the side."""
    return [sheet for sheet in roles["stages"] if _title(sheet) not in _NAMES["stages"].split()]


def _has_times(sheet: Sheet) -> bool:
    return (
        not sheet.hidden
        and not is_parameters(sheet)
        and bool(_timed_headings(sheet))
        and not matrix_header(sheet)
    )


def _timed_headings(sheet: Sheet) -> set[str]:
    """The headings that may be over durations. A long table has "stage" for them all."""
    header = products_header(sheet)
    if header is None or is_schedule(header):
        return set()
    evidence = Evidence([row for row in sheet.head() if row.number > header.number])
    if is_long(header):
        return {"stage"}
    return {
        heading.casefold()
        for column, heading in enumerate(header.headings)
        if heading
        and evidence.has_times(column)
        and field_of(heading) in (None, "stage", "duration", "setup")
    }


def _named(sheets: list[Sheet], place: Place, name: str) -> Sheet:
    for sheet in sheets:
        if (sheet.place.sheet or "").strip().casefold() == name.strip().casefold():
            return sheet
    raise place.error(f"has no sheet {quoted(name)}; its sheets are {_titles(sheets)}")


def _title(sheet: Sheet) -> str:
    return squashed(sheet.place.sheet or "")


def _titles(sheets: list[Sheet]) -> str:
    return listed([quoted(sheet.place.sheet or "") for sheet in sheets], 20)

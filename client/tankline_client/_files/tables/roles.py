"""Which sheet of a workbook holds what: told by its name or, failing that, by its header."""

from dataclasses import dataclass

from tankline_client._common.wording import listed, quoted
from tankline_client._files.cells.sheet import Sheet, cell_text
from tankline_client._files.headings import squashed
from tankline_client._files.place import Place
from tankline_client._files.tables.draft import DURATION_FIELDS
from tankline_client._files.tables.header import Header, find_header

_NAMES = {
    "stages": "stages stage machines units",
    "changeovers": "changeovers changeover setups cleaning",
    "settings": "settings",
    "help": "help readme instructions",
}
# The field that makes a row the header of each kind of table, and how to tell a user.
_KEYS = {
    "products": ("product", '"product" (or "job") and the durations'),
    "stages": ("stage", '"stage" and its settings'),
    "changeovers": ("from_family", '"from_family", "to_family" and "duration"'),
}


@dataclass
class Tables:
    products: Header
    stages: Header | None = None
    changeovers: Header | None = None
    settings: Sheet | None = None


def header_of(sheet: Sheet, role: str) -> Header:
    field, wanted = _KEYS[role]
    header = find_header(sheet, {field, "product"} if role == "stages" else {field})
    if header is None and role == "stages":
        header = _list_of_stages(sheet)
    if header is None:
        rows = sheet.head()
        widest = max(rows[:5], key=lambda row: len(row.cells), default=None)
        if widest is None:
            raise sheet.place.error("is empty")
        raise sheet.place.error(
            f"has no header row with {wanted}; row {widest.number} has "
            + listed([quoted(cell_text(cell)) for cell in widest.cells])
        )
    if _is_schedule(header):
        raise sheet.place.error("holds a schedule, not a problem")
    return header


def _is_schedule(header: Header) -> bool:
    return {"likely_start", "safe_start"} <= set(header.headings)


def _list_of_stages(sheet: Sheet) -> Header | None:
    headers = (Header(sheet, row.number, list(map(cell_text, row.cells)), [row]) for row in sheet.head())
    return next((header for header in headers if "stage" in header.fields), None)


def sort_sheets(sheets: list[Sheet], place: Place, chosen: str | None) -> Tables:
    """Find the tables of a workbook. `chosen` names the sheet of products, if it has several."""
    roles: dict[str, list[Sheet]] = {}
    picked = _named(sheets, place, chosen) if chosen is not None else None
    for sheet in sheets:
        role = "products" if sheet is picked or len(sheets) == 1 else _role(sheet)
        if role == "products" and sheet is not picked and (picked or sheet.hidden):
            role = "passed over" if picked else "unknown"
        roles.setdefault(role, []).append(sheet)
    for sheet in roles.get("unknown", []):
        sheet.place.note(
            "is hidden, and was left out" if sheet.hidden else "is not understood and was left out"
        )
    for role in ("products", "stages", "changeovers", "settings"):
        if len(roles.get(role, [])) > 1:
            remedy = "pick one with --sheet" if role == "products" else "keep one"
            raise place.error(f"has several sheets of {role} ({_titles(roles[role])}); {remedy}")
    if not (candidates := roles.get("products") or roles.get("unknown")):
        raise place.error(f"has no sheet of products among {_titles(sheets)}")
    products = header_of(candidates[0], "products")
    stages, changeovers = (
        header_of(roles[r][0], r) if r in roles else None for r in ("stages", "changeovers")
    )
    return Tables(products, stages, changeovers, roles["settings"][0] if "settings" in roles else None)


def sheet_for(sheets: list[Sheet], place: Place, role: str) -> Header:
    """The table of stages or changeovers in a file that was given as such."""
    fitting = sheets if len(sheets) == 1 else [sheet for sheet in sheets if _role(sheet) == role]
    if len(fitting) != 1:
        raise place.error(f"must have one sheet of {role}, and has {_titles(sheets)}")
    return header_of(fitting[0], role)


def _named(sheets: list[Sheet], place: Place, name: str) -> Sheet:
    for sheet in sheets:
        if (sheet.place.sheet or "").strip().casefold() == name.strip().casefold():
            return sheet
    raise place.error(f"has no sheet {quoted(name)}; its sheets are {_titles(sheets)}")


def _role(sheet: Sheet) -> str:
    if not sheet.head():
        return "empty"
    name = squashed(sheet.place.sheet or "")
    header = find_header(sheet, {"product", "stage", "from_family"})
    fields = header.fields if header else set()
    for role, names in _NAMES.items():
        if name in names.split() and not (role == "stages" and {"product", "stage"} <= fields):
            return role
    # The two sheets that --out writes.
    if header and (_is_schedule(header) or header.headings == ["item", "value"]):
        return "unknown"
    if "from_family" in fields:
        return "changeovers"
    if "product" in fields:
        return "products"
    return "stages" if "stage" in fields and fields.isdisjoint(DURATION_FIELDS) else "unknown"


def _titles(sheets: list[Sheet]) -> str:
    return listed([quoted(sheet.place.sheet or "") for sheet in sheets], 20)

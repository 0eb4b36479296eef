"""A workbook's Settings sheet, which holds options so that nobody has to type them."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from tankline_client._common.clock import in_zone, time_zone, unit_symbol
from tankline_client._common.wording import quoted
from tankline_client._files.cells.dates import parse_date
from tankline_client._files.cells.sheet import Cell, Sheet, Unreadable, cell_text
from tankline_client._files.headings import squashed
from tankline_client._files.options import ReadOptions, split_column_option
from tankline_client._files.place import Place

_SETTINGS = {
    "name": "name",
    "plant": "name",
    "timeunit": "time_unit",
    "unit": "time_unit",
    "start": "start",
    "timezone": "time_zone",
    "transpose": "transpose",
    "skipmissing": "skip_missing",
    "column": "column",
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "on", "1"), True) | dict.fromkeys(
    ("no", "n", "false", "off", "0"), False
)


def read_settings(sheet: Sheet, options: ReadOptions) -> tuple[str, ReadOptions]:
    """The plant's name, and the options with the sheet's in place of those that were not given."""
    settings: dict[str, Any] = {}
    columns: dict[str, str] = {}
    for row in sheet.body(0, 1_100):
        key, value, third, *_ = [*(cell for cell in row.cells if cell is not None), None, None]
        name, place = _SETTINGS.get(squashed(cell_text(key))), sheet.place.at(row.number)
        if name in settings:
            raise place.error(f"{quoted(cell_text(key))} is given twice")
        try:
            if name == "column" and value is not None:
                text = cell_text(value)
                heading, role = split_column_option(text if "=" in text else f"{text}={cell_text(third)}")
                columns[heading] = role
            elif name and name != "column":
                settings[name] = _value(name, value)
            elif not name and squashed(cell_text(value)) != "value":
                known = ", ".join(dict.fromkeys(_SETTINGS.values()))
                place.note(f"{quoted(cell_text(key))} was left out; the settings are {known}")
        except ValueError as error:
            shown = "" if name == "time_zone" or not cell_text(value) else f"{quoted(cell_text(value))} "
            raise place.error(f"{shown}{error}") from None
    own = {
        name: value for name, value in settings.items() if name != "name" and getattr(options, name) is None
    }
    own["time_unit"] = (
        agreed_time_unit(settings.get("time_unit") or "", options.time_unit, sheet.place) or None
    )
    overruled = {squashed(heading) for heading in options.columns}
    own["columns"] = {h: role for h, role in columns.items() if squashed(h) not in overruled} | dict(
        options.columns
    )
    return settings.get("name") or "", replace(options, **own)


def _value(name: str, cell: Cell) -> Any:
    text = cell_text(cell)
    if isinstance(cell, Unreadable) and name not in ("name", "time_unit"):
        raise ValueError(cell.cause)
    if not text or name in ("name", "time_unit"):
        return text or None
    if name == "time_zone":
        return time_zone(text).key
    if name == "start":
        if not (start := cell if isinstance(cell, datetime) else parse_date(text)):
            raise ValueError("is not a date and time like 2027-01-04 06:00")
        return start
    if text.casefold() not in _ANSWERS:
        raise ValueError("is not yes or no")
    return _ANSWERS[text.casefold()]


def agreed_time_unit(own: str, given: str | None, place: Place) -> str:
    """An option may name the unit of a file that has none. Renaming it would change what every time means."""
    if given and own and (unit_symbol(given) or given) != (unit_symbol(own) or own):
        raise place.error(f"has the time unit {quoted(own)}, but --time-unit says {quoted(given)}")
    return own or given or ""


def start_of(options: ReadOptions, place: Place) -> datetime | None:
    """Time 0, on the clock of the time zone if there is one."""
    if options.time_zone is None:
        return options.start
    if options.start is None:
        raise place.error('a time zone needs the time 0 of the plan, as in --start "2027-01-04 06:00"')
    try:
        return in_zone(options.start, options.time_zone)
    except ValueError as error:
        raise place.error(str(error)) from None

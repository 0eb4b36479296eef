"""The protobuf JSON form of a Problem.

protobuf's own parser takes `true` for a time, lets the last of two spellings of a key win and does
not say which product is at fault, so the message is filled here, from its descriptor.
"""

import json
import math
from typing import Any

from google.protobuf import json_format
from google.protobuf.message import Message

from tankline.v1.problem_pb2 import FuzzyTime, Problem
from tankline_client._common.limits import (
    MAX_CALENDARS,
    MAX_CHANGEOVERS,
    MAX_PRODUCTS,
    MAX_STAGES,
    MAX_UNITS_IN_A_STAGE,
    MAX_WINDOWS,
)
from tankline_client._common.wording import quoted
from tankline_client._files.place import Place

# The most entries of each list.
_MOST = {
    "products": MAX_PRODUCTS,
    "stages": MAX_STAGES,
    "operations": MAX_STAGES,
    "changeovers": MAX_CHANGEOVERS,
    "units": MAX_UNITS_IN_A_STAGE,
    "calendars": MAX_CALENDARS,
    "closed": MAX_WINDOWS,
}


class _Fault(Exception):
    """A bad value, which gathers its path and its owner's name on the way out."""

    path = ""
    owner = ""


def parse_json(text: str, place: Place) -> Any:
    """Parse JSON with each object as a tuple of pairs, so that a repeated key is not lost."""
    try:
        return json.loads(text, object_pairs_hook=tuple, parse_int=float)
    except json.JSONDecodeError as error:
        raise place.error(f"broken JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except RecursionError:
        raise place.error("broken JSON: it is nested too deeply") from None


def read_problem(text: str, place: Place) -> Problem:
    document = parse_json(text, place)
    if isinstance(document, tuple) and {"schedule", "sequence"} & dict(document).keys():
        raise place.error("holds a schedule, not a problem")
    problem = Problem()
    try:
        _fill(problem, document)
    except _Fault as fault:
        owner = f" of {quoted(fault.owner)}" if fault.owner else ""
        raise place.error(f"{fault.path.lstrip('.') or 'the problem'}{owner} {fault}") from None
    return problem


def _fill(message: Any, pairs: Any) -> None:
    if not isinstance(pairs, tuple):
        raise _Fault(f"must be an object with {', '.join(message.DESCRIPTOR.fields_by_name)}")
    by_name, by_camel = message.DESCRIPTOR.fields_by_name, message.DESCRIPTOR.fields_by_camelcase_name
    seen = set()
    for key, value in pairs:
        field = by_name.get(key) or by_camel.get(key)
        try:
            if field is None:
                raise _Fault(f"is not a known field; the fields are {', '.join(by_name)}")
            if field.name in seen:
                raise _Fault("is given twice")
            seen.add(field.name)
            if value is not None:
                _set(message, field, value)
        except _Fault as fault:
            fault.path = f".{quoted(key)[1:-1]}{fault.path}"
            name = dict(pairs).get("name")
            if isinstance(name, str) and not isinstance(message, Problem) and not fault.owner:
                fault.owner = name
            raise


def _set(message: Any, field: Any, value: Any) -> None:
    if field.name in _MOST:
        _extend(getattr(message, field.name), field, value)
    elif field.message_type:
        # A single number is a crisp duration.
        if field.message_type is FuzzyTime.DESCRIPTOR and isinstance(value, float):
            value = (("low", value), ("mode", value), ("high", value))
        getattr(message, field.name).SetInParent()
        _fill(getattr(message, field.name), value)
    elif field.enum_type:
        setattr(message, field.name, _choice(field.enum_type, value))
    elif field.type == field.TYPE_BOOL:
        if not isinstance(value, bool):
            raise _Fault(f"must be true or false, not {_shown(value)}")
        setattr(message, field.name, value)
    else:
        setattr(message, field.name, _text(value) if field.type == field.TYPE_STRING else _number(value))


def _extend(entries: Any, field: Any, items: Any) -> None:
    most = _MOST[field.name]
    if not isinstance(items, list):
        raise _Fault("must be a list")
    if len(items) > most:
        raise _Fault(f"has {len(items):,} entries; the limit is {most:,}")
    for index, item in enumerate(items):
        try:
            if field.message_type:
                _fill(entries.add(), item)
            else:
                entries.append(_text(item))
        except _Fault as fault:
            fault.path = f"[{index}]{fault.path}"
            raise


def _choice(enum: Any, value: Any) -> int:
    for choice in enum.values:
        if value == choice.name or (isinstance(value, float) and value == choice.number):
            return int(choice.number)
    raise _Fault(f"is {_shown(value)}, which is not one of {', '.join(enum.values_by_name)}")


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise _Fault(f"must be text in quotes, not {_shown(value)}")
    try:
        value.encode()
    except UnicodeEncodeError:
        raise _Fault("has half of a Unicode character") from None
    return value


def _number(value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise _Fault(f"must be a finite number, not {_shown(value)}")
    return number


def _shown(value: Any) -> str:
    if isinstance(value, tuple | list):
        return "an object" if isinstance(value, tuple) else "a list"
    return quoted(value) if isinstance(value, str) else json.dumps(value).removesuffix(".0")


def to_json(message: Message) -> str:
    """Return any of the API's messages as protobuf JSON in snake_case, with a line to each row."""
    return format_json(json_format.MessageToDict(message, preserving_proto_field_name=True))


def format_json(value: Any) -> str:
    # json escapes the C0 controls only, and a terminal obeys the C1 ones too.
    return _format(value, "").translate({code: f"\\u{code:04x}" for code in range(0x7F, 0xA0)})


def _format(value: Any, indent: str) -> str:
    inner = indent + "  "
    if _has_rows(value) and isinstance(value, list):
        return "[\n" + ",\n".join(inner + _format(item, inner) for item in value) + f"\n{indent}]"
    if isinstance(value, dict) and (_has_rows(value) or not indent):
        lines = (f"{inner}{json.dumps(key)}: {_format(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return _encode(value)


def _has_rows(value: Any) -> bool:
    if isinstance(value, dict):
        return any(_has_rows(item) for item in value.values() if isinstance(item, dict | list))
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


_encode = json.JSONEncoder(ensure_ascii=False).encode

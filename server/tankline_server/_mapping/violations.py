"""The faults of a request, gathered into one error that fits in a trailer."""

import enum
from collections.abc import Sequence
from typing import TypeVar
from urllib.parse import quote

import grpc
from google.protobuf.message import Message
from google.rpc import error_details_pb2

from .._errors import CallError

LARGEST = 1e12
NAME_BYTES = 128

_LISTED = 20
# Callers refuse trailers from 8 KiB. This leaves room, under 6 KiB, for the names and the other trailers.
_ERROR_BYTES = 6 * 1024 - 640
_SENT_AS_IS = bytes(range(0x20, 0x7F)).replace(b"%", b"")

_Member = TypeVar("_Member", bound=enum.Enum)


class Violations:
    def __init__(self) -> None:
        self.count = 0
        self._listed: list[tuple[str, str]] = []

    def add(self, field: str, description: str) -> None:
        self.count += 1
        if self.count <= _LISTED:
            self._listed.append((field, description))

    def number(self, field: str, value: float, owner: str = "", *, signed: bool = False) -> float:
        """Check a time or weight. Returns a usable one in any case, so that checking can go on."""
        if (-LARGEST if signed else 0) <= value <= LARGEST:
            return value
        subject = f"{owner} has {field.rpartition('.')[2]}" if owner else "it is"
        least = "-1e12" if signed else "0"
        self.add(field, f"{subject} {figure(value)}, which is not a number from {least} to 1e12")
        return 0.0

    def name(self, field: str, name: str) -> None:
        if (size := len(name.encode())) > NAME_BYTES:
            self.add(field, f"{shown(name)} is {size:,} bytes long; the most is {NAME_BYTES}")

    def member(self, field: str, message: Message, kind: type[_Member], default: _Member) -> _Member:
        """The solver's member for an enum field. proto3 lets any number through, so it may have none."""
        attribute = field.rpartition(".")[2]
        number, declared = getattr(message, attribute), message.DESCRIPTOR.fields_by_name[attribute].enum_type
        assert declared is not None
        if number not in declared.values_by_number:
            self.add(field, f"{number} is no {declared.name} that this server knows")
            return default
        prefix = declared.values_by_number[0].name.removesuffix("UNSPECIFIED")
        return kind[declared.values_by_number[number].name.removeprefix(prefix)] if number else default

    def raise_if_any(self) -> None:
        if not self.count:
            return
        # Many clients show only the message, so it repeats the whole list where there is room.
        for listed in range(len(self._listed), 0, -1):
            for spelt_out in (listed, 1):
                error = _error(self._listed[:listed], spelt_out, self.count - listed)
                if _wire_size(error) <= _ERROR_BYTES:
                    raise error
        raise error


def shown(name: str) -> str:
    """A caller's text, fit for a message: visible, on one line and not endless."""
    text = name[: NAME_BYTES + 1]
    if not text.isprintable():
        text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    if len(text.encode()) > NAME_BYTES:
        text = text.encode()[:40].decode(errors="ignore") + "..."
    return text if text and text == text.strip() else f'"{text}"'


def figure(value: float) -> str:
    """Every digit that tells it from its neighbours, and no more."""
    return repr(value).removesuffix(".0")


def _error(listed: Sequence[tuple[str, str]], spelt_out: int, omitted: int) -> CallError:
    lines = [f"{field}: {description}" for field, description in listed[:spelt_out]]
    if spelt_out < len(listed):
        lines.append(f"the details list the first {len(listed)}")
    bad_request = error_details_pb2.BadRequest()
    for field, description in listed:
        bad_request.field_violations.add(field=field, description=description)
    details = [bad_request]
    if omitted:
        lines.append(f"and {omitted:,} more")
        details.append(
            error_details_pb2.ErrorInfo(
                domain="tankline", reason="MORE_VIOLATIONS", metadata={"omitted": str(omitted)}
            )
        )
    return CallError(grpc.StatusCode.INVALID_ARGUMENT, "; ".join(lines), details)


def _wire_size(error: CallError) -> int:
    """The message travels percent-encoded, and the details in base64."""
    details: int = error.status().ByteSize()
    return len(quote(error.message, safe=_SENT_AS_IS)) + details * 4 // 3

"""Parsing a request whose bytes may be anything."""

import functools
from collections.abc import Callable
from typing import Any

import grpc
from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError

from .._errors import CallError
from .unknown_fields import refuse_unknown_fields
from .violations import Violations

MAX_REQUEST_BYTES = 16 * 2**20

# A request at every limit has about 930,000. An empty entry is 2 bytes on the wire and 100 in memory, so
# 16 MiB of them would take 800 MB, and hold the GIL for over a second, before any limit was checked.
_MAX_ENTRIES = 1_000_000
_VARINT, _LENGTH = 0, 2
_FIXED_SIZES = {1: 8, 5: 4}


def parse_request(from_string: Callable[[bytes], Any], raw: bytes) -> Any:
    try:
        if len(raw) > 2 * _MAX_ENTRIES:
            _refuse_endless_lists(raw, from_string(b"").DESCRIPTOR)
        request = from_string(raw)
    except (DecodeError, IndexError):
        raise CallError(
            grpc.StatusCode.INVALID_ARGUMENT, "the request is not this method's protobuf message"
        ) from None
    if request.DESCRIPTOR.file.package == "tankline.v1":  # health and reflection are others' to extend
        refuse_unknown_fields(request, lambda: from_string(raw))
    return request


def _refuse_endless_lists(raw: bytes, kind: Descriptor) -> None:
    if _entries(raw, 0, len(raw), kind, _MAX_ENTRIES) > _MAX_ENTRIES:
        faults = Violations()
        faults.add(
            "problem",
            f"the request has over {_MAX_ENTRIES:,} entries; a problem has at most 2,000 products, "
            "100 stages, 50,000 operations, 250,000 changeovers, 250,000 unit options and 100,000 windows",
        )
        faults.raise_if_any()


def _entries(raw: bytes, at: int, end: int, kind: Descriptor, most: int) -> int:
    """Count the fields of a message, and of its parts that hold lists. Stops once there are over `most`."""
    count, parts = 0, _parts_with_lists(kind)
    while at < end and count <= most:
        tag, at = _varint(raw, at)
        count += 1
        if tag & 7 == _LENGTH:
            size, at = _varint(raw, at)
            if tag >> 3 in parts:
                count += _entries(raw, at, at + size, parts[tag >> 3], most - count)
            at += size
        elif tag & 7 == _VARINT:
            _, at = _varint(raw, at)
        else:
            at += _FIXED_SIZES.get(tag & 7, 0)
    return count


@functools.cache
def _parts_with_lists(kind: Descriptor) -> dict[int, Descriptor]:
    return {
        field.number: part
        for field in kind.fields
        if (part := field.message_type)
        and (any(each.is_repeated for each in part.fields) or _parts_with_lists(part))
    }


def _varint(raw: bytes, at: int) -> tuple[int, int]:
    if raw[at] < 0x80:
        return raw[at], at + 1
    value = 0
    for index in range(10):
        value |= (raw[at + index] & 0x7F) << 7 * index
        if raw[at + index] < 0x80:
            return value, at + index + 1
    raise DecodeError

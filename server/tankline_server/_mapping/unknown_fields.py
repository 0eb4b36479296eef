"""Refusing fields that this server does not know. To ignore a constraint is worse than to refuse it."""

from collections.abc import Callable, Iterator
from itertools import islice

from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from .violations import Violations

_LISTED = 5


def refuse_unknown_fields(request: Message, parse_again: Callable[[], Message]) -> None:
    """Compares sizes with and without them, which protobuf does far faster than Python could look."""
    size = request.ByteSize()
    request.DiscardUnknownFields()
    if request.ByteSize() == size:
        return
    faults = Violations()
    for path, description in islice(_unknown_in(parse_again(), request, ""), _LISTED):
        faults.add(_as_in_other_errors(path), description)
    faults.raise_if_any()


def _unknown_in(whole: Message, known: Message, path: str) -> Iterator[tuple[str, str]]:
    if unknown := UnknownFieldSet(whole):
        yield (
            path,
            f"field number {unknown[0].field_number} of {whole.DESCRIPTOR.name} is unknown to this server, "
            "or has another type here; upgrade the server, or leave the field out",
        )
    for field, value in whole.ListFields():
        if field.message_type is None:
            continue
        counterpart = getattr(known, field.name)
        pairs = zip(value, counterpart, strict=True) if field.is_repeated else [(value, counterpart)]
        for index, (part, known_part) in enumerate(pairs):
            if part.ByteSize() != known_part.ByteSize():
                place = f"{path}.{field.name}[{index}]" if field.is_repeated else f"{path}.{field.name}"
                yield from _unknown_in(part, known_part, place)


def _as_in_other_errors(path: str) -> str:
    """Paths start inside a job's request, and inside the problem."""
    return path.removeprefix(".request").removeprefix(".problem.").removeprefix(".") or "request"

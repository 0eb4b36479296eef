"""What a user can say about how to read a problem's files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from tankline_client._files.place import FilePath


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `load_problem`, which describes them."""

    stages: FilePath | None = None
    changeovers: FilePath | None = None
    orders: FilePath | None = None
    shifts: FilePath | None = None
    sheet: str | None = None
    instance: str | int | None = None
    encoding: str | None = None
    decimal: str | None = None
    time_unit: str | None = None
    start: datetime | None = None
    time_zone: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    transpose: bool | None = None
    skip_missing: bool | None = None


def split_column_option(text: str) -> tuple[str, str]:
    """The heading and the role of "Menge=ignore". Raises ValueError with the cause."""
    heading, _, role = (part.strip() for part in text.rpartition("="))
    if not heading or not role:
        raise ValueError('is not a heading and a role, as in "Menge=ignore"')
    return heading, role

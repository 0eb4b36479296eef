"""Compile a variant's entries. The operators call them by address, so they are compiled once for all."""

import functools
from typing import Any

from ...._native.variants import compile_entries
from ..due_times import place as due_place
from ..due_times.vary import vary
from .paths import refresh, score
from .place import place
from .scan import scan
from .splice import splice
from .state import LineState
from .variants import Variant


@functools.cache
def _entry(variant: Variant, function: Any) -> Any:
    return compile_entries(variant, LineState, [function])[function.__name__]


def entries_of(variant: Variant, *, due_times: bool) -> dict[str, Any]:
    ranking = (due_place.place, vary) if due_times else (place, scan, splice)
    return {function.__name__: _entry(variant, function) for function in (refresh, score, *ranking)}

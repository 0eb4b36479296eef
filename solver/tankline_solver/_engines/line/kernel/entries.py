"""Compile a variant's entries. The operators call them by address, so they are compiled once for all."""

import functools
from typing import Any

from ...._native.variants import compile_entries
from .paths import refresh, score
from .place import place
from .scan import scan
from .splice import splice
from .state import LineState
from .variants import Variant


@functools.cache
def entries_of(variant: Variant) -> dict[str, Any]:
    return compile_entries(variant, LineState, (refresh, score, scan, place, splice))

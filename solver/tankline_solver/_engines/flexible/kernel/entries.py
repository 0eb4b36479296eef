"""Compile a variant's entries."""

import functools
from typing import Any

from ...._native.variants import compile_entries
from .heads import place, refresh, score
from .moves import vary
from .state import FlexibleState
from .variants import Variant


@functools.cache
def entries_of(variant: Variant) -> dict[str, Any]:
    return compile_entries(variant, FlexibleState, (refresh, score, place, vary))

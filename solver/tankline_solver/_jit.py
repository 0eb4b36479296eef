"""The ways in which a function is compiled, and the array types that compiled code takes.

Compiled code allocates nothing: its caller owns every array. That spares it reference counting.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ._cache import caching

Function = TypeVar("Function", bound=Callable[..., Any])
Order = NDArray[np.int32]
Floats = NDArray[np.float64]

OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
INTERNAL: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, always with the same types. It releases the GIL."""
    with caching("entries") as cache:
        decorate = numba.njit(cache=cache, nogil=True, no_cfunc_wrapper=True, **OPTIONS)
        return cast(Function, decorate(function))


def step(function: Function) -> Function:
    """Compile a function that only compiled code may call."""
    return cast(Function, numba.extending.register_jitable(**INTERNAL)(function))


def inlined(function: Function) -> Function:
    """Compile a step into each of its callers, so that its vectors stay in registers."""
    return cast(Function, numba.extending.register_jitable(forceinline=True, **INTERNAL)(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function of compiled code by its LLVM instructions."""
    return cast(Callable[..., Any], numba.extending.intrinsic(definition))

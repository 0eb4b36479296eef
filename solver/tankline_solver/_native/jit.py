"""The ways in which a function is compiled, and the array types that compiled code takes.

Compiled code allocates nothing: its caller owns every array. That spares it reference counting.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core.typing import templates
from numpy.typing import NDArray

from .cache import caching
from .pipeline import EntryCompiler, compile_step

Function = TypeVar("Function", bound=Callable[..., Any])
Order = NDArray[np.int32]
Floats = NDArray[np.float64]

OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "pipeline_class": EntryCompiler}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, always with the same types. It releases the GIL."""
    with caching("entries") as cache:
        decorate = numba.njit(cache=cache, nogil=True, no_cfunc_wrapper=True, **OPTIONS)
        return cast(Function, decorate(function))


def step(function: Function) -> Function:
    """Let compiled code call a function. From Python it runs as it is written."""
    return dispatched(function, lambda *_: function, inline=False)


def inlined(function: Function) -> Function:
    """Compile a step into each of its callers, so that its vectors stay in registers."""
    return dispatched(function, lambda *_: function, inline=True)


def dispatched(name: Function, choose: Callable[..., Any], *, inline: bool) -> Function:
    """In compiled code, `name` stands for the function that `choose` picks by the types of the arguments.

    numba's own `overload` compiles again for each constant argument and each kind of caller, which
    doubles the time of a first start.
    """

    @functools.cache
    def compiled_for(kinds: tuple[Any, ...]) -> Any:
        return compile_step(choose(*kinds), kinds, inline=inline)

    class Template(templates.AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(name)

        def generic(self, kinds: tuple[Any, ...], _: object) -> Any:
            return compiled_for(tuple(map(types.unliteral, kinds))).signature

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled_for(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    templates.infer_global(name, types.Function(Template))
    numba.extending.lower_builtin(name, types.VarArg(types.Any))(lower)
    return name


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Define a function of compiled code by its LLVM instructions."""
    return cast(Callable[..., Any], numba.extending.intrinsic(definition))

"""The processor that numba compiles for: this one, or a kind of processor for which code is prebuilt."""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

import llvmlite.binding as llvm
import numba

_V2 = "cx16 popcnt sahf sse3 ssse3 sse4.1 sse4.2"
_V3 = f"{_V2} avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave"
_V4 = f"{_V3} avx512f avx512bw avx512cd avx512dq avx512vl"
# The levels of the x86-64 psABI, best first. Code for a level runs on every processor with its features.
_X86_LEVELS = {"x86-64-v4": _V4, "x86-64-v3": _V3, "x86-64-v2": _V2}

# A name and features, as LLVM writes them.
Processor = tuple[str, str]


def processor() -> Processor:
    name, features = numba.config.CPU_NAME, numba.config.CPU_FEATURES
    if features is None:
        features = llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


def portable_processors() -> list[Processor]:
    """The kinds of processor whose code runs on this one, best first."""
    if not llvm.get_process_triple().startswith("x86_64"):
        return [("generic", "")]
    has = llvm.get_host_cpu_features()
    return [
        (name, ",".join(f"+{feature}" for feature in features.split()))
        for name, features in _X86_LEVELS.items()
        if all(has.get(feature) for feature in features.split())
    ]


def variables_for(target: Processor) -> dict[str, str]:
    return {"NUMBA_CPU_NAME": target[0], "NUMBA_CPU_FEATURES": target[1]}


def folder_name(target: Processor) -> str:
    """Code is shared by processes that agree in Python, numba and processor."""
    return hashlib.sha256(repr((sys.version, numba.__version__, target)).encode()).hexdigest()[:20]


def prebuilt_folder(target: Processor) -> Path | None:
    if root := os.environ.get("TANKLINE_PREBUILT_DIR"):
        with suppress(OSError):
            if (folder := Path(root, folder_name(target))).is_dir():
                return folder
    return None


def _prefer_prebuilt() -> None:
    """numba fixes its processor when it first compiles or loads, so this runs on import."""
    if numba.config.CPU_NAME is None and numba.config.CPU_FEATURES is None:
        for target in filter(prebuilt_folder, portable_processors()):
            os.environ.update(variables_for(target))
            numba.config.reload_config()
            return


_prefer_prebuilt()

"""Compile the solver for other machines: `python -m tankline_solver._warm_up.prebuild FOLDER`.

A process takes the code from there if `TANKLINE_PREBUILT_DIR` names the folder and its processor can run it.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from .._native.processor import folder_name, portable_processors, variables_for

# With AVX-512 at hand, the code for AVX2 is built too. Older processors are rare, and compile their own.
_OLDEST = "x86-64-v3"


def prebuild(root: Path) -> None:
    """Compiling runs the code, so this builds for no better processor than the present one."""
    for target in portable_processors():
        environment = os.environ | variables_for(target) | {"TANKLINE_CACHE_DIR": str(root.absolute())}
        program = "import tankline_solver; tankline_solver.warm_up()"
        subprocess.run([sys.executable, "-P", "-c", program], env=environment, check=True)
        # This fails if the folder could not be written, and the code went to another cache.
        shutil.rmtree(root / folder_name(target) / "claims")
        if target[0] == _OLDEST:
            break


if __name__ == "__main__":
    prebuild(Path(sys.argv[1]))

"""Generate the Python code of the .proto files or, with --check, fail if it is out of date."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

PROTOS = Path(__file__).resolve().parents[1] / "protos"


def generate(folder: Path) -> None:
    sources = sorted(str(path.relative_to(PROTOS)) for path in PROTOS.rglob("*.proto"))
    outputs = [f"--python_out={folder}", f"--mypy_out=quiet:{folder}"]
    services = [name for name in sources if "\nservice " in (PROTOS / name).read_text(encoding="utf-8")]
    stubs = [f"--grpc_python_out={folder}", f"--mypy_grpc_out=quiet:{folder}"]
    # protoc finds the mypy plugins on the path.
    env = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for arguments in (outputs + sources, stubs + services):
        protoc = [sys.executable, "-m", "grpc_tools.protoc", "-I."]
        subprocess.run(protoc + arguments, cwd=PROTOS, env=env, check=True)


def generated_in(folder: Path) -> dict[Path, bytes]:
    paths = (path for path in folder.rglob("*_pb2*") if path.suffix in (".py", ".pyi"))
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def check() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        generate(Path(scratch))
        fresh, kept = generated_in(Path(scratch)), generated_in(PROTOS)
    stale = sorted(str(name) for name in fresh | kept if fresh.get(name) != kept.get(name))
    if stale:
        sys.exit(f"Out of date with the .proto files: {', '.join(stale)}. Run `make protos`.")


if __name__ == "__main__":
    check() if "--check" in sys.argv[1:] else generate(PROTOS)

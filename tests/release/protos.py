"""The .proto files of a release, as an image that buf compares with today's."""

import subprocess
import sys
from pathlib import Path

PROTOS = Path(__file__).resolve().parents[2] / "protos"
_BUF = Path(sys.executable).with_name("buf")


def write_image(image):
    subprocess.run([_BUF, "build", PROTOS, "--exclude-source-info", "--output", image], check=True)


def breaks(image, protos=PROTOS):
    ended = subprocess.run([_BUF, "breaking", protos, "--against", image], capture_output=True, text=True)
    # buf ends with 100 when it has findings, and with 1 when it could not compare.
    assert ended.returncode in (0, 100), ended.stderr
    return ended.stdout.splitlines()

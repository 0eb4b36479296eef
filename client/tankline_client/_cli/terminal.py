"""Printing. Results go to standard output and all else to standard error; names stay text."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from typing import TextIO

from rich.cells import cell_len

from tankline_client._common.errors import TanklineError
from tankline_client._common.wording import printable


def prepare() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w"))  # noqa: PTH123, SIM115 (it lasts as long as we do)
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(*lines: str) -> None:
    _write(sys.stdout, "".join(f"{printable(line)}\n" for line in lines))


def tell(*lines: str) -> None:
    _write(sys.stderr, "".join(f"{printable(line)}\n" for line in lines))


def say_json(text: str) -> None:
    """JSON is UTF-8, whatever the terminal's encoding is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    _write(sys.stdout, f"{text}\n")


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Nobody reads any more, as after `| head`, but there may be files left to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        closed_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
        if stream is sys.stdout and not (isinstance(error, BrokenPipeError) or closed_on_windows):
            raise TanklineError(f"cannot write to standard output: {error.strerror}") from None


def table(rows: Sequence[Sequence[str]], *, left: int = 1) -> list[str]:
    """Lines with the cells in columns, of which the first `left` are flush left and the rest right."""
    shown = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*shown, strict=True)]

    def padded(cell: str, column: int) -> str:
        room = " " * (widths[column] - cell_len(cell))
        return cell + room if column < left else room + cell

    return ["  ".join(padded(cell, column) for column, cell in enumerate(row)).rstrip() for row in shown]

"""A file's bytes, and what kind of file they are."""

from pathlib import Path

from tankline_client._common.limits import MAX_FILE_BYTES
from tankline_client._files.place import Place

SAVE_AS = "save it as .xlsx or CSV"

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"
_UNSUPPORTED = {
    _COMPOUND_FILE: f"an old Excel workbook (.xls) or another old Office file; {SAVE_AS}",
    b"%PDF-": "a PDF; use the spreadsheet that it was made from",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"\x89PNG": "a picture; use the spreadsheet that it shows",
    b"\xff\xd8\xff": "a picture; use the spreadsheet that it shows",
    b"{\\rtf": f"a rich text document; put the table in a spreadsheet and {SAVE_AS}",
    b"SQLite format": "an SQLite database; export the table as CSV",
}


def read_bytes(place: Place) -> bytes:
    """Read a file, or a pipe, that is of a supported kind and size."""
    try:
        with Path(place.file).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise place.error("no such file") from None
    except IsADirectoryError:
        raise place.error("is a folder, not a file") from None
    except OSError as error:
        raise place.error(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise place.error(f"is too large: the limit is {MAX_FILE_BYTES >> 20} MiB")
    if data.startswith(_COMPOUND_FILE) and "EncryptedPackage".encode("utf-16-le") in data:
        raise place.error("is protected by a password; save a copy without one")
    for signature, kind in _UNSUPPORTED.items():
        if data.startswith(signature):
            raise place.error(f"is {kind}")
    return data


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))

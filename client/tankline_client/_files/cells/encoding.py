"""Bytes to text: a byte-order mark, then UTF-8, then Windows-1252 unless it is clearly not that."""

import codecs
import re

from tankline_client._files.place import Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = "windows-1252"
# The codes of each double-byte page's punctuation and everyday characters. Text in another page
# may decode too, but into rare characters. Detectors need more text than a few names to see that.
_EVERYDAY = {
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp949": re.compile(rb"[\xa1\xb0-\xc8][\xa1-\xfe]"),
}
_LATIN = ["cp1250", "mac_roman", "cp850"]
_OTHER_ALPHABETS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_AMID_LATIN = re.compile(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]")
# What Western words do not have: an undefined byte, three accents in a row, a sign amid letters.
_NOT_WESTERN = re.compile(
    r"\ufffd|[^\x00-\x7f\xa0]{3}|[A-Za-zÀ-ÿ][¡-¬¯-³¶¸-¿‚ƒ„†‡ˆ‰‹“”˜›][A-Za-zÀ-ÿ]"
    r"|(?<![A-Za-z])[^\x00-\x7f\xa0]{2}(?![A-Za-z])|[^\x00-\x7f][@\[\\\]^`{|}~]"
)


def decode(data: bytes, place: Place, encoding: str | None) -> str:
    """Decode a text file, and note the encoding if it had to be assumed."""
    # One --encoding serves several files, of which some may say for themselves what they are.
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _evident_encoding(data)
    if chosen is None:
        chosen = _code_page(data)
        place.note(f"is not UTF-8, so {chosen} was assumed; if names look wrong, give --encoding")
    try:
        # Old Windows programs end a file with Ctrl-Z.
        text = data.decode(chosen).lstrip("\ufeff").rstrip("\x1a\x00")
    except LookupError:
        raise place.error(f'cannot be read as "{chosen}", which is not a known text encoding') from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise place.error(f"line {line} is not {chosen} text; give the right --encoding") from None
    if "\x00" in text:
        raise place.error("is not text, JSON or an xlsx workbook; if it is text, give its --encoding")
    if not text or text.isspace():
        raise place.error("is empty")
    return text


def _evident_encoding(data: bytes) -> str | None:
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if abs(even - odd) > min(len(data), 4096) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\x00" in data:
        # Binary, which is refused once it is decoded.
        return "latin-1"
    # Other code pages rarely make valid UTF-8, so a few faults among much of it are damage.
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    accents = len(text) - len(text.encode("ascii", "ignore")) - faults
    return "utf-8" if accents >= 3 * faults else None


def _code_page(data: bytes) -> str:
    fields = dict.fromkeys(re.split(rb'[\r\n\t,;"]+', data[: 2**22]))
    foreign = [field for field in fields if not field.isascii()][:500]
    odd = sum(bool(_NOT_WESTERN.search(field.decode(_WESTERN, "replace"))) for field in foreign)
    if 2 * odd <= len(foreign) and _decoded(data, _WESTERN) is not None:
        return _WESTERN
    sample = b"\n".join(foreign)
    return _double_byte_page(sample) or _single_byte_page(sample)


def _double_byte_page(sample: bytes) -> str | None:
    shares = {}
    for page, everyday in _EVERYDAY.items():
        characters = {c for c in _decoded(sample, page) or "" if not c.isascii()}
        if characters:
            common = sum(bool(everyday.fullmatch(c.encode(page, "replace"))) for c in characters)
            shares[page] = common / len(characters)
            # Korean lies within the Chinese codes, so it takes many characters to tell.
            if page == "cp949" and common == len(characters) >= 10:
                return page
    best = max(shares, key=shares.__getitem__, default=None)
    return best if best and shares[best] >= 0.6 else None


def _single_byte_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    # Latin words are never all accents, which a detector overlooks in a few names.
    pages = [*(_LATIN if _AMID_LATIN.search(sample) else []), *_OTHER_ALPHABETS]
    match = from_bytes(sample, cp_isolation=pages).best()
    return match.encoding if match else _WESTERN


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None

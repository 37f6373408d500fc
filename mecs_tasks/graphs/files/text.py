"""Bytes to text: the one place that knows of byte-order marks, code pages and line ends."""

import codecs
import re

from mecs_tasks.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}


def decode_text(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """Return the text of the file `name`, every line end made a line feed, and a notice if it is a guess.

    A byte-order mark, then `encoding`, then an XML declaration decide. Otherwise the text is UTF-8, and
    any byte that is not is taken as Windows-1252: that can misspell a label, but keeps labels apart.
    """
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if marked is None and data.startswith(codecs.BOM_UTF8):
        encoding = None
    elif marked is None and encoding is None:
        encoding = _unmarked_utf16(data) or _declared(data)
    encoding = marked or encoding
    text, notice = (_strictly(data, name, encoding), None) if encoding else _leniently(data)
    if "\r" in text:
        text = re.sub("\r\r?\n|\r", "\n", text) if "\r\r\n" in text else _line_feeds(text)
    # Files that were joined together hold a byte-order mark at each seam; DOS ends a file with Ctrl-Z.
    return text.replace("\n\ufeff", "\n").lstrip("\ufeff").removesuffix("\x1a"), notice


def _line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > len(odd) / 3 and even.count(0) <= len(even) / 20:
        return "utf-16-le"
    if even.count(0) > len(even) / 3 and odd.count(0) <= len(odd) / 20:
        return "utf-16-be"
    return None


def _declared(data: bytes) -> str | None:
    """The code page that an XML file declares, unless an editor has since saved it as UTF-8."""
    if not (match := _DECLARATION.match(data)):
        return None
    try:
        data.decode("utf-8")
    except UnicodeError:
        try:
            codec = codecs.lookup(match[1].decode()).name
            return codec if "<?xml".encode(codec) == b"<?xml" and codec not in ("utf-8", "ascii") else None
        except (LookupError, UnicodeError):
            pass
    return None


def _strictly(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{name}, line {line}: this is not {encoding} text; the file is damaged, or needs another "
            "--encoding"
        ) from None


def _leniently(data: bytes) -> tuple[str, str | None]:
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
    text = _ESCAPED_BYTE.sub(lambda byte: _WINDOWS[ord(byte[0])], data.decode("utf-8", "surrogateescape"))
    return (
        text,
        f"line {line} is not UTF-8 and was read as Windows-1252; if labels look wrong, give --encoding",
    )

"""Decodes bytes into text, and deals with byte-order marks, code pages and line ends for all readers."""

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
"""This maps each byte that UTF-8 decoding has escaped to its letter in Windows-1252."""

_SAMPLE_BYTES, _MANY_ZEROS, _FEW_ZEROS = 4096, 1 / 3, 1 / 20
"""UTF-16 without a byte-order mark is recognised by the zeros among the first `_SAMPLE_BYTES` bytes.

ASCII letters put zeros at either the even or the odd offsets. There, the share of zeros must exceed
`_MANY_ZEROS`, which leaves room for other scripts. At the other offsets, more than `_FEW_ZEROS` means binary
data.
"""


def decode_text(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    r"""Decode the bytes of a file as the readers of graphs do.

    A byte-order mark decides first, and then `encoding`. Without either, UTF-16 is recognised from its zero
    bytes, and an XML declaration is obeyed unless the bytes are valid UTF-8. Any other text is UTF-8, and
    each byte that does not fit is read as Windows-1252. That guess can misspell a label, but keeps labels
    apart.

    Args:
        data: The content of the file.
        name: What an error message calls the file.
        encoding: The name of a Python codec, such as "cp1251", or None to find the encoding.

    Returns:
        The text, with each line end made a line feed, and a notice if Windows-1252 was guessed. Otherwise
            the notice is None.

    Raises:
        InputError: The bytes do not fit the encoding that was given, marked or declared.

    Example:
        >>> decode_text(b"Malm\xf6,Lund\r\n", "links.csv", encoding="cp1252")
        ('Malmö,Lund\n', None)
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
    """Return the codec if `data` looks like UTF-16 without a byte-order mark, and otherwise None."""
    even, odd = data[0:_SAMPLE_BYTES:2], data[1:_SAMPLE_BYTES:2]
    if odd.count(0) > len(odd) * _MANY_ZEROS and even.count(0) <= len(even) * _FEW_ZEROS:
        return "utf-16-le"
    if even.count(0) > len(even) * _MANY_ZEROS and odd.count(0) <= len(odd) * _FEW_ZEROS:
        return "utf-16-be"
    return None


def _declared(data: bytes) -> str | None:
    """Return the code page that an XML file declares, unless an editor has since saved it as UTF-8."""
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
    """Decode UTF-8, and any byte that does not fit as Windows-1252. Return the text and any notice."""
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        line = len(data[: error.start + 1].splitlines())
    text = _ESCAPED_BYTE.sub(lambda byte: _WINDOWS[ord(byte[0])], data.decode("utf-8", "surrogateescape"))
    return (
        text,
        f"line {line} is not UTF-8 and was read as Windows-1252; if labels look wrong, give --encoding",
    )

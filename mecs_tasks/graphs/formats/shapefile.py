"""Reads an ESRI Shapefile: a .shp, with the other files of its name beside it or in the same zip.

The .shp has the shapes, the .shx their index, the .dbf the columns, the .prj the coordinate system, and the
.cpg the code page of the text.
"""

import codecs
import re
import struct
from contextlib import suppress
from typing import Any

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.files.text import decode_text
from mecs_tasks.graphs.formats.gdal import layers_of
from mecs_tasks.graphs.formats.layers import Layer, read_layers

_HEADER = 100
"""The header of a .shp or a .shx has this many bytes."""

_BYTE_FOR_BYTE = "ISO-8859-1"
"""This encoding gives each byte a character, so text that GDAL reads in it can be decoded afresh."""

_NO_CODE_PAGE = (b"\0", b"\x57")
"""Byte 29 of a .dbf names its code page. These two values mean "none" and "whatever Windows was set to"."""


def recognises(document: Document) -> bool:
    return document.data.startswith(b"\0\0\x27\x0a") and document.suffix != ".shx"


def read(document: Document) -> Draft:
    return read_layers(document, layers_in(document))


def layers_in(document: Document) -> list[Layer]:
    if not recognises(document):
        raise document.fault("does not start as a Shapefile does; name the .shp, or leave out --format")
    files = {".shp": document.data}
    for suffix in (".shx", ".dbf", ".prj", ".cpg"):
        if (data := document.beside(suffix)) is not None:
            files[suffix] = data
        elif suffix in (".shx", ".dbf"):
            raise document.fault(f"a Shapefile is several files, and its {suffix} is missing; put it beside")
    _check_sizes(document, files)
    codec = document.options.encoding or _codec(files.pop(".cpg", b""))
    if codec is None and files[".dbf"][29:30] not in _NO_CODE_PAGE:  # GDAL knows what that byte means
        return layers_of(document, "a Shapefile", files)
    layers = layers_of(document, "a Shapefile", files, _BYTE_FOR_BYTE)
    return [_decoded(document, layer, codec or "utf-8") for layer in layers]


def _codec(page: bytes) -> str | None:
    """Return Python's name for the code page in a .cpg file, such as ANSI 1250 or 88592, or else None.

    GDAL knows fewer of these spellings, and silently reads the others as Latin-1.
    """
    name = re.sub(r"(?i)^(ANSI|OEM|Windows|CP)[ _-]?(?=\d)", "", page.decode("ascii", "ignore").strip())
    name = re.sub(r"(?i)^(ISO)?[ _-]?8859[ _-]?", "iso8859-", name)
    name = f"cp{name}" if name.isdecimal() else name
    with suppress(LookupError, ValueError):
        return name if "a".encode(name) == b"a" else None
    return None


def _decoded(document: Document, layer: Layer, codec: str) -> Layer:
    """Decode the names and cells of `layer` by `codec`.

    Text that does not fit is refused if the user gave the encoding. Otherwise it is read as Windows-1252.
    """
    encoding = document.options.encoding

    def text(value: Any) -> Any:
        if not isinstance(value, str) or (value.isascii() and not encoding):
            return value
        data = value.encode(_BYTE_FOR_BYTE)
        try:  # a field's fixed width may cut a character in two, and the incremental decoder drops that half
            whole = codecs.getincrementaldecoder(codec)().decode(data)
            if encoding or not whole.isascii():
                return whole
        except UnicodeError:
            if encoding:
                raise document.fault(
                    f"{shown(value)} is not {encoding} text; give another --encoding"
                ) from None
        guess = decode_text(data, document.name)[0]
        if not document.encoding_guessed:
            document.encoding_guessed = True
            document.notices.append(
                f"read {shown(guess)} as Windows-1252; if that looks wrong, give --encoding"
            )
        return guess

    return layer._replace(columns={text(name): list(map(text, c)) for name, c in layer.columns.items()})


def _check_sizes(document: Document, files: dict[str, bytes]) -> None:
    """Refuse files that are cut off or do not belong together. GDAL would read them without complaint."""
    rows, header, width = struct.unpack("<IHH", files[".dbf"][4:12].ljust(8, b"\xff"))
    declared = {suffix: max(_HEADER, 2 * int.from_bytes(files[suffix][24:28])) for suffix in (".shp", ".shx")}
    for suffix, size in {**declared, ".dbf": header + rows * width}.items():
        if len(files[suffix]) < size:
            raise document.fault(f"its {suffix} holds {len(files[suffix]):,} bytes of {size:,}; {CUT_OFF}")
    if (shapes := (declared[".shx"] - _HEADER) // 8) != rows:
        raise document.fault(f"has {shapes:,} shapes, but {rows:,} rows in its .dbf; export it again")

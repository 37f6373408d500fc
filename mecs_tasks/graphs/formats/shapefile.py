"""An ESRI Shapefile: the .shp, with the other files of its name beside it or in the same zip."""

import struct

from mecs_tasks.graphs.document import CUT_OFF, Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.gdal import layers_of
from mecs_tasks.graphs.formats.layers import read_layers

_HEADER = 100


def recognises(document: Document) -> bool:
    return document.data.startswith(b"\0\0\x27\x0a") and document.suffix != ".shx"


def read(document: Document) -> Draft:
    if not recognises(document):
        raise document.fault("does not start as a Shapefile does; name the .shp, or leave out --format")
    files = {".shp": document.data}
    for suffix in (".shx", ".dbf", ".prj", ".cpg"):
        if (data := document.beside(suffix)) is not None:
            files[suffix] = data
        elif suffix in (".shx", ".dbf"):
            raise document.fault(f"a Shapefile is several files, and its {suffix} is missing; put it beside")
    _check_sizes(document, files)
    return read_layers(document, layers_of(document, "a Shapefile", files))


def _check_sizes(document: Document, files: dict[str, bytes]) -> None:
    """GDAL reads what there is of a part that is cut off, or that belongs to another version."""
    rows, header, width = struct.unpack("<IHH", files[".dbf"][4:12].ljust(8, b"\xff"))
    declared = {suffix: max(_HEADER, 2 * int.from_bytes(files[suffix][24:28])) for suffix in (".shp", ".shx")}
    for suffix, size in {**declared, ".dbf": header + rows * width}.items():
        if len(files[suffix]) < size:
            raise document.fault(f"its {suffix} holds {len(files[suffix]):,} bytes of {size:,}; {CUT_OFF}")
    if (shapes := (declared[".shx"] - _HEADER) // 8) != rows:
        raise document.fault(f"has {shapes:,} shapes, but {rows:,} rows in its .dbf; export it again")

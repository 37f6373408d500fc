"""Finds and unpacks the graph file in a zip.

Workbooks and SciPy's matrices are zips too. They have readers of their own, which use `opened`.
"""

import importlib
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, MOST_LISTED, Document, shown
from mecs_tasks.graphs.files.storage import compression_of, split_suffix
from mecs_tasks.graphs.files.strays import GIS_SIDE_FILES
from mecs_tasks.graphs.format_table import FORMATS
from mecs_tasks.graphs.formats.foreign import refuse_foreign_members

_NO_GRAPH = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]*$|(readme|licen[cs]e|copying|citation)[^/]*$)|/$|\.shp\.xml$"
    r"|\.(md|html?|pdf|docx?|bib|png|jpe?g|svg|shx|dbf|prj|cpg|q[pm][jdl]|qix|sb[nx])$",
    re.I,
)
"""This matches the members that cannot be the graph: folders, documents and a Shapefile's side files."""


def is_zip(document: Document) -> bool:
    return document.data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def members(document: Document) -> list[str]:
    """Return the names of the files in `document`, or an empty list if `opened` cannot open it."""
    with suppress(InputError):
        if is_zip(document):
            with opened(document, "a zip") as archive:
                return archive.namelist()
    return []


@contextmanager
def opened(document: Document, kind: str) -> Iterator[zipfile.ZipFile]:
    """Open `document` as a zip, and refuse one that has a password or would unpack to too many bytes.

    Any failure in the block becomes an `InputError` which says that the file cannot be opened as `kind`.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(document.data)) as archive:
            _check_size(document, sum(member.file_size for member in archive.infolist()))
            if any(member.flag_bits & 1 for member in archive.infolist()):
                raise document.fault("is protected by a password; unpack it, and name the graph file inside")
            yield archive
    except InputError:
        raise
    except Exception as error:  # each decompressor and each parser has errors of its own
        raise document.fault(f"cannot be opened as {kind} ({shown(error)}); {CUT_OFF}") from None


def unzipped(document: Document) -> Document:
    """Return the member that holds the graph. A Shapefile or GeoPackage comes with its side files."""
    with opened(document, "a zip") as archive:
        refuse_foreign_members(document, archive.namelist())
        member = _chosen(document, [name for name in archive.namelist() if _may_be_graph(name)])
        stem, suffix = posixpath.splitext(member.lower())
        files = {
            name.lower().removeprefix(stem): archive.open(name).read(archive.getinfo(name).file_size + 1)
            for name in archive.namelist()
            if name == member or (suffix in (".shp", ".gpkg") and name.lower().startswith(stem + "."))
        }
        if module := compression_of(data := files.pop(suffix)):
            data = importlib.import_module(module).open(io.BytesIO(data)).read(limits.MAX_BYTES + 1)
            _check_size(document, len(data))
    name = f"{document.name} ({member})"
    return replace(document, name=name, data=data, suffix=split_suffix(member)[0], siblings=files)


def _may_be_graph(name: str) -> bool:
    return not _NO_GRAPH.search(name) and not re.fullmatch(GIS_SIDE_FILES, name, re.I)


def _check_size(document: Document, size: int) -> None:
    if size > limits.MAX_BYTES:
        raise document.fault(
            f"unpacks to more than the limit of {limits.MAX_BYTES:,} bytes; give a smaller graph"
        )


def _chosen(document: Document, names: list[str]) -> str:
    """Return the member to read, or raise `InputError` if that is unclear.

    It is the one that --layer names. Otherwise it is the only member, the only one called edges or links, or
    the only one with a known extension.
    """
    stems = {name: posixpath.basename(name).partition(".")[0].lower() for name in names}
    if (wanted := document.options.layer) and len(names) > 1:
        found = [
            name
            for name in names
            if wanted.lower() in (name.lower(), posixpath.basename(name).lower(), stems[name])
        ]
        if len(found) != 1:
            raise document.fault(unknown_name("layer", wanted, names))
        document.options = replace(document.options, layer=None)
        return found[0]
    known = [name for name in names if any(split_suffix(name)[0] in form.suffixes for form in FORMATS)]
    called = [
        name
        for name in names
        if re.search(r"(?<![a-z])(edges|links)(?![a-z])", posixpath.basename(name), re.I)
    ]
    for found in (names, called, known):
        if len(found) == 1:
            if len(names) > 1:
                document.notices.append(
                    f"read {shown(found[0])} from the zip; for another file, give --layer"
                )
            return found[0]
    if not names:
        raise document.fault("this zip holds no graph file; give one that does")
    listed = ", ".join(map(shown, names[:MOST_LISTED])) + ", ..." * (len(names) > MOST_LISTED)
    raise document.fault(f"this zip holds several files ({listed}); name the graph with --layer")

"""Holds a module for each file format in `format_table`, and chooses the one that reads a document.

A *document* is a file's content together with the user's options. Read this file first, and then a short
reader such as `dimacs`. A format's module has these functions:

- `recognises(document)` says whether the content is of this format. The extension is only a hint.
- `read(document)` returns a draft.
- `write(network)` returns the bytes of a file, if the format can be written. `omissions(network)` may give
  notices of what the format cannot hold, `check_libraries()` may refuse early for want of a library, and
  `store(name, data)` may replace a file for which writing the bytes is not enough.
- `layers_in(document)` or `read_table(document)` lets a format of layers or of typed columns also serve as a
  table of nodes or of demands.

The other modules serve several formats. `records` and `numbered` collect nodes and edges, `attributes` fits
values to a format, and `xml_tree` parses XML. `layers`, `features`, `gdal` and `write_ahead` serve maps,
`sheets` serves workbooks, and `arrow_tables` serves Parquet and Feather. `archive` opens zips, and `foreign`
refuses the formats that are not read.
"""

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.format_table import FORMATS, Format, find_format
from mecs_tasks.graphs.formats.archive import is_zip, unzipped
from mecs_tasks.graphs.formats.foreign import refuse_foreign_bytes, refuse_foreign_text

_SHARED_SUFFIXES = {("matrix", ".csv"), ("wkt", ".csv"), ("repetita", ".graph"), ("geojson", ".json")}
"""Each of these formats often has another format's extension, so that mismatch gets no notice."""

_SURE = FORMATS.index(find_format("graph6"))
"""The formats before this index in `FORMATS` are unmistakable. The later ones are guessed, in order."""


def read_document(document: Document) -> tuple[Draft, str]:
    """Return the graph in `document`, and the name of its format."""
    document = out_of_zip(document)
    form = _format_of(document)
    draft: Draft = form.module.read(document)
    if document.parts == 1:
        document.choose(1)  # refuses a request for another graph than the file's only one
    foreign = any(document.suffix in other.suffixes for other in FORMATS if other is not form)
    if foreign and (form.name, document.suffix) not in _SHARED_SUFFIXES:
        document.notices.insert(0, f"read as {form.name}, though the name ends in {document.suffix}")
    draft.notices[:0] = document.notices
    return draft, form.name


def out_of_zip(document: Document) -> Document:
    """Return the graph file inside `document` if that is an ordinary zip, and otherwise `document`."""
    plain = is_zip(document) and not any(form.binary and form.module.recognises(document) for form in FORMATS)
    return unzipped(document) if plain else document


def _format_of(document: Document) -> Format:
    if form := sure_format(document):
        return form
    if document.options.format:
        return find_format(document.options.format)
    return next(form for form in FORMATS[_SURE:] if form.module.recognises(document))


def sure_format(document: Document) -> Format | None:
    """Return the format that the user names or that has an unmistakable mark in `document`.

    Return None for other text, and for text that the user calls an edge list or a matrix. Raise `InputError`
    for an empty file, and for a format that `foreign` knows.
    """
    chosen = find_format(document.options.format) if document.options.format else None
    tabular = chosen is None or chosen.name in ("edgelist", "matrix")  # a workbook can hold either
    for form in FORMATS:
        if form.binary and (form is chosen or (tabular and form.module.recognises(document))):
            return form
    refuse_foreign_bytes(document)
    if not document.text or document.text.isspace():
        raise document.fault("the file is empty; fetch or export it again")
    if chosen:
        return None if tabular else chosen
    for form in FORMATS[:_SURE]:
        if not form.binary and form.module.recognises(document):
            return form
    refuse_foreign_text(document)
    return None

"""A module for each file format in `format_table`, and the choice of the one that reads a document.

A format's module has `recognises(document)`, which looks at content alone or takes the extension as a
hint, and `read(document)`. One that can be written also has `write(network)`, and perhaps
`omissions(network)` for notices of what it cannot hold, `check_libraries()`, and `store(name, data)` if
replacing a file takes more than writing its bytes.
"""

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.format_table import FORMATS, Format, find_format
from mecs_tasks.graphs.formats.archive import is_zip, unzipped
from mecs_tasks.graphs.formats.foreign import refuse_foreign_bytes, refuse_foreign_text

_SHARED_SUFFIXES = {("matrix", ".csv"), ("wkt", ".csv"), ("repetita", ".graph"), ("geojson", ".json")}
_SURE = FORMATS.index(find_format("graph6"))
"""So many of the formats have a sure sign."""


def read_document(document: Document) -> tuple[Draft, str]:
    """The graph in `document`, and the name of its format."""
    document = out_of_zip(document)
    form = _format_of(document)
    draft: Draft = form.module.read(document)
    if document.parts == 1:
        document.choose(1)
    foreign = any(document.suffix in other.suffixes for other in FORMATS if other is not form)
    if foreign and (form.name, document.suffix) not in _SHARED_SUFFIXES:
        document.notices.insert(0, f"read as {form.name}, though the name ends in {document.suffix}")
    draft.notices[:0] = document.notices
    return draft, form.name


def out_of_zip(document: Document) -> Document:
    """The one file in `document` if that is a plain zip, and else `document` itself."""
    plain = is_zip(document) and not any(form.binary and form.module.recognises(document) for form in FORMATS)
    return unzipped(document) if plain else document


def _format_of(document: Document) -> Format:
    if form := sure_format(document):
        return form
    if document.options.format:
        return find_format(document.options.format)
    return next(form for form in FORMATS[_SURE:] if form.module.recognises(document))


def sure_format(document: Document) -> Format | None:
    """The format that the user names or a sure sign shows; None for what may be a table of text."""
    chosen = find_format(document.options.format) if document.options.format else None
    tabular = chosen is None or chosen.name in ("edgelist", "matrix")  # which a workbook may be, too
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

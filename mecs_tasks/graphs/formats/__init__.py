"""The table of file formats. Adding one is a file in this folder and a line here.

A format's module has `recognises(document)`, which looks at content alone or takes the extension as a
hint, and `read(document)`. One that can be written also has `write(network)`.
"""

import importlib
from dataclasses import dataclass
from types import ModuleType

from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.foreign import refuse_foreign_bytes, refuse_foreign_text


@dataclass(frozen=True)
class Format:
    """A format is written to files that end in one of its `suffixes`, if it is `writable`."""

    name: str
    module_name: str
    suffixes: tuple[str, ...]
    writable: bool = False
    binary: bool = False

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(f"{__name__}.{self.module_name}")


# In the order in which they are tried: those with a sure sign first, and last the one that needs none.
FORMATS = (
    Format("parquet", "parquet", (".parquet", ".pq"), writable=True, binary=True),
    Format("xlsx", "workbook", (".xlsx", ".xlsm"), binary=True),
    Format("graphml", "graphml", (".graphml",), writable=True),
    Format("gexf", "gexf", (".gexf",), writable=True),
    Format("json", "node_link", (".json",), writable=True),
    Format("mtx", "matrix_market", (".mtx", ".mm")),
    Format("pajek", "pajek", (".net", ".paj")),
    Format("steinlib", "steinlib", (".stp",)),
    Format("tntp", "tntp", (".tntp",)),
    Format("gml", "gml", (".gml",), writable=True),
    Format("dimacs", "dimacs", (".gr", ".col", ".clq")),
    Format("graph6", "graph6", (".g6", ".s6", ".graph6", ".sparse6")),
    Format("metis", "metis", (".graph", ".metis", ".chaco")),
    Format("matrix", "adjacency", ()),
    Format("edgelist", "edge_list", (".csv",), writable=True),
)
_OTHER_NAMES = {"matrixmarket": "mtx", "nodelink": "json", "excel": "xlsx", "adjacency": "matrix"}
_OTHER_NAMES |= dict.fromkeys(("tsv", "txt", "edges", "snap", "konect"), "edgelist")


def find_format(name: str) -> Format:
    """The format that goes by `name`, or by that extension."""
    key = "".join(filter(str.isalnum, name.lower()))
    for form in FORMATS:
        if _OTHER_NAMES.get(key, key) == form.name or f".{key}" in form.suffixes:
            return form
    raise InputError(unknown_name("format", name, (form.name for form in FORMATS)))


def read_document(document: Document) -> tuple[Draft, str]:
    """The graph in `document`, and the name of its format."""
    form = _format_of(document)
    draft: Draft = form.module.read(document)
    if document.parts == 1:
        document.choose(1)
    if any(document.suffix in other.suffixes for other in FORMATS if other is not form) and (
        form.name,
        document.suffix,
    ) != ("matrix", ".csv"):
        document.notices.insert(0, f"read as {form.name}, though the name ends in {document.suffix}")
    draft.notices[:0] = document.notices
    return draft, form.name


def _format_of(document: Document) -> Format:
    chosen = find_format(document.options.format) if document.options.format else None
    tabular = chosen is None or chosen.name in ("edgelist", "matrix")  # which a workbook may be, too
    for form in FORMATS:
        if form.binary and (form is chosen or (tabular and form.module.recognises(document))):
            return form
    refuse_foreign_bytes(document)
    if not document.text or document.text.isspace():
        raise document.fault("the file is empty; fetch or export it again")
    if chosen:
        return chosen
    for form in FORMATS:
        if form.name == "graph6":  # from here on, formats have no sure sign
            refuse_foreign_text(document)
        if not form.binary and form.module.recognises(document):
            break
    return form

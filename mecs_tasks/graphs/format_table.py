"""Lists the file formats. To add a format, write a module in `formats/` and add a line to `FORMATS`."""

import importlib
from dataclasses import dataclass
from types import ModuleType

from mecs_tasks.errors import InputError, unknown_name


@dataclass(frozen=True)
class Format:
    """A format has a `name` for `--format`, and a module in `formats/` that is imported on first use.

    If the format is `writable`, a file that ends in one of its `suffixes` is written in it. A `binary` format
    is recognised from the bytes, before they are decoded as text.
    """

    name: str
    module_name: str
    suffixes: tuple[str, ...]
    writable: bool = False
    binary: bool = False

    @property
    def module(self) -> ModuleType:
        return importlib.import_module(f"{__package__}.formats.{self.module_name}")


FORMATS = (
    Format("parquet", "parquet", (".parquet", ".pq"), writable=True, binary=True),
    Format("feather", "feather", (".feather", ".arrow", ".arrows", ".ipc"), binary=True),
    Format("xlsx", "workbook", (".xlsx", ".xlsm"), binary=True),
    Format("npz", "npz", (".npz",), binary=True),
    Format("gpkg", "geopackage", (".gpkg",), writable=True, binary=True),
    Format("shapefile", "shapefile", (".shp",), binary=True),
    Format("graphml", "graphml", (".graphml",), writable=True),
    Format("gexf", "gexf", (".gexf",), writable=True),
    Format("geojson", "geojson", (".geojson",), writable=True),
    Format("json", "node_link", (".json",), writable=True),
    Format("mtx", "matrix_market", (".mtx", ".mm")),
    Format("pajek", "pajek", (".net", ".paj")),
    Format("steinlib", "steinlib", (".stp",)),
    Format("tntp", "tntp", (".tntp",)),
    Format("sndlib", "sndlib", ()),
    Format("repetita", "repetita", ()),
    Format("dot", "dot", (".dot", ".gv")),
    Format("gml", "gml", (".gml",), writable=True),
    Format("dimacs", "dimacs", (".gr", ".col", ".clq")),
    Format("tsplib", "tsplib", (".tsp", ".atsp", ".hcp", ".vrp")),
    Format("wkt", "wkt", (".wkt",)),
    Format("graph6", "graph6", (".g6", ".s6", ".graph6", ".sparse6")),
    Format("metis", "metis", (".graph", ".metis", ".chaco")),
    Format("matrix", "adjacency", ()),
    Format("edgelist", "edge_list", (".csv",), writable=True),
)
"""The formats are tried in this order.

Each one before graph6 has an unmistakable mark in its content, and the last one takes any text.
"""

_OTHER_NAMES = {"matrixmarket": "mtx", "nodelink": "json", "excel": "xlsx", "adjacency": "matrix"}
_OTHER_NAMES |= {"geopackage": "gpkg", "graphviz": "dot"}
_OTHER_NAMES |= dict.fromkeys(("tsv", "txt", "edges", "snap", "konect"), "edgelist")


def find_format(name: str) -> Format:
    """Return the format that has this name or this extension. Raises `InputError` if there is none."""
    key = "".join(filter(str.isalnum, name.lower()))
    for form in FORMATS:
        if _OTHER_NAMES.get(key, key) == form.name or f".{key}" in form.suffixes:
            return form
    raise InputError(unknown_name("format", name, (form.name for form in FORMATS)))

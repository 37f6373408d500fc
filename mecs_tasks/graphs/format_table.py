"""The table of file formats. Adding one is a module in `formats/` and a line here."""

import importlib
from dataclasses import dataclass
from types import ModuleType

from mecs_tasks.errors import InputError, unknown_name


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
        return importlib.import_module(f"{__package__}.formats.{self.module_name}")


# In the order in which they are tried: those with a sure sign first, and last the one that needs none.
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
_OTHER_NAMES = {"matrixmarket": "mtx", "nodelink": "json", "excel": "xlsx", "adjacency": "matrix"}
_OTHER_NAMES |= {"geopackage": "gpkg", "graphviz": "dot"}
_OTHER_NAMES |= dict.fromkeys(("tsv", "txt", "edges", "snap", "konect"), "edgelist")


def find_format(name: str) -> Format:
    """The format that goes by `name`, or by that extension."""
    key = "".join(filter(str.isalnum, name.lower()))
    for form in FORMATS:
        if _OTHER_NAMES.get(key, key) == form.name or f".{key}" in form.suffixes:
            return form
    raise InputError(unknown_name("format", name, (form.name for form in FORMATS)))

"""Reads and writes GeoPackages.

A file that is written has the layer `edges`. If nodes have coordinates, and either have other attributes too
or include one without an edge, it also has a layer `nodes`.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Columns, Draft
from mecs_tasks.graphs.formats.attributes import typed_column
from mecs_tasks.graphs.formats.features import features_of
from mecs_tasks.graphs.formats.gdal import layers_of, scratch_folder
from mecs_tasks.graphs.formats.layers import Layer, read_layers
from mecs_tasks.graphs.formats.write_ahead import uses_log, with_saved_edits, write_database
from mecs_tasks.graphs.maps.earth import geo_library
from mecs_tasks.graphs.maps.shapes import Shape
from mecs_tasks.network import Network

_TYPES = {"long": np.int64, "double": np.float64, "boolean": np.bool_}

store = write_database
"""`write_graph` replaces a GeoPackage through this function, which takes care of its write-ahead log."""


def recognises(document: Document) -> bool:
    data = document.data
    new = document.suffix == ".gpkg" and uses_log(data)  # a new file's GP mark may still be in its log
    return data.startswith(b"SQLite format 3\0") and (data[68:70] == b"GP" or new)


def read(document: Document) -> Draft:
    return read_layers(document, layers_in(document))


def layers_in(document: Document) -> list[Layer]:
    """Return the layers of lines and of points, with any edits that an open QGIS has saved."""
    if not recognises(document):
        raise document.fault("does not start as a GeoPackage does; leave out --format")
    data = with_saved_edits(document)
    page, pages = int.from_bytes(data[16:18]), int.from_bytes(data[28:32])
    if len(data) < page * pages:
        raise document.fault(f"holds {len(data):,} bytes, but declares {page * pages:,}; {CUT_OFF}")
    return layers_of(document, "a GeoPackage", {".gpkg": data})


def check_libraries() -> None:
    for name in ("pyogrio", "shapely"):
        geo_library(name, "a GeoPackage")


def write(network: Network) -> bytes:
    features = features_of(network)
    with scratch_folder() as folder:
        _write_layer(folder / "map.gpkg", "edges", features.edges, features.lines, features.crs)
        if features.nodes_add_something and any(features.points):
            _write_layer(folder / "map.gpkg", "nodes", features.nodes, features.points, features.crs)
        return (folder / "map.gpkg").read_bytes()


def omissions(network: Network) -> list[str]:
    return features_of(network).omissions()


def _write_layer(
    path: Path, layer: str, columns: Columns, shapes: Sequence[Shape | None], crs: str | None
) -> None:
    import pyogrio.raw
    import shapely

    taken: set[str] = set()
    names = [_unused(name, taken) for name in columns]
    arrays, gaps = [], []
    for kind, values in map(typed_column, columns.values()):
        gaps.append(np.array([value is None for value in values]))
        arrays.append(
            np.array([v or 0 for v in values], _TYPES[kind]) if kind in _TYPES else np.array(values, object)
        )
    kinds = {shape.kind + " Z" * (len(shape.parts[0][0]) == 3) for shape in shapes if shape}
    try:
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(shapely.from_wkt([shape and shape.wkt() for shape in shapes])),
            arrays,
            names,
            field_mask=gaps,
            layer=layer,
            driver="GPKG",
            geometry_type=kinds.pop() if len(kinds) == 1 else "Unknown",
            crs=crs,
            promote_to_multi=False,
            layer_options={"FID": _unused("fid", taken), "GEOMETRY_NAME": _unused("geom", taken)},
        )
    except RuntimeError as error:  # pyogrio's errors derive from this class
        raise InputError(f"cannot be written as a GeoPackage ({shown(error)}); write GeoJSON") from None


def _unused(name: str, taken: set[str]) -> str:
    """Return `name`, with underscores added until it is not `taken`, and take it. SQLite ignores case."""
    while not name or name.lower() in taken:
        name += "_"
    taken.add(name.lower())
    return name

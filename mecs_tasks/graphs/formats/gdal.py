"""Reads the layers of a GeoPackage or a Shapefile with GDAL, through pyogrio.

GDAL gets a temporary copy of bytes that were already fetched and checked. It never gets a URL.
"""

import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Columns
from mecs_tasks.graphs.formats.layers import Layer, sorted_out
from mecs_tasks.graphs.maps.earth import geo_library
from mecs_tasks.graphs.values import plain


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a temporary folder, and silence GDAL's warnings. The readers make their own checks."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        yield Path(folder)


def layers_of(
    document: Document, kind: str, files: Mapping[str, bytes], encoding: str | None = None
) -> list[Layer]:
    """Return the layers of lines and of points in a map. `files` gives its content by extension.

    The first of the files is the one that is opened. An `encoding` overrules the one that the files declare.
    `kind` is what messages call the format.
    """
    pyogrio, shapely = (geo_library(name, f"{document.name}: {kind}") for name in ("pyogrio", "shapely"))
    layers: list[Layer] = []
    with scratch_folder() as folder:
        for suffix, data in files.items():
            (folder / f"layer{suffix}").write_bytes(data)
        path = folder / f"layer{next(iter(files))}"
        try:
            for name, shape in pyogrio.list_layers(path):
                if shape is not None and "Polygon" not in shape:
                    columns, binary, crs = _read(document, pyogrio, path, name, encoding)
                    layers += sorted_out(document, name, columns, shapely.from_wkb(binary), crs)
        except InputError:
            raise
        except Exception as error:  # GDAL, SQLite and GEOS each have errors of their own
            cause = shown(str(error).replace(str(path), "it"))
            raise document.fault(f"cannot be opened as {kind} ({cause}); {CUT_OFF}") from None
    return layers


def _read(
    document: Document, pyogrio: Any, path: Path, layer: str, encoding: str | None
) -> tuple[Columns, Any, str | None]:
    """Return one layer's columns, its geometries as WKB, and its coordinate system."""
    about = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    count = about["features"]
    if count > limits.MAX_EDGES or count * (len(about["fields"]) + 1) > limits.MAX_CELLS:
        raise document.fault(
            f"a layer has {count:,} features; the limits are {limits.MAX_EDGES:,} rows and "
            f"{limits.MAX_CELLS:,} cells"
        )
    meta, ids, binary, fields = pyogrio.raw.read(
        path, layer=layer, encoding=encoding, return_fids=True, datetime_as_string=True
    )
    columns: Columns = {}
    for name, kind, values in zip(meta["fields"], meta["dtypes"], fields, strict=True):
        # A column of whole numbers or flags that has gaps arrives as floats, and gets its type back.
        restore = int if kind.startswith("int") else bool if kind == "bool" else _plain_cell
        columns[name] = [None if value is None else restore(value) for value in plain(values)]
    if about["fid_column"].rstrip("_") not in ("", "fid"):  # a key that the user chose, not GDAL's own
        columns = {about["fid_column"]: ids.tolist(), **columns}
    return columns, binary, meta["crs"]


def _plain_cell(value: Any) -> Any:
    return None if value == "" else value

"""Finds the geometry in an Arrow table, as GeoArrow and GeoParquet describe it.

Points and lines that are stored as lists of coordinates are turned into WKT here. WKB is left to the module
`shapes`, and polygons are left as they are.
"""

import json
from typing import Any

from mecs_tasks.graphs.maps.earth import LONGITUDE_LATITUDE
from mecs_tasks.graphs.maps.shapes import shape_or_none

_NATIVE = ("point", "multipoint", "linestring", "multilinestring")
"""These encodings hold points or lines as nested lists of coordinates."""


def described(schema: Any) -> dict[str, dict[str, Any]]:
    """Return each geometry column's `encoding`, and its `crs` if it has one. The primary column is first."""
    found = {}
    if isinstance(about := _parsed((schema.metadata or {}).get(b"geo")), dict):
        for name in (about["primary_column"], *about["columns"]):
            found[name] = {"crs": LONGITUDE_LATITUDE, **about["columns"][name]}  # GeoParquet's default
    for field in schema:
        notes = field.metadata or {}
        kind, about = notes.get(b"ARROW:extension:name", b"").decode(), notes.get(b"ARROW:extension:metadata")
        if hasattr(field.type, "__arrow_ext_serialize__"):  # a library has registered the type
            kind, about = field.type.extension_name, field.type.__arrow_ext_serialize__()
        if kind.startswith("geoarrow."):
            found.setdefault(field.name, {**(_parsed(about) or {}), "encoding": kind.partition(".")[2]})
    return {name: about for name, about in found.items() if name in schema.names}


def systems_of(schema: Any) -> dict[str, str | None]:
    """Return the coordinate system of each column of geometry, with the primary column first."""
    return {name: system_name(about.get("crs")) for name, about in described(schema).items()}


def native_columns(table: Any) -> dict[str, list[Any]]:
    """Return as WKT the columns in a `_NATIVE` encoding. A cell that is no point or line stays as it is."""
    columns = {}
    for name, about in described(table.schema).items():
        if (kind := about["encoding"]) in _NATIVE:
            cells = getattr(column := table[name].combine_chunks(), "storage", column).to_pylist()
            shapes = (shape_or_none({"type": kind, "coordinates": _lists(cell)}) for cell in cells)
            columns[name] = [s.wkt() if s else cell or None for s, cell in zip(shapes, cells, strict=True)]
    return columns


def _lists(nested: Any) -> Any:
    """Turn each vertex that Arrow gives as a dict of x, y and z into a list."""
    if isinstance(nested, dict):
        return [nested[axis] for axis in "xyz" if axis in nested]
    return list(map(_lists, nested)) if isinstance(nested, list) else nested


def system_name(crs: Any) -> str | None:
    """Return a name such as EPSG:25832 for a system in PROJ's JSON form, or its text if it has no code."""
    if isinstance(crs, dict):
        return "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    return str(crs) if crs else None


def _parsed(text: bytes | None) -> Any:
    return json.loads(text) if text else None

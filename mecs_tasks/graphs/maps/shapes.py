"""Parses points and lines into a `Shape`, and writes them out again.

A shape comes from WKT, from a GeoJSON or shapely geometry, or from WKB, which is the binary form of WKT. Only
WKB needs the library shapely.
"""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from mecs_tasks.graphs.maps.earth import geo_library

Vertex = tuple[float, ...]

WKT = re.compile(
    r"\s*(?:SRID=(\d{1,9});)?((?:MULTI)?(?:POINT|LINESTRING|POLYGON))\s*(ZM|Z|M)?\s*(?=\(|EMPTY)", re.I
)
_HEX = re.compile(r"(?:\\x|0x)?(0([01])([0-9a-f]{8})[0-9a-f]{32}.*)", re.I | re.S)
"""WKB as PostGIS prints it: the byte order, the code of the kind, and at least two coordinates."""

_WKB_KINDS = dict(enumerate("POINT LINESTRING POLYGON MULTIPOINT MULTILINESTRING MULTIPOLYGON".split(), 1))
_EMPTY_LINES = ("010200000000000000", "010500000000000000")
_PART = r"\([^()]*+\)"
_PARTS = re.compile(rf"{_PART}|\(\s*+{_PART}(?:\s*+,\s*+{_PART})*+\s*+\)")
_KINDS = {kind.upper(): kind for kind in ("Point", "MultiPoint", "LineString", "MultiLineString")}
_FARTHEST = 1e18
"""The coordinates of one shape must add up to less than this. Larger ones are damage or marks for no data."""


class Shape(NamedTuple):
    """A Point, a LineString or a MultiLineString. Each part lists vertices: x, y and perhaps a height."""

    kind: str
    parts: list[list[Vertex]]

    @property
    def is_line(self) -> bool:
        return self.kind != "Point"

    def wkt(self) -> str:
        parts = ", ".join(f"({', '.join(map(spelt, part))})" for part in self.parts)
        height = " Z" if len(self.parts[0][0]) == 3 else ""
        return f"{self.kind.upper()}{height} " + (f"({parts})" if self.kind == "MultiLineString" else parts)

    def geojson(self) -> dict[str, Any]:
        nested = {"Point": self.parts[0][0], "LineString": self.parts[0], "MultiLineString": self.parts}
        return {"type": self.kind, "coordinates": nested[self.kind]}


class OtherShape(ValueError):
    """Is raised for a valid geometry that is neither one point nor a line, such as a polygon."""


def spelt(vertex: Sequence[float]) -> str:
    """Spell a vertex as WKT does, such as "8.17 44.9", with every digit. Nodes on a map are labelled so."""
    return " ".join(repr(float(value)).removesuffix(".0") for value in vertex)


def shape_of(value: Any) -> Shape | None:
    """Read WKT, WKB in hex, or a GeoJSON or shapely geometry. Return None if it is empty.

    Raises `ValueError` if it is no valid point or line. The message continues a sentence that begins with the
    value, as in "has brackets that do not match".
    """
    value = getattr(value, "__geo_interface__", value)
    if value is None:
        return None
    if isinstance(value, str):
        return _from_wkt(value if WKT.match(value) or not kind_in(value) else _hex_to_wkt(value))
    if not isinstance(value, Mapping) or not isinstance(value.get("type"), str):
        raise ValueError("is no geometry")
    kind, nested = _kind(value["type"]), value.get("coordinates")
    if nested in ([], (), [[]]):
        return None
    return _checked(kind, {"Point": [[nested]], "MultiLineString": nested}.get(kind, [nested]))


def shape_or_none(value: Any) -> Shape | None:
    """Read a geometry as `shape_of` does, but return None instead of raising an error."""
    try:
        return shape_of(value)
    except ValueError:
        return None


def as_wkt(geometry: Any) -> str | None:
    """Spell a shapely geometry as WKT. A point or a line keeps every digit, and an empty one is None."""
    if geometry is None or getattr(geometry, "is_empty", False):
        return None
    return shape.wkt() if (shape := shape_or_none(geometry)) else str(geometry)


def kind_in(text: str) -> str | None:
    """Return the kind of geometry, such as LINESTRING, if `text` starts as WKT or as WKB in hex does."""
    if start := WKT.match(text):
        return start[2].upper()
    if not (start := _HEX.match(text)):
        return None
    # ISO's WKB adds thousands to the code for heights and measures. PostGIS uses the top three bits instead.
    code = int.from_bytes(bytes.fromhex(start[3]), "little" if start[2] == "1" else "big") % 2**29
    return _WKB_KINDS.get(code % 1000) if code < 4000 else None


def from_binary(value: Any) -> Any:
    """Turn WKB, as bytes or in hex, into WKT. Damaged WKB is left in hex, for `shape_of` to refuse.

    Any other value is returned as it is.
    """
    text = value.hex() if isinstance(value, bytes | bytearray | memoryview) else value
    if not isinstance(text, str) or WKT.match(text):
        return value
    if not kind_in(text):
        return None if text in _EMPTY_LINES and text is not value else value
    with suppress(ValueError):
        return _hex_to_wkt(text)
    return text


def geometry_column(columns: Mapping[str, Sequence[Any]]) -> str | None:
    """Return the attribute whose first value is a geometry. Of several, the one called geometry wins."""
    firsts = {name: next((v for v in column if v is not None), None) for name, column in columns.items()}
    found = [
        name
        for name, value in firsts.items()
        if hasattr(value, "__geo_interface__") or (isinstance(value, str) and kind_in(value))
    ]
    return "geometry" if "geometry" in found else next(iter(found), None)


def _hex_to_wkt(text: str) -> str:
    shapely = geo_library("shapely", "binary geometry (WKB)")
    try:
        geometry = shapely.from_wkb(bytes.fromhex(text.rpartition("x")[2]))
    except (ValueError, shapely.errors.ShapelyError):
        raise ValueError("is binary geometry (WKB) that is cut off or damaged") from None
    system = f"SRID={code};" if 0 < (code := shapely.get_srid(geometry)) < 10**9 else ""
    return f"{system}{as_wkt(geometry if geometry.has_z else shapely.force_2d(geometry)) or geometry}"


def _from_wkt(text: str) -> Shape | None:
    if not (start := WKT.match(text)):
        raise ValueError("is no WKT, such as LINESTRING (0 0, 4 1)")
    if (rest := text[start.end() :].rstrip()).upper() == "EMPTY":
        return None
    kind, width = _kind(start[2]), 2 if (start[3] or "").upper() == "M" else 3
    if not _PARTS.fullmatch(rest):
        raise ValueError("has brackets that do not match")
    parts = [part[1:-1].split(",") for part in re.findall(_PART, rest)]
    return _checked(kind, [[vertex.split()[:width] for vertex in part] for part in parts])


def _kind(name: str) -> str:
    if name.upper() not in _KINDS:
        raise OtherShape(f"is a {name.lower()[:30]}, and neither a line nor a point")
    return _KINDS[name.upper()]


def _checked(kind: str, given: Any) -> Shape:
    """Make a shape from nested lists of coordinates, or raise `ValueError` as `shape_of` does."""
    try:
        parts = [[tuple(map(float, vertex[:3])) for vertex in part] for part in given]
    except (TypeError, ValueError, KeyError, OverflowError):
        raise ValueError("has a coordinate that is no number") from None
    vertices = list(chain.from_iterable(parts))
    if min(widths := set(map(len, vertices)), default=0) < 2:
        raise ValueError("has a vertex without both x and y")
    if widths != {2} and (2 in widths or any(math.isnan(vertex[2]) for vertex in vertices)):
        parts = [[vertex[:2] for vertex in part] for part in parts]  # heights count only if all have one
    if not sum(map(abs, chain.from_iterable(chain.from_iterable(parts)))) < _FARTHEST:
        raise ValueError("has a coordinate that is not finite, or far too large")
    if kind.endswith("Point"):
        if len(vertices) > 1:
            raise OtherShape("is several points, and neither a line nor one point")
        return Shape("Point", parts)
    if min(map(len, parts)) < 2:
        raise ValueError("is a line with one vertex")
    return Shape(kind if len(parts) == 1 else "MultiLineString", parts)

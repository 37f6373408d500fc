"""Reads and writes GeoJSON, without any library.

A file may hold a collection of features, or one feature on each line.
"""

import json
import re
from typing import Any

import numpy as np

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft, columns_of
from mecs_tasks.graphs.formats.attributes import plain_rows
from mecs_tasks.graphs.formats.features import features_of
from mecs_tasks.graphs.formats.layers import Layer, read_layers, sorted_out
from mecs_tasks.graphs.formats.node_link import parse_json
from mecs_tasks.graphs.maps.earth import LONGITUDE_LATITUDE, could_be_degrees, short_name
from mecs_tasks.network import Network


def recognises(document: Document) -> bool:
    # Node-link JSON may hold features as attributes, so the first of these keys tells the two apart.
    first = re.search(r'"(features|geometry|nodes|edges|source)"\s*:', document.head)
    return (
        document.head.startswith(("{", "["))
        and (
            first is None
            or first[1] in ("features", "geometry")
            or '"Feature' in document.head[: first.start()]
        )
        and re.search(r'"type"\s*:\s*"Feature(Collection)?"', document.text) is not None
    )


def read(document: Document) -> Draft:
    return read_layers(document, layers_in(document))


def layers_in(document: Document) -> list[Layer]:
    top = parse_json(document)
    features = top.get("features", [top]) if isinstance(top, dict) else top
    if not isinstance(features, list) or not all(map(_is_feature, features)):
        raise document.fault('found no list of "features", each with a "geometry"; export it again')
    rows = [{"id": feature.get("id"), **(feature.get("properties") or {})} for feature in features]
    geometries = [feature.get("geometry") for feature in features]
    crs = _declared_crs(top)
    layers = list(sorted_out(document, "features", columns_of(rows, document.name), geometries, crs))
    # WGS 84 was only assumed, so drop it if the coordinates cannot be degrees.
    if crs and not (isinstance(top, dict) and "crs" in top):
        firsts = [shape.parts[0][0][:2] for layer in layers for shape in layer.shapes if shape]
        if not could_be_degrees(np.array(firsts).reshape(-1, 2)):
            layers = [layer._replace(crs=None) for layer in layers]
            if not document.options.crs:
                document.notices.append("the coordinates are no degrees; name their system with --crs")
    return layers


def write(network: Network) -> bytes:
    """Return the edges as GeoJSON.

    Nothing is reprojected. Any coordinate system but WGS 84 is named in the file, as GDAL names it.
    """
    features = features_of(network)
    top: dict[str, Any] = {"type": "FeatureCollection"}
    if (crs := features.crs and short_name(features.crs)) != LONGITUDE_LATITUDE:
        name = crs and re.sub("^EPSG:", "urn:ogc:def:crs:EPSG::", crs)
        top["crs"] = name and {"type": "name", "properties": {"name": name}}
    lines = (
        json.dumps({"type": "Feature", "properties": row, "geometry": line and line.geojson()})
        for row, line in zip(plain_rows(features.edges, network.edges), features.lines, strict=True)
    )
    return (json.dumps(top)[:-1] + ', "features": [\n' + ",\n".join(lines) + "\n]}\n").encode()


def omissions(network: Network) -> list[str]:
    features = features_of(network)
    lost = "this GeoJSON holds the edges only; a GeoPackage would also hold the nodes and their attributes"
    return features.omissions() + [lost] * features.nodes_add_something


def _is_feature(item: Any) -> bool:
    if not isinstance(item, dict) or not isinstance(item.get("properties") or {}, dict):
        return False
    return "geometry" in item or item.get("type") == "Feature"


def _declared_crs(top: Any) -> str | None:
    """Return the coordinate system that the file's `crs` member names, or None if that member is empty.

    The standard has dropped that member, and prescribes WGS 84 for a file without it.
    """
    if not isinstance(top, dict) or "crs" not in top:
        return LONGITUDE_LATITUDE
    about = top["crs"].get("properties") if isinstance(top["crs"], dict) else None
    name = (about.get("name") or about.get("code")) if isinstance(about, dict) else None
    return short_name(str(name)) if name else None

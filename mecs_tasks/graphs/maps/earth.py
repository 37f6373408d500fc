"""Looks up coordinate systems, and measures distances on the WGS 84 ellipsoid.

A coordinate system, `crs`, is either *geographic*, with longitudes and latitudes, or *projected* onto a
plane. Nothing is ever converted from one system to another. pyproj is needed only for other systems than
EPSG:4326, and for edges between nearly opposite points of the globe.
"""

import importlib
import math
import re
from contextlib import suppress
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.document import shown

Points = NDArray[np.float64]

LONGITUDE_LATITUDE = "EPSG:4326"
PLANE = "none"
"""This name of a coordinate system says that the numbers are a plain x and y."""

_MARGIN = 20
"""Coordinates may lie this many degrees outside their system's area before that gets a notice.

The margin is wide because countries do stretch one UTM zone over all their territory.
"""

_RADIUS = 6378137.0
_FLATTENING = 1 / 298.257223563

_ROUNDS, _SETTLED = 200, 1e-14
"""Vincenty's iteration stops once its angle changes by at most `_SETTLED` radians, far below a micrometre.

That takes a few rounds, except between nearly opposite points, where it is given up after `_ROUNDS`.
"""


def geo_library(name: str, purpose: str) -> ModuleType:
    """Import a library of the extra `geo`, or raise an `InputError` that says that `purpose` needs it."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"{purpose} needs the extra geo; run: pip install 'mecs-pipeline[geo]'") from None


def short_name(crs: str) -> str:
    """Return a name such as EPSG:25832 for any usual spelling of that code, and any other name as it is."""
    if crs.upper().endswith("CRS84"):
        return LONGITUDE_LATITUDE
    code = re.fullmatch(r"(?:(?:urn:ogc:def:crs:|\+init=)?EPSG:(?:[\d.]*:)?)?(\d+)", crs.strip(), re.I)
    return f"EPSG:{code[1]}" if code else crs


@cache
def _system(crs: str) -> Any:
    """Look `crs` up as a `pyproj.CRS`. Raises `InputError` if it is unknown."""
    pyproj = geo_library("pyproj", f"the coordinate system {shown(crs)}")
    with suppress(pyproj.exceptions.CRSError, ValueError):
        if (system := pyproj.CRS(short_name(crs))).axis_info:
            return system
    raise InputError(
        f"unknown coordinate system {shown(crs)}; give --crs with a code such as EPSG:4326, or none"
    )


def unit_of(crs: str | None) -> str | None:
    """Return "degree" for any system of longitudes and latitudes, and otherwise its unit, such as "metre".

    Return None for a plain x and y, and if no system is given.
    """
    if crs is None or crs == PLANE:
        return None
    if short_name(crs) == LONGITUDE_LATITUDE or _system(crs).is_geographic:
        return "degree"
    axis = _system(crs).axis_info[0]
    return "metre" if axis.unit_conversion_factor == 1 else str(axis.unit_name).lower()


def as_degrees(points: Points, crs: str | None) -> Points:
    """Convert longitudes and latitudes from the angular unit of `crs`, such as the grad, to degrees."""
    if crs is None or short_name(crs) == LONGITUDE_LATITUDE:
        return points
    # Files round their unit in various ways, and a degree must come out as exactly 1.
    return points * float(f"{math.degrees(_system(crs).axis_info[0].unit_conversion_factor):.7g}")


def could_be_degrees(points: Points) -> bool:
    return not (np.abs(points) > (360, 90)).any()


def in_degrees(points: Points, crs: str | None) -> bool:
    """Whether `crs` makes `points` longitudes and latitudes. Raises `InputError` for one out of range."""
    try:
        if unit_of(crs) != "degree":
            return False
    except InputError:  # numbers that cannot be degrees are planar, even if their system cannot be looked up
        if could_be_degrees(points):
            raise
        return False
    if (beyond := (np.abs(as_degrees(points, crs)) > (360, 90)).any(axis=1)).any():
        x, y = points[beyond][0]
        raise InputError(
            f"{x:.10g}, {y:.10g} is no longitude and latitude; correct it, or give the true coordinate "
            "system with --crs (none for a plain x and y)"
        )
    return True


def lies_outside(points: Points, crs: str) -> bool:
    """Whether `points` reach more than `_MARGIN` degrees beyond the area of the projected system `crs`."""
    with suppress(InputError, RuntimeError):  # the system cannot be looked up, or PROJ cannot invert it
        if (area := (system := _system(crs)).area_of_use) is None or not system.is_projected:
            return False
        corners = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        inverse = geo_library("pyproj", crs).Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
        east, north = np.nan_to_num([inverse.transform(*corner.tolist()) for corner in corners]).T
        width = area.east - area.west + 360 * (area.east < area.west)
        aside = (east - area.west + _MARGIN) % 360 > width + 2 * _MARGIN
        return bool((aside | (north < area.south - _MARGIN) | (north > area.north + _MARGIN)).any())
    return False


def in_space(points: Points) -> Points:
    """Convert longitudes and latitudes to x, y and z in metres from the Earth's centre.

    The straight distance between two such points is close to that on the ground if they are near each other.
    """
    longitude, latitude = np.radians(points).T
    squashed = (1 - _FLATTENING) ** 2
    normal = _RADIUS / np.sqrt(1 - (1 - squashed) * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    return np.column_stack(
        (ring * np.cos(longitude), ring * np.sin(longitude), normal * squashed * np.sin(latitude))
    )


def latitude_towards(point: Points) -> float:
    """Return the latitude of the ground that lies in the direction of `point` from the Earth's centre."""
    return math.degrees(math.atan2(point[2], (1 - _FLATTENING) ** 2 * math.hypot(point[0], point[1])))


def is_geographic(crs: str | None) -> bool:
    """Whether `crs` is known to be a system of longitudes and latitudes."""
    with suppress(InputError):
        return unit_of(crs) == "degree"
    return False


def geodesic_km(starts: Points, ends: Points) -> NDArray[np.float64]:
    """Return the distance on the ellipsoid, in km, from each of `starts` to the same row of `ends`.

    This is Vincenty's inverse formula, which is good to 0.1 mm. It is written out here so that lengths, and
    with them task ids, do not depend on whether pyproj is installed. The formula does not converge between
    nearly opposite points of the globe, so only those are left to pyproj.
    """
    f, span = _FLATTENING, np.radians((ends[:, 0] - starts[:, 0] + 180) % 360 - 180)
    reduced = [np.arctan((1 - f) * np.tan(np.radians(points[:, 1]))) for points in (starts, ends)]
    (sin1, sin2), (cos1, cos2) = np.sin(reduced), np.cos(reduced)
    metres, left, turn = np.zeros(len(span)), np.arange(len(span)), span
    for _ in range(_ROUNDS):
        sin_arc = np.hypot(cos2 * np.sin(turn), cos1 * sin2 - sin1 * cos2 * np.cos(turn))
        cos_arc = sin1 * sin2 + cos1 * cos2 * np.cos(turn)
        arc = np.arctan2(sin_arc, cos_arc)
        sin_azimuth = cos1 * cos2 * np.sin(turn) / np.maximum(sin_arc, 1e-300)
        cos2_azimuth = 1 - sin_azimuth**2
        cos_middle = np.clip(cos_arc - 2 * sin1 * sin2 / np.maximum(cos2_azimuth, 1e-300), -1, 1)
        c = f / 16 * cos2_azimuth * (4 + f * (4 - 3 * cos2_azimuth))
        series = arc + c * sin_arc * (cos_middle + c * cos_arc * (2 * cos_middle**2 - 1))
        last, turn = turn, span + (1 - c) * f * sin_azimuth * series
        metres[left] = _on_the_ellipsoid(arc, cos2_azimuth, cos_middle)
        going = np.abs(turn - last) > _SETTLED
        left, span, turn, sin1, sin2, cos1, cos2 = (
            v[going] for v in (left, span, turn, sin1, sin2, cos1, cos2)
        )
        if not left.size:
            return metres / 1000
    geod = geo_library("pyproj", "an edge between opposite points of the globe").Geod(ellps="WGS84")
    metres[left] = geod.inv(*starts[left].T.tolist(), *ends[left].T.tolist())[2]
    return metres / 1000


def _on_the_ellipsoid(arc: Points, cos2_azimuth: Points, cos_middle: Points) -> Points:
    """Return the length in metres of an `arc` of the auxiliary sphere in Vincenty's formula."""
    u2 = cos2_azimuth * ((1 - _FLATTENING) ** -2 - 1)
    a = 1 + u2 / 16384 * (4096 + u2 * (-768 + u2 * (320 - 175 * u2)))
    b = u2 / 1024 * (256 + u2 * (-128 + u2 * (74 - 47 * u2)))
    third = b / 6 * cos_middle * (4 * np.sin(arc) ** 2 - 3) * (4 * cos_middle**2 - 3)
    shortening = b * np.sin(arc) * (cos_middle + b / 4 * (np.cos(arc) * (2 * cos_middle**2 - 1) - third))
    return _RADIUS * (1 - _FLATTENING) * a * (arc - shortening)

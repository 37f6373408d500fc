"""Reads a map that has one geometry on each line and no other column, as WKT or as WKB in hex."""

import re

from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.graphs.maps.rows import located
from mecs_tasks.graphs.maps.shapes import kind_in

_LINE = r"""["']?((?:SRID=\d+;)?(?:MULTI)?(?:POINT|LINESTRING)[ ZM]*\([-+\d.eE ,()]*\))["']?[ ,;]*"""
_HEX = r"""["']?(?:\\x)?010[1245]0000[0-9A-F]{34,}["']?[ ,;]*"""
_START = re.compile(rf"""(?:["']?\w+["']?[ ,;]*\n\s*)?(?:{_LINE}|{_HEX})(?:\n|\Z)""", re.I)


def recognises(document: Document) -> bool:
    return _START.match(document.head) is not None


def read(document: Document) -> Draft:
    rows = [(line, text.strip("\"' ,;")) for line, text in document.lines(("#", "%", "//"))]
    rows = [(line, text) for at, (line, text) in enumerate(rows) if text and (at or kind_in(text))]
    if not recognises(document):
        raise document.fault("does not start with a WKT line or point; leave out --format")
    geometry = {"geometry": [text for _, text in rows]}
    return located(
        document, Draft([], pairs([]), {}, dict(geometry), lines=[line for line, _ in rows], one_way=None)
    )

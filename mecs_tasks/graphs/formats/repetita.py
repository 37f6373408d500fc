"""Reads the router maps of the REPETITA benchmark. `sections` also serves the reader of its demands.

A section starts with a line such as "EDGES 322", which is followed by a header and that number of rows.
"""

import re
from collections.abc import Iterator
from typing import Any

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.records import Records
from mecs_tasks.graphs.objects import adopt_labels
from mecs_tasks.graphs.values import parse_number, plain

NUMBER = "number"
"""This node attribute holds each node's position in the file, from 0. Demands name nodes by it."""

Entry = tuple[int, dict[str, str]]
"""An entry is a row's line number, and its values by the names in the header."""


def recognises(document: Document) -> bool:
    return re.match(r"NODES[ \t]+[0-9]+\s+label[ \t]+x[ \t]+y", document.head) is not None


def read(document: Document) -> Draft:
    found = sections(document, "NODES", "EDGES")
    records = Records(document)
    for number, (line, row) in enumerate(found["NODES"]):
        records.add_node(str(number), _typed(row) | {NUMBER: number}, line)
    for line, row in found["EDGES"]:
        records.add_edge(row.pop("src", None), row.pop("dest", None), _typed(row), line, directed=True)
    draft = records.draft({})
    adopt_labels(draft, "label")
    if not any(value for axis in "xy" for value in draft.node_attributes.get(axis, ())):  # no positions
        draft.node_attributes = {key: v for key, v in draft.node_attributes.items() if key not in ("x", "y")}
    return draft


def sections(document: Document, *wanted: str) -> dict[str, list[Entry]]:
    """Return the rows of each section, and refuse a file that lacks a `wanted` section."""
    found = {}
    lines = document.lines("#")
    for line, text in lines:
        if not (match := re.fullmatch(r"([A-Z]+)\s+(\S+)", text)):
            problem = f"found {shown(text)} where a section such as 'EDGES 12' should start"
            raise document.fault(f"{problem}; correct the count above, or remove the line", line)
        count = document.whole(match[2], f"the number of {match[1].lower()}", line)
        found[match[1]] = list(_rows(document, lines, count))
        document.check_count(match[1].lower(), count, len(found[match[1]]))
    if missing := [name for name in wanted if name not in found]:
        raise document.fault(f"has no section {missing[0]}; {CUT_OFF}", document.last_line)
    return found


def _rows(document: Document, lines: Iterator[tuple[int, str]], count: int) -> Iterator[Entry]:
    names = next(lines, (0, ""))[1].split()
    for _, (line, text) in zip(range(count), lines, strict=False):
        if len(cells := text.split()) != len(names):
            problem = f"found {len(cells)} values under the {len(names)} names {shown(' '.join(names))}"
            raise document.fault(f"{problem}; correct the line, or the section's count", line)
        yield line, dict(zip(names, cells, strict=True))


def _typed(row: dict[str, str]) -> dict[str, Any]:
    return {
        key: text if key == "label" or (number := parse_number(text)) is None else plain(number)
        for key, text in row.items()
    }

"""Reads a network and its demands from SNDlib, the library of network design problems, as text or XML."""

import re
from collections.abc import Iterator
from typing import Any

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft, listed_trips
from mecs_tasks.graphs.formats import xml_tree
from mecs_tasks.graphs.formats.records import Records, Row
from mecs_tasks.graphs.formats.xml_tree import Element
from mecs_tasks.graphs.values import parse_number, plain

# These are a link's values in the order of SNDlib's *native* (text) form. `capacity` and `cost` belong to its
# first *module*, which is an amount of capacity that can be bought.
_VALUES = ("pre_installed_capacity", "pre_installed_capacity_cost", "routing_cost", "setup_cost")
_VALUES_AND_MODULE = (*_VALUES, "capacity", "cost")
_XML_PATHS = (
    "preinstalledmodule/capacity",
    "preinstalledmodule/cost",
    "routingcost",
    "setupcost",
    "additionalmodules/addmodule/capacity",
    "additionalmodules/addmodule/cost",
)
_PAIR = r"(\S+) \( (\S+) (\S+) \)"
_ENTRIES = {
    "NODES": (r"(\S+)(?: \( (\S+) (\S+) \))?", "Oslo ( 10.7 59.9 )"),
    "LINKS": (
        _PAIR + r"((?: [^ ()]+){4}) \(((?: [^ ()]+ [^ ()]+)*) \)",
        "L1 ( Oslo Bergen ) 0 0 0 0 ( 40 900 )",
    ),
    "DEMANDS": (_PAIR + r" \S+ (\S+) \S+", "D1 ( Oslo Bergen ) 1 120 UNLIMITED"),
}
"""For each section of the native text, this gives the pattern of a line and an example for messages."""


def recognises(document: Document) -> bool:
    if xml_tree.has_root(document, "network"):
        return re.search("sndlib|networkstructure", document.head, re.I) is not None
    return re.match(r"\?SNDlib native|(?:META|NODES)[ \t]*\([ \t]*\n", document.head) is not None


def read(document: Document) -> Draft:
    network = _Network(document)
    (_read_xml if document.head.startswith("<") else _read_native)(document, network)
    return network.draft()


class _Network:
    """This collects the nodes, links and demands that either form of the file lists, and makes a draft."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self.records = Records(document)
        self.demands: list[tuple[Any, Any, Any]] = []
        self.demand_lines: list[int] = []
        self.geographical = True

    def add_node(self, name: str | None, x: str | None, y: str | None, line: int) -> None:
        self.records.add_node(name, {"x": self._number(x, line), "y": self._number(y, line)}, line)

    def add_link(self, name: str | None, ends: list[Any], values: list[Any], line: int) -> None:
        row: Row = {"id": name} | dict.fromkeys(_VALUES, 0.0)
        row |= {key: self._number(v, line) for key, v in zip(_VALUES_AND_MODULE, values, strict=False) if v}
        row["pre_installed"] = bool(row["pre_installed_capacity"])
        self.records.add_edge(ends[0], ends[1], row, line, directed=False)

    def add_demand(self, source: str | None, target: str | None, amount: str | None, line: int) -> None:
        if not source or not target:
            raise self.document.fault("a demand lacks its source or its target; give it both", line)
        self.demands.append((source, target, amount))
        self.demand_lines.append(line)

    def draft(self) -> Draft:
        """Return the draft. The coordinates become longitude and latitude only if they are in range.

        The native form calls all coordinates longitude and latitude, even if they are pixels.
        """
        draft = self.records.draft({})
        draft.trips = listed_trips(self.demands, self.demand_lines) if self.demands else None
        x, y = (draft.node_attributes.get(axis, ()) for axis in "xy")
        on_earth = all(abs(v or 0) <= limit for values, limit in ((x, 180), (y, 90)) for v in values)
        if x and y and on_earth and self.geographical:
            draft.node_attributes = {"longitude": x, "latitude": y}
        return draft

    def _number(self, text: str | None, line: int) -> float | None:
        if text is None:
            return None
        if not isinstance(number := plain(parse_number(text)), int | float):
            raise self.document.fault(f"found {shown(text)} where a number should be; correct it", line)
        return float(number)


def _read_native(document: Document, network: _Network) -> None:
    for section, line, text in _entries(document):
        pattern, example = _ENTRIES[section]
        if not (match := re.fullmatch(pattern, text)):
            raise document.fault(f"found {shown(text)} among the {section}; write it as in {example!r}", line)
        if section == "NODES":
            network.add_node(match[1], match[2], match[3], line)
        elif section == "LINKS":
            network.add_link(match[1], [match[2], match[3]], (match[4] + match[5]).split(), line)
        else:
            network.add_demand(match[2], match[3], match[4], line)


def _entries(document: Document) -> Iterator[tuple[str, int, str]]:
    """Yield the section, the line number and the evenly spaced text of each node, link and demand."""
    section, depth = "", 0
    for line, text in document.lines(("#", "?")):
        words = re.findall(r"[()]|[^\s()]+", text.partition(" #")[0])
        if not depth:
            if words[1:] not in (["("], ["(", ")"]):
                raise document.fault(
                    f"found {shown(text)} where a section such as 'LINKS (' should start", line
                )
            section = words[0].upper()
        elif section in _ENTRIES and words != [")"]:
            yield section, line, " ".join(words)
        depth = max(0, depth + words.count("(") - words.count(")"))
    if depth:
        raise document.fault(f"the section {section} is never closed; {CUT_OFF}", document.last_line)


def _read_xml(document: Document, network: _Network) -> None:
    root = xml_tree.parse(document, "network")
    network.geographical = all(n.attributes.get("coordinatesType") != "pixel" for n in root.within("nodes"))
    for node in root.within("node"):
        x, y = (_text(node, f"coordinates/{axis}") for axis in "xy")
        network.add_node(node.attributes.get("id"), x, y, node.line)
    for link in root.within("link"):
        ends = [_text(link, "source"), _text(link, "target")]
        network.add_link(
            link.attributes.get("id"), ends, [_text(link, path) for path in _XML_PATHS], link.line
        )
    for demand in root.within("demand"):
        source, target, amount = (_text(demand, tag) for tag in ("source", "target", "demandvalue"))
        network.add_demand(source, target, amount, demand.line)


def _text(element: Element, path: str) -> str | None:
    """Return the text of the first element that the tags in `path` lead to, or None."""
    for tag in path.split("/"):
        if (child := next(element.all(tag), None)) is None:
            return None
        element = child
    return element.text.strip() or None

"""Reads road networks in TNTP, the format of the collection Transportation Networks for Research.

A file has metadata in angle brackets, and then one directed link on each line.
"""

import re

from mecs_tasks.graphs.document import CUT_OFF, Document
from mecs_tasks.graphs.draft import Draft, columns_of, pairs
from mecs_tasks.graphs.values import parse_number, plain

_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_OTHER_NAMES = {"speed_limit": "speed", "type": "link_type", "fftt": "free_flow_time"}
_SAMPLE = 100
"""This many links decide how many values a link has. One alone might have an empty cell."""


def recognises(document: Document) -> bool:
    start = r"(?:~.*\n\s*+)*+<(?:NUMBER OF|FIRST THRU|END OF METADATA|TOTAL OD|ORIGINAL HEADER)"
    other = document.suffix == ".tntp" and re.match(r"node\s+x\s+y", document.head, re.I)
    return bool(other or re.match(start, document.head, re.I))


def read(document: Document) -> Draft:
    """Read the network. The nodes whose numbers are below <FIRST THRU NODE> are zones."""
    metadata, header, links = contents(document)
    if "NUMBER OF LINKS" not in metadata or "NUMBER OF NODES" not in metadata:
        raise document.fault("declares no <NUMBER OF NODES> and <NUMBER OF LINKS>; give the _net.tntp file")
    declared, line = metadata["NUMBER OF LINKS"]
    document.check_count("links", document.whole(declared, "the number of links", line), len(links))
    nodes = document.node_count(*metadata["NUMBER OF NODES"])
    width = _width(header, [text for _, text in links[:_SAMPLE]])
    names = _names(header, width)
    ends, rows = [], []
    for line, text in links:
        if len(cells := _cells(text, width)) != width:
            raise document.fault(f"found {len(cells)} values where a link has {width}; {CUT_OFF}", line)
        ends.append([document.whole(cell, "a node's number", line) for cell in cells[:2]])
        values = (
            cell or None if (number := parse_number(cell)) is None else plain(number) for cell in cells[2:]
        )
        rows.append(dict(zip(names, values, strict=True)))
    # A network cut out of a larger one may keep its numbers. Then the only nodes are those that links name.
    named = {node for link in ends for node in link}
    numbers = range(1, nodes + 1) if all(1 <= node <= nodes for node in named) else sorted(named)
    if len(numbers) != nodes:
        document.notices.append(f"the file declares {nodes} nodes, and its links name {len(numbers)}")
    index = {number: node for node, number in enumerate(numbers)}
    draft = Draft(
        list(map(str, numbers)),
        pairs([(index[u], index[v]) for u, v in ends]),
        edge_attributes=columns_of(rows, document.name),
        arcs=len(links),
        lines=[line for line, _ in links],
    )
    token, line = metadata.get("FIRST THRU NODE", ("", 0))
    first_through = document.whole(token or "0", "the first through node", line)
    if first_through > 1 and any(zones := [number < first_through for number in numbers]):
        draft.zones, draft.node_attributes["zone"] = "zone", zones
    return draft


def contents(document: Document) -> tuple[dict[str, tuple[str, int]], str, list[tuple[int, str]]]:
    """Split a file into its metadata, its header and its numbered lines of data.

    The metadata maps each key to its value and line. The header is the last ~ comment above the data.
    """
    metadata, header = {}, ""
    data: list[tuple[int, str]] = []
    for line, text in document.lines(("#", "%")):
        if match := re.match(r"<([^>]*)>\s*(\S*)", text):
            metadata[match[1].strip().upper()] = (match[2], line)
        elif text.startswith("~"):
            header = header if data else text
        elif text.strip("; \t"):
            data.append((line, text))
    return metadata, header, data


def _width(header: str, links: list[str]) -> int:
    """Return how many values a link has: as many as the header if all `links` fit it, or as the longest."""
    named = len([name for name in header.strip("~; \t").split("\t") if name.strip()])
    fullest = max((len(_cells(text, 0)) for text in links), default=2)
    return (
        named
        if named > fullest and all(len(_cells(text, named)) == named for text in links)
        else max(fullest, 2)
    )


def _cells(text: str, width: int) -> list[str]:
    """Split a link at white space. If that gives too few values, split at tabs to find empty cells."""
    if len(words := text.replace(";", " ").split()) >= width:
        return words
    cells = [cell.strip() for cell in re.sub(r"\t *;$", "", text).removesuffix(";").split("\t")]
    return cells if len(cells) == width else words


def _names(header: str, width: int) -> list[str]:
    """Name the values after the two nodes by the header, without its units, or else by the standard order."""
    text = re.sub(r"\([^)]*\)", "", header.strip("~; \t")).lower()
    for cells in (text.split("\t"), text.split()):
        names = ["_".join(cell.split()) for cell in cells if cell.strip()]
        if len(names) == len(set(names)) == width:
            return [_OTHER_NAMES.get(name, name) for name in names[2:]]
    return [_COLUMNS[at] if at < len(_COLUMNS) else f"column{at + 3}" for at in range(width - 2)]

"""TNTP, of Transportation Networks for Research: metadata in angle brackets, then one link a line."""

import re

from mecs_tasks.graphs.document import CUT_OFF, Document
from mecs_tasks.graphs.draft import Draft, columns_of, pairs
from mecs_tasks.graphs.values import parse_number, plain

_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_OTHER_NAMES = {"speed_limit": "speed", "type": "link_type", "fftt": "free_flow_time"}


def recognises(document: Document) -> bool:
    start = r"(?:~.*\n\s*+)*+<(?:NUMBER OF|FIRST THRU|END OF METADATA|TOTAL OD|ORIGINAL HEADER)"
    other = document.suffix == ".tntp" and re.match(r"node\s+x\s+y", document.head, re.I)
    return bool(other or re.match(start, document.head, re.I))


def read(document: Document) -> Draft:
    metadata, header = {}, ""
    links: list[tuple[int, list[str]]] = []
    for line, text in document.lines(("#", "%")):
        if match := re.match(r"<([^>]*)>\s*(\S*)", text):
            metadata[match[1].strip().upper()] = (match[2], line)
        elif text.startswith("~"):
            header = header if links else text
        elif tokens := text.replace(";", " ").split():
            links.append((line, tokens))
    if "NUMBER OF LINKS" not in metadata or "NUMBER OF NODES" not in metadata:
        raise document.fault("declares no <NUMBER OF NODES> and <NUMBER OF LINKS>; give the _net.tntp file")
    declared, line = metadata["NUMBER OF LINKS"]
    document.check_count("links", document.whole(declared, "the number of links", line), len(links))
    nodes = document.node_count(*metadata["NUMBER OF NODES"])
    width = len(links[0][1]) if links else 2
    names = _names(header, width)
    ends, rows = [], []
    for line, tokens in links:
        if len(tokens) != max(width, 2):
            raise document.fault(
                f"found {len(tokens)} values where a link has {max(width, 2)}; {CUT_OFF}", line
            )
        ends.append([document.whole(token, "a node's number", line) for token in tokens[:2]])
        values = (token if (number := parse_number(token)) is None else plain(number) for token in tokens[2:])
        rows.append(dict(zip(names, values, strict=True)))
    # Some networks keep the numbers of a larger one, and then only the nodes that links name are known.
    named = {node for link in ends for node in link}
    numbers = range(1, nodes + 1) if all(1 <= node <= nodes for node in named) else sorted(named)
    if len(numbers) != nodes:
        document.notices.append(f"the file declares {nodes} nodes, and its links name {len(numbers)}")
    index = {number: node for node, number in enumerate(numbers)}
    return Draft(
        list(map(str, numbers)),
        pairs([(index[u], index[v]) for u, v in ends]),
        edge_attributes=columns_of(rows, document.name),
        arcs=len(links),
        lines=[line for line, _ in links],
    )


def _names(header: str, width: int) -> list[str]:
    """The names of the values after the two nodes: the header's, without units, or else the standard ones."""
    text = re.sub(r"\([^)]*\)", "", header.strip("~; \t")).lower()
    for cells in (text.split("\t"), text.split()):
        names = ["_".join(cell.split()) for cell in cells if cell.strip()]
        if len(names) == len(set(names)) == width:
            return [_OTHER_NAMES.get(name, name) for name in names[2:]]
    return [_COLUMNS[at] if at < len(_COLUMNS) else f"column{at + 3}" for at in range(width - 2)]

"""Reads Steiner tree problems in SteinLib's STP format, also without the first line, as PACE writes it.

Terminals and coordinates become node attributes. The demands are one unit from the first terminal to each
other terminal.
"""

import re

from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft, listed_trips
from mecs_tasks.graphs.formats.numbered import Numbered

_MOST_NOTICES = 20
"""Each skipped line gets a notice. Only this many notices are kept, so that the output stays short."""


def recognises(document: Document) -> bool:
    return re.match(r"33D32945\b|SECTION[ \t]+(?:Comments?|Graph)[ \t]*\n", document.head, re.I) is not None


def read(document: Document) -> Draft:
    graph: Numbered | None = None
    section, declared, about = "", 0, {}
    terminals: dict[str, int] = {}
    for line, text in document.lines("#"):
        word, *rest = text.split()
        word = word.lower()
        if word in ("section", "end", "eof"):
            section = rest[0].lower() if rest and word == "section" else ""
        elif section.startswith("comment"):
            about[word] = " ".join(rest).strip('"')
        elif section in ("graph", "") and word in ("e", "a"):
            if graph is None or not section:
                raise document.fault(
                    'an edge stands outside "SECTION Graph", or above "Nodes"; move it', line
                )
            graph.add_edge(rest[:3], line, directed=word == "a")
        elif section == "graph" and word == "nodes" and rest and graph is None:
            graph = Numbered(document, document.node_count(rest[0], line))
        elif section == "graph" and word in ("edges", "arcs") and rest:
            declared += document.whole(rest[0], f"the number of {word}", line)
        elif section == "graph":
            document.notices.append(f"skipped line {line}, which is no part of the graph: {shown(text)}")
        elif graph and section == "terminals" and word in ("t", "tp") and rest:
            graph.describe(rest[0], line, {"terminal": True})
            terminals.setdefault(str(graph.node(rest[0], line)), line)
        elif graph and section == "coordinates" and set(word) == {"d"} and len(rest) > 2:
            graph.describe(
                rest[0], line, {"x": graph.number(rest[1], line), "y": graph.number(rest[2], line)}
            )
    if graph is None or section == "graph":
        raise document.fault(f'has no complete "SECTION Graph"; {CUT_OFF}', document.last_line)
    document.check_count("edges", declared or graph.edges, graph.edges)
    del document.notices[_MOST_NOTICES:]
    draft = graph.draft()
    draft.graph_attributes = dict(about)
    if section == "terminals":
        document.notices.append(f"the terminals have no END, so they give no demands; {CUT_OFF}")
    elif len(terminals) > 1:
        first, *others = terminals
        draft.trips = listed_trips([(first, other, 1) for other in others], [terminals[t] for t in others])
    return draft

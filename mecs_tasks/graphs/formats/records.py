"""Collects a graph for the readers of formats that declare each node under an id, such as GraphML."""

import unicodedata
from typing import Any

from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft, columns_of, pairs

Row = dict[str, Any]


class Records:
    """This class collects nodes and edges with their attributes, and makes a draft. Ids compare as text.

    A `place` tells an error message where the item stands. It is a line number, or words such as "link 12".
    """

    def __init__(self, document: Document) -> None:
        self.document = document
        self.index: dict[str, int] = {}
        self.ids: list[Any] = []
        self.node_rows: list[Row] = []
        self.edges: list[tuple[Any, Any, int | str]] = []
        self.edge_rows: list[Row] = []
        self.one_way: list[bool] = []

    def add_node(self, node: Any, row: Row, place: int | str) -> None:
        if node is None:
            raise self._fault("a node has no id; give it one", place)
        if self.index.setdefault(str(node), len(self.ids)) != len(self.ids):
            raise self._fault(f"a second node has the id {shown(node)}; give each its own", place)
        self.ids.append(node)
        self.node_rows.append(row)

    def add_edge(self, source: Any, target: Any, row: Row, place: int | str, directed: bool) -> None:
        if source is None or target is None:
            raise self._fault(
                f"an edge has no {'source' if source is None else 'target'}; give it one", place
            )
        self.edges.append((source, target, place))
        self.edge_rows.append(row)
        self.one_way.append(directed)

    def draft(self, graph_attributes: Row) -> Draft:
        """Return the draft, and refuse an edge whose node is not declared.

        If the file declares no node at all, the nodes are those that its edges name.
        """
        declared = bool(self.ids)
        ends = []
        for source, target, place in self.edges:
            for node in (source, target):
                if declared and str(node) not in self.index:
                    node = self._declared_spelling(str(node))
                if str(node) not in self.index:
                    if declared:
                        problem = (
                            f"an edge names the node {shown(node)}, which is not declared; add that node"
                        )
                        raise self._fault(problem, place)
                    self.add_node(node, {}, place)
                ends.append(self.index[str(node)])
        return Draft(
            self.ids,
            pairs(ends),
            columns_of(self.node_rows, self.document.name),
            columns_of(self.edge_rows, self.document.name),
            {key: value for key, value in graph_attributes.items() if value is not None},
            sum(self.one_way),
            [place for _, _, place in self.edges if isinstance(place, int)] or None,
            one_way=self.one_way,
        )

    def _declared_spelling(self, node: str) -> str:
        """Return the declared id that differs from `node` only in how accents are stored, or else `node`.

        macOS stores an accent apart from its letter, so a pasted id may differ in just that way.
        """
        spellings = (unicodedata.normalize(form, node) for form in ("NFC", "NFD"))
        return next((spelling for spelling in spellings if spelling in self.index), node)

    def _fault(self, problem: str, place: int | str) -> Exception:
        if isinstance(place, int):
            return self.document.fault(problem, place)
        return self.document.fault(f"{place}: {problem}")

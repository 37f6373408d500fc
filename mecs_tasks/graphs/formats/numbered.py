"""Collects a graph for the readers of formats whose nodes are the numbers 1 to n, such as DIMACS."""

from typing import Any

from mecs_tasks.graphs.document import Document, shown
from mecs_tasks.graphs.draft import Draft, columns_of, pairs
from mecs_tasks.graphs.values import parse_number, plain


class Numbered:
    """This class collects edges between numbered nodes, each with an optional weight, and makes a draft.

    Some tools count from 0 although their format counts from 1. That is accepted if node n is never named.
    `zero_line` is the first line that names node 0.
    """

    def __init__(self, document: Document, nodes: int) -> None:
        self.document = document
        self.nodes = nodes
        self.ends: list[int] = []
        self.lines: list[int] = []
        self.weights: list[Any] = []
        self.node_rows: dict[int, dict[str, Any]] = {}
        self.one_way: list[bool] = []
        self.zero_line: int | None = None

    def node(self, token: str, line: int) -> int:
        """Parse a node's number, and refuse one above the declared count."""
        node = self.document.whole(token, "a node's number", line)
        if node > self.nodes:
            problem = f"names node {node}, but {self.nodes} nodes are declared; correct one or the other"
            raise self.document.fault(problem, line)
        if node == 0:
            self.zero_line = self.zero_line or line
        return node

    def number(self, token: str, line: int) -> Any:
        """Parse a value. NaN and infinity stay text, and any other word is refused."""
        value = parse_number(token)
        if value is None and token.lower().lstrip("+-") not in ("nan", "inf", "infinity"):
            raise self.document.fault(f"found {shown(token)} where a number should be; correct it", line)
        return token if value is None else plain(value)

    def add_edge(self, tokens: list[str], line: int, directed: bool = False) -> None:
        """Add the edge whose `tokens` are two nodes and perhaps a weight."""
        if not 2 <= len(tokens) <= 3:
            problem = f"found {shown(' '.join(tokens))}; an edge needs two nodes and at most one value"
            raise self.document.fault(problem, line)
        self.ends += (self.node(tokens[0], line), self.node(tokens[1], line))
        self.weights.append(self.number(tokens[2], line) if len(tokens) == 3 else None)
        self.lines.append(line)
        self.one_way.append(directed)

    def describe(self, token: str, line: int, row: dict[str, Any]) -> None:
        """Give the attributes in `row` to the node whose number is `token`."""
        self.node_rows.setdefault(self.node(token, line), {}).update(row)

    @property
    def edges(self) -> int:
        return len(self.lines)

    def draft(self) -> Draft:
        first = 0 if self.zero_line else 1
        if self.zero_line:
            if self.nodes in self.ends or self.nodes in self.node_rows:
                problem = (
                    f"names node 0 as well as node {self.nodes}; number the nodes from 1 to {self.nodes}"
                )
                raise self.document.fault(problem, self.zero_line)
            self.document.notices.append("nodes are numbered from 0, though this format counts from 1")
        nodes = range(first, first + self.nodes)
        rows = [self.node_rows.get(node, {}) for node in nodes] if self.node_rows else []
        return Draft(
            list(map(str, nodes)),
            pairs(self.ends) - first,
            columns_of(rows, self.document.name),
            {"weight": self.weights} if self.weights.count(None) < self.edges else {},
            arcs=sum(self.one_way),
            lines=self.lines,
            one_way=self.one_way,
        )

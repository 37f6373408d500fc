"""Reads Graphviz DOT, with subgraphs, chains of edges, default attributes and ports."""

import re
from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any, NamedTuple

from mecs_tasks.graphs import limits
from mecs_tasks.graphs.document import CUT_OFF, Document, shown
from mecs_tasks.graphs.draft import Draft
from mecs_tasks.graphs.formats.records import Records, Row
from mecs_tasks.graphs.values import parse_number, plain

_BLANK = r"(?:\s++|/\*.*?\*/|(?://|#)[^\n]*+)*+"
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_START = re.compile(
    rf"{_BLANK}(?:strict\b{_BLANK})?(?:di)?graph\b{_BLANK}(?:{_STRING}|[\w.-]++)?{_BLANK}\{{", re.S | re.I
)
_TOKEN = re.compile(
    rf"{_BLANK}(?:(?P<quoted>{_STRING})|(?P<sign>--|->|[{{}}\[\];,=:+<])"
    r"|(?P<word>-?[0-9.]++[eE][+-]?[0-9]++|-?[\w.\x80-\U0010ffff]++)|(?P<end>\Z)|(?P<stray>.))",
    re.S,
)
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}


class _Token(NamedTuple):
    """A token is one word or sign. Its `kind` is "id", "end", "stray", or the sign or keyword itself."""

    kind: str
    text: str
    line: int


def recognises(document: Document) -> bool:
    return _START.match(document.text) is not None


def read(document: Document) -> Draft:
    parser = _Parser(document)
    graphs = [parser.graph()]
    while parser.token.kind != "end":
        graphs.append(parser.graph())
    return graphs[document.choose(len(graphs))]


def _tokens(document: Document) -> Iterator[_Token]:
    text, at, counted, line = document.text, 0, 0, 1
    while match := _TOKEN.match(text, at):
        group = str(match.lastgroup)
        word, at = match[group], match.end()
        line, counted = line + text.count("\n", counted, match.start(group)), match.start(group)
        if group == "quoted":
            yield _Token("id", word[1:-1].replace("\\\n", "").replace('\\"', '"'), line)
        elif word == "<":
            start, at = at, _html_end(document, at, line)
            yield _Token("id", text[start : at - 1], line)
        elif group == "word":
            yield _Token(word.lower() if word.lower() in _KEYWORDS else "id", word, line)
        else:
            yield _Token(word if group == "sign" else group, word, line)


def _html_end(document: Document, start: int, line: int) -> int:
    """Return the offset just after the > that closes the HTML string which begins at `start`."""
    depth = 1
    for bracket in re.compile("[<>]").finditer(document.text, start):
        if not (depth := depth + (1 if bracket[0] == "<" else -1)):
            return bracket.end()
    raise document.fault(f"a < is never closed; {CUT_OFF}", line)


class _Parser:
    """This parser reads DOT by recursive descent, and `token` is the next token to be read.

    Its methods pass on `defaults`, which maps "node", "edge" and "graph" to the attributes in force.
    """

    def __init__(self, document: Document) -> None:
        self.document, self.tokens = document, _tokens(document)
        self.token = next(self.tokens)

    def graph(self) -> Draft:
        """Parse one whole graph."""
        self.strict = self._skip("strict")
        self.directed = self._skip("digraph")
        if not self.directed:
            self._take("graph")
        about = {"name": self._id()} if self.token.kind == "id" else {}
        self.records = Records(self.document)
        self.edge_rows: dict[object, Row] = {}
        self.subgraphs: dict[str, dict[str, None]] = {}
        self._block({"node": {}, "edge": {}, "graph": about}, {}, 0)
        return self.records.draft(about)

    def _block(self, defaults: dict[str, Row], members: dict[str, None], depth: int) -> None:
        """Parse the statements in a pair of braces, and add the nodes that they name to `members`."""
        if depth > limits.MAX_DEPTH:
            raise self._fault(f"is nested deeper than the limit of {limits.MAX_DEPTH} levels")
        self._take("{")
        while not self._skip("}"):
            if self.token.kind in defaults:
                defaults[self._take(self.token.kind).lower()].update(self._attributes())
            elif not (self._skip(";") or self._skip(",")):
                self._statement(defaults, members, depth)

    def _statement(self, defaults: dict[str, Row], members: dict[str, None], depth: int) -> None:
        """Parse a graph attribute, a node, a subgraph or a chain of edges."""
        line, first = self.token.line, self._id() if self.token.kind == "id" else None
        if first is not None and self._skip("="):
            defaults["graph"][first] = self._value()
            return
        groups = [self._group(first, defaults, depth)]
        while self._skip("->" if self.directed else "--"):
            groups.append(self._group(self._id() if self.token.kind == "id" else None, defaults, depth))
        row = self._attributes()
        members.update((node, None) for group in groups for node in group)
        for node in groups[0] if len(groups) == 1 and first is not None else ():
            self.records.node_rows[self.records.index[node]].update(row)
        for sources, targets in pairwise(groups):
            if len(self.records.edges) + len(sources) * len(targets) > limits.MAX_CANDIDATES:
                raise self._fault(f"holds more edges than the limit of {limits.MAX_CANDIDATES:,}")
            for ends in product(sources, targets):
                self._edge(ends, defaults["edge"], row, line)

    def _edge(self, ends: tuple[str, str], default: Row, row: Row, line: int) -> None:
        """Add an edge. In a strict graph, an edge that is named again only has its attributes updated."""
        key = ends if self.directed else frozenset(ends)
        if not self.strict or key not in self.edge_rows:
            self.edge_rows[key] = dict(default)
            self.records.add_edge(*ends, self.edge_rows[key], line, self.directed)
        self.edge_rows[key].update(row)

    def _group(self, node: str | None, defaults: dict[str, Row], depth: int) -> list[str]:
        """Parse one side of an edge and return its nodes.

        The side is a subgraph if `node` is None. Otherwise it is `node` and any nodes that follow after
        commas.
        """
        if node is None:
            named = self._skip("subgraph") and self.token.kind == "id"
            members = self.subgraphs.setdefault(self._id(), {}) if named else {}
            if not named or self.token.kind == "{":
                self._block({kind: dict(row) for kind, row in defaults.items()}, members, depth + 1)
            return list(members)
        nodes = []
        while node is not None:
            if node not in self.records.index:
                self.records.add_node(node, dict(defaults["node"]), self.token.line)
            nodes.append(node)
            while self._skip(":"):  # a port
                self._id()
            node = self._id() if self._skip(",") else None
        return nodes

    def _attributes(self) -> Row:
        row = {}
        while self._skip("["):
            while not self._skip("]"):
                name = self._id()
                row[name] = self._value() if self._skip("=") else True
                _ = self._skip(",") or self._skip(";")
        return row

    def _value(self) -> Any:
        number = parse_number(text := self._id())
        return text if number is None or re.match("0[0-9]", text) else plain(number)

    def _id(self) -> str:
        text = self._take("id")
        while self._skip("+"):
            text += self._take("id")
        return text

    def _skip(self, kind: str) -> bool:
        """Move past the next token if it is of this `kind`, and return whether it was."""
        if found := self.token.kind == kind:
            self.token = next(self.tokens)
        return found

    def _take(self, kind: str) -> str:
        """Move past the next token and return its text. Raises `InputError` if it is of another `kind`."""
        text = self.token.text
        if self._skip(kind):
            return text
        if self.token.kind == "end" or text == '"':
            raise self._fault(f"a brace or a quote is never closed; {CUT_OFF}")
        if text in ("--", "->"):
            raise self._fault(f"found {text}; an edge is a -- b in a graph, and a -> b in a digraph")
        raise self._fault(f"found {shown(text)}, which DOT does not allow here; put such a name in quotes")

    def _fault(self, problem: str) -> Exception:
        return self.document.fault(problem, self.token.line)

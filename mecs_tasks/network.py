"""Holds a graph as arrays, together with the user's labels and attributes.

`graphs.load_graph` makes a `Network` from a file or an object, and everything else works on that.
"""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError
from mecs_tasks.system import clock

if TYPE_CHECKING:
    import igraph
    import networkx

Mask = NDArray[np.bool_]
"""One flag per edge of a network: the subgraph that keeps the flagged edges."""

_LARGEST_SUM = 1e290
"""No distance sum may exceed this, which leaves room below the largest float for multiplying it."""

_LARGEST_EXPONENT = 900
"""Magnified lengths stay below 2 to this power, so that their sums stay below the largest float, 2^1024."""

LARGEST_AMOUNT = 1e100
"""The largest cost, population or demand that is accepted, so that their sums and products stay finite."""


class Column(NamedTuple):
    """A number or a flag for each edge or node, and the name of the attribute that it came from."""

    name: str
    values: NDArray[Any]


class Trips(NamedTuple):
    """Demands as their source lists them, not yet checked or matched with a network.

    Row r asks for `amounts[r]` between the `labels` with the indices `ends[r]`, and stands on `lines[r]`.
    """

    labels: Sequence[Hashable]
    ends: NDArray[np.integer]
    amounts: Sequence[Any]
    lines: Sequence[int] | NDArray[np.integer] | None = None


# For each field of a network that holds a Column: whether it describes edges or nodes, and its type.
_COLUMNS = {
    "cost": ("edge", np.float64),
    "keep": ("edge", np.bool_),
    "population": ("node", np.float64),
    "zones": ("node", np.bool_),
}


@dataclass(frozen=True, eq=False)
class Network:
    """A graph without loops or parallel edges, held as arrays that cannot be changed.

    `mecs_tasks.graphs.load_graph` is the usual way to get one. The nodes are numbered from 0, and so are the
    edges, in the order of the input. A *mask* is an array with True or False for each edge.

    Args:
        labels: The user's name for each node.
        ends: A row of two node numbers for each edge.
        lengths: The length of each edge, which is finite and 0 or more.
        weight: The name of the attribute that the lengths came from. With None, every length must be 1.
        name: What messages call the network, such as the path of its file.
        notices: What the reader assumed, changed or left out.
        node_attributes: Columns by name, each with a value or None for every node.
        edge_attributes: Columns by name, each with a value or None for every edge.
        graph_attributes: Values by name that describe the whole graph.
        cost: The price of keeping each edge. This and the next three are each a pair of a name and values.
        keep: Whether each edge must stay.
        population: A number for each node. A pair then weighs the product of its two numbers.
        zones: Whether each node is a zone, at which paths may start or end but through which none passes.
        directed: Whether edge e leads only from `ends[e, 0]` to `ends[e, 1]`. Its reverse is then another
            edge.
        trips: The demands that the graph's own file lists. Only `load_demands` reads them.
        dropped: The labels of the nodes that were left out with the smaller components, if only the largest
            was kept. Only `load_demands` reads them.
        dropped_attributes: The attributes of those dropped nodes. Only `load_demands` reads them.
        end_names: The headings of the two columns of ends in the user's table.

    Attributes:
        nodes: The number of nodes.
        edges: The number of edges.
        graph_hash: A hash of everything that an answer depends on.

    Raises:
        InputError: The graph has no edge, has a loop or parallel edges, or has a column of the wrong size or
            with a value out of range.

    Example:
        >>> from mecs_tasks import Network, solve
        >>> triangle = Network(["a", "b", "c"], [(0, 1), (1, 2), (0, 2)], [3, 4, 7], weight="km")
        >>> triangle.nodes, triangle.edges
        (3, 3)
        >>> solve(triangle, weight="km", stretch=1, method="greedy-removal").kept
        [('a', 'b'), ('b', 'c')]
    """

    labels: Sequence[Hashable]
    ends: NDArray[np.int32]
    lengths: NDArray[np.float64]
    weight: str | None = None
    name: str = ""
    notices: tuple[str, ...] = ()
    node_attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    edge_attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    graph_attributes: Mapping[str, Any] = field(default_factory=dict)
    cost: Column | None = None
    keep: Column | None = None
    population: Column | None = None
    zones: Column | None = None
    directed: bool = False
    trips: Trips | None = None
    dropped: Sequence[Hashable] = ()
    end_names: tuple[str, str] = ("source", "target")
    dropped_attributes: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        ends = np.array(self.ends, dtype=np.int32, order="C").reshape(-1, 2)
        lengths = np.array(self.lengths, dtype=np.float64) + 0.0  # -0.0 would change the hash
        ends.flags.writeable = lengths.flags.writeable = False
        object.__setattr__(self, "ends", ends)
        object.__setattr__(self, "lengths", lengths)
        if fault := self._fault():
            raise self._refusal(fault)
        for role, column in self._columns().items():
            object.__setattr__(self, role, self._checked(role, *column))

    def _refusal(self, fault: str) -> InputError:
        return InputError(f"{self.name}: {fault}" if self.name else fault)

    def _columns(self, of: str | None = None) -> dict[str, Column]:
        """Return the columns that are set, by the name of their field. `of` may be "edge" or "node"."""
        roles = [role for role, (item, _) in _COLUMNS.items() if of in (None, item)]
        return {role: column for role in roles if (column := getattr(self, role)) is not None}

    def _checked(self, role: str, name: str, given: Any) -> Column:
        """Return the values `given` for the field `role` as a read-only column, or raise `InputError`."""
        item, kind = _COLUMNS[role]
        count = self.edges if item == "edge" else self.nodes
        values = np.array(given, dtype=np.float64) + 0.0
        if values.shape != (count,):
            raise self._refusal(f"{values.size} values of {name} were given for {count} {item}s")
        if kind is np.bool_:
            fit, remedy = (values == 0) | (values == 1), "true or false"
        else:
            fit, remedy = (values >= 0) & (values <= LARGEST_AMOUNT), f"a number from 0 to {LARGEST_AMOUNT:g}"
        if not fit.all():
            at = fit.argmin()
            label = " - ".join(str(self.labels[node]) for node in (self.ends[at] if item == "edge" else [at]))
            raise self._refusal(f"{item} {label} has {name} {values[at]}; give {remedy}")
        values = values.astype(kind)
        values.flags.writeable = False
        return Column(name, values)

    def _fault(self) -> str | None:
        """Return what is wrong with the ends or the lengths, or None if nothing is."""
        if self.edges == 0:
            return "the graph has no edge, so there is nothing to keep or drop"
        if self.lengths.shape != (self.edges,):
            return f"{self.lengths.size} lengths were given for {self.edges} edges"
        if self.ends.min() < 0 or self.ends.max() >= self.nodes:
            return f"an edge names a node outside 0 .. {self.nodes - 1}"
        u, v = self.ends.T.astype(np.int64)
        if not self.directed:
            u, v = np.minimum(u, v), np.maximum(u, v)
        if (u == v).any() or not np.diff(np.sort(u * self.nodes + v)).all():
            return "the graph has loops or parallel edges; load_graph removes them"
        if (bad := np.flatnonzero(~(np.isfinite(self.lengths) & (self.lengths >= 0)))).size:
            source, target = (self.labels[node] for node in self.ends[bad[0]])
            return f"edge {source} - {target} has length {self.lengths[bad[0]]}; give a finite one, 0 or more"
        if self.lengths.max() > _LARGEST_SUM / self.nodes**3:
            return f"a length of {self.lengths.max():g} is too large to add up; use a larger unit"
        if self.weight is None and not self.hops:
            return "lengths other than 1 need the name of their weight"
        return None

    @property
    def nodes(self) -> int:
        """The number of nodes."""
        return len(self.labels)

    @property
    def edges(self) -> int:
        """The number of edges."""
        return len(self.ends)

    @cached_property
    def hops(self) -> bool:
        """Whether every length is 1."""
        return bool((self.lengths == 1).all())

    @cached_property
    def whole(self) -> bool:
        """Whether every length is a whole number, small enough for each distance to be an exact float."""
        return bool((self.lengths == np.floor(self.lengths)).all() and self.lengths.sum() < 2**53)

    @cached_property
    def magnification(self) -> int:
        """The exponent of the power of two by which real lengths are multiplied before igraph gets them.

        igraph adds 1 to each distance while it searches, which would round small lengths away.
        """
        if self.whole:
            return 0
        smallest, largest = self.lengths[self.lengths > 0].min(), self.lengths.max()
        return max(0, min(1 - math.frexp(smallest)[1], _LARGEST_EXPONENT - math.frexp(largest)[1]))

    @cached_property
    def graph_hash(self) -> str:
        """A hash of all that an answer depends on: the labels as text, the edges in order, and the lengths.

        Direction, costs, keep marks, populations and zones count too, where they are set.
        """
        digest = hashlib.sha256(json.dumps([str(label) for label in self.labels]).encode())
        digest.update(self.ends.astype("<i4").tobytes())
        digest.update(self.lengths.astype("<f8").tobytes())
        if self.directed:
            digest.update(b"directed")
        for role, column in self._columns().items():
            digest.update(role.encode() + column.values.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def with_all_attributes(self) -> Network:
        """Return a copy whose attributes include the lengths and each `Column`, under their own names."""
        lengths = [] if self.weight is None else [Column(self.weight, self.lengths)]
        return replace(
            self,
            node_attributes=_completed(self.node_attributes, self._columns("node").values()),
            edge_attributes=_completed(self.edge_attributes, [*lengths, *self._columns("edge").values()]),
        )

    def subgraph(self, kept: Mask) -> Network:
        """Return the network with all of its nodes, but only some of its edges.

        Args:
            kept: A mask, which is True for each edge that stays.

        Returns:
            A new `Network`, with the same labels and with the attributes of its nodes and edges.

        Raises:
            InputError: No edge is kept.

        Example:
            >>> from mecs_tasks import Network
            >>> triangle = Network("abc", [(0, 1), (1, 2), (0, 2)], [3, 4, 7], weight="km")
            >>> triangle.subgraph(triangle.lengths < 5).ends.tolist()
            [[0, 1], [1, 2]]
        """
        chosen = np.flatnonzero(kept).tolist()
        columns = {key: [column[e] for e in chosen] for key, column in self.edge_attributes.items()}
        marks: dict[str, Any] = {
            role: Column(name, values[kept]) for role, (name, values) in self._columns("edge").items()
        }
        return replace(
            self, ends=self.ends[kept], lengths=self.lengths[kept], edge_attributes=columns, **marks
        )

    def to_igraph(self, kept: Mask | None = None) -> igraph.Graph:
        """Return the bare structure of the network as an igraph graph.

        Args:
            kept: A mask of the edges to include. With None, all are included.

        Returns:
            A graph whose vertex v is node v and whose edges keep their order. It has no attributes.

        Example:
            >>> from mecs_tasks import Network
            >>> triangle = Network("abc", [(0, 1), (1, 2), (0, 2)], [3, 4, 7], weight="km")
            >>> triangle.to_igraph(triangle.lengths > 3).get_edgelist()
            [(1, 2), (0, 2)]
        """
        with clock.warming_up():
            import igraph

        ends = self.ends if kept is None else self.ends[kept]
        return igraph.Graph(n=self.nodes, edges=ends.tolist(), directed=self.directed)

    def to_networkx(self) -> networkx.Graph:
        """Return the network as a networkx graph.

        Returns:
            A `Graph`, or a `DiGraph` if the network is directed, with the user's labels and every attribute.

        Example:
            >>> from mecs_tasks import Network
            >>> triangle = Network("abc", [(0, 1), (1, 2), (0, 2)], [3, 4, 7], weight="km")
            >>> triangle.to_networkx().edges["a", "c"]
            {'km': 7.0}
        """
        import networkx

        whole, labels = self.with_all_attributes(), self.labels
        graph = networkx.DiGraph() if self.directed else networkx.Graph()
        graph.graph.update(self.graph_attributes)
        graph.add_nodes_from((label, _row(whole.node_attributes, v)) for v, label in enumerate(labels))
        graph.add_edges_from(
            (labels[u], labels[v], _row(whole.edge_attributes, e))
            for e, (u, v) in enumerate(self.ends.tolist())
        )
        return graph


def _completed(
    attributes: Mapping[str, Sequence[Any]], columns: Iterable[Column]
) -> dict[str, Sequence[Any]]:
    return {**{name: values.tolist() for name, values in columns if name not in attributes}, **attributes}


def _row(columns: Mapping[str, Sequence[Any]], index: int) -> dict[str, Any]:
    return {key: column[index] for key, column in columns.items() if column[index] is not None}

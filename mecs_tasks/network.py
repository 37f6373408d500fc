"""A simple graph with lengths, and the user's labels and attributes."""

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

LARGEST_AMOUNT = 1e100
"""Of a cost, a population or a demand, so that their sums and products stay finite."""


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


# The fields of a network that hold a Column: what each has one value for, and of which type.
_COLUMNS = {
    "cost": ("edge", np.float64),
    "keep": ("edge", np.bool_),
    "population": ("node", np.float64),
    "zones": ("node", np.bool_),
}


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are 0 .. nodes-1. Edge e is the row `ends[e]`; edges keep the order of the input.

    `weight` names the attribute that `lengths` came from; with None, every length is 1. Attributes
    are columns, one value per node or edge, with None where there is no value.

    `cost` is what keeping each edge takes, and `keep` marks the edges that must stay. A pair's demand may be
    the product of its two `population`s. Paths start and end at `zones`, but never pass through one. If
    `directed`, edge e is the arc from `ends[e, 0]` to `ends[e, 1]`, and its reverse is another edge.

    `trips` are the demands that the graph's file carries, and `dropped` the labels of the nodes outside its
    largest component, if only that was kept. `dropped_attributes` has the attributes of the dropped nodes.
    These three serve `load_demands` alone. `end_names` head the two columns of ends in the user's table.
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
        """Those that are set, by field: of each "edge", of each "node", or all."""
        roles = [role for role, (item, _) in _COLUMNS.items() if of in (None, item)]
        return {role: column for role in roles if (column := getattr(self, role)) is not None}

    def _checked(self, role: str, name: str, given: Any) -> Column:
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
        if self.lengths.max() > 1e290 / self.nodes**3:
            return f"a length of {self.lengths.max():g} is too large to add up; use a larger unit"
        if self.weight is None and not self.hops:
            return "lengths other than 1 need the name of their weight"
        return None

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def edges(self) -> int:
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
        """The power of two by which to multiply real lengths for igraph.

        It adds 1 to each distance while it searches, which would round small ones away.
        """
        if self.whole:
            return 0
        smallest, largest = self.lengths[self.lengths > 0].min(), self.lengths.max()
        return max(0, min(1 - math.frexp(smallest)[1], 900 - math.frexp(largest)[1]))

    @cached_property
    def graph_hash(self) -> str:
        """A digest of all that an answer depends on: labels as text, edges in order, and lengths.

        Direction, costs, marks, populations and zones count where they are set.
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
        """This network, with its lengths and each `Column` among the attributes, unless they are already."""
        lengths = [] if self.weight is None else [Column(self.weight, self.lengths)]
        return replace(
            self,
            node_attributes=_completed(self.node_attributes, self._columns("node").values()),
            edge_attributes=_completed(self.edge_attributes, [*lengths, *self._columns("edge").values()]),
        )

    def subgraph(self, kept: Mask) -> Network:
        """All nodes and the `kept` edges, with their attributes."""
        chosen = np.flatnonzero(kept).tolist()
        columns = {key: [column[e] for e in chosen] for key, column in self.edge_attributes.items()}
        marks: dict[str, Any] = {
            role: Column(name, values[kept]) for role, (name, values) in self._columns("edge").items()
        }
        return replace(
            self, ends=self.ends[kept], lengths=self.lengths[kept], edge_attributes=columns, **marks
        )

    def to_igraph(self, kept: Mask | None = None) -> igraph.Graph:
        """Return an igraph graph without attributes, with only the `kept` edges if they are given."""
        with clock.warming_up():
            import igraph

        ends = self.ends if kept is None else self.ends[kept]
        return igraph.Graph(n=self.nodes, edges=ends.tolist(), directed=self.directed)

    def to_networkx(self) -> networkx.Graph:
        """The graph under the user's labels, with every attribute: a `DiGraph` if this is directed."""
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

"""A simple undirected graph with lengths, and the user's labels and attributes."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.errors import InputError

if TYPE_CHECKING:
    import igraph
    import networkx

Mask = NDArray[np.bool_]
"""One flag per edge of a network: the subgraph that keeps the flagged edges."""


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are 0 .. nodes-1. Edge e is the row `ends[e]`; edges keep the order of the input.

    `weight` names the attribute that `lengths` came from; with None, every length is 1. Attributes
    are columns, one value per node or edge, with None where there is no value.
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

    def __post_init__(self) -> None:
        ends = np.array(self.ends, dtype=np.int32, order="C").reshape(-1, 2)
        lengths = np.array(self.lengths, dtype=np.float64) + 0.0  # -0.0 would change the hash
        ends.flags.writeable = lengths.flags.writeable = False
        object.__setattr__(self, "ends", ends)
        object.__setattr__(self, "lengths", lengths)
        if fault := self._fault():
            raise InputError(f"{self.name}: {fault}" if self.name else fault)

    def _fault(self) -> str | None:
        if self.edges == 0:
            return "the graph has no edge, so there is nothing to keep or drop"
        if self.lengths.shape != (self.edges,):
            return f"{self.lengths.size} lengths were given for {self.edges} edges"
        if self.ends.min() < 0 or self.ends.max() >= self.nodes:
            return f"an edge names a node outside 0 .. {self.nodes - 1}"
        u, v = self.ends.T.astype(np.int64)
        low, high = np.minimum(u, v), np.maximum(u, v)
        if (low == high).any() or not np.diff(np.sort(low * self.nodes + high)).all():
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
        """A digest of all that an answer depends on: labels as text, edges in order, and lengths."""
        digest = hashlib.sha256(json.dumps([str(label) for label in self.labels]).encode())
        digest.update(self.ends.astype("<i4").tobytes())
        digest.update(self.lengths.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def subgraph(self, kept: Mask) -> Network:
        """All nodes and the `kept` edges, with their attributes."""
        chosen = np.flatnonzero(kept).tolist()
        columns = {key: [column[e] for e in chosen] for key, column in self.edge_attributes.items()}
        return replace(self, ends=self.ends[kept], lengths=self.lengths[kept], edge_attributes=columns)

    def to_igraph(self, kept: Mask | None = None) -> igraph.Graph:
        """The bare structure, of the `kept` edges if given."""
        import igraph

        return igraph.Graph(n=self.nodes, edges=(self.ends if kept is None else self.ends[kept]).tolist())

    def to_networkx(self) -> networkx.Graph:
        """The graph under the user's labels, with every attribute."""
        import networkx

        graph = networkx.Graph()
        graph.graph.update(self.graph_attributes)
        graph.add_nodes_from((label, _row(self.node_attributes, v)) for v, label in enumerate(self.labels))
        for e, (u, v) in enumerate(self.ends.tolist()):
            length = {} if self.weight is None else {self.weight: float(self.lengths[e])}
            graph.add_edges_from([(self.labels[u], self.labels[v], length | _row(self.edge_attributes, e))])
        return graph


def _row(columns: Mapping[str, Sequence[Any]], index: int) -> dict[str, Any]:
    return {key: column[index] for key, column in columns.items() if column[index] is not None}

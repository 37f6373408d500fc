"""The weights of the pairs of a reduced problem, which say how often each distance counts in the sum.

When a network is split into blocks, the pairs are *folded* into them: a pair of the network adds its weight
to the two nodes by which its paths enter and leave each block. Without a table of demands, the folded weight
of two nodes is the product of their *masses*, which `Products` holds. A node's mass is its own population,
plus that of all nodes whose paths enter the block through it. Without populations, each node counts as 1.
With demands, `Table` lists the folded weights. `origins` and `by_origin` serve a network that is not split.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.demands import Demands
from mecs_tasks.kernels.arrays import Floats, Indices, sums_by
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.block_tree import BlockTree
from mecs_tasks.reduction.demand_paths import climb


class WeightRows(NamedTuple):
    """The weights in a form for kernels. The pair u, v of a block weighs `factor[u] * values[row[u] + v]`."""

    factor: NDArray[Any]
    row: Indices
    values: NDArray[Any]


def least_weight(problem: Problem) -> float:
    """Return a positive lower bound on the weight of every pair whose weight is not 0."""
    if problem.pairs.demands is not None:
        return float(problem.pairs.demands.amounts.min())
    people = populations(problem)
    return max(float(people[people > 0].min()) ** 2, 1e-300)


def fold(
    problem: Problem, tree: BlockTree, copies: Indices, first: Indices
) -> tuple[Products | Table, Floats]:
    """Return the weights of the pairs within the blocks, and the load of each block.

    Node i of the blocks is item `copies[i]` of the `tree`, and block b begins at node `first[b]`. The loads
    are indexed by the tree's numbers for the blocks. A block's load is the weight of the pairs whose paths
    enter or leave it at its top. For a bridge, those are all pairs that use it.
    """
    if problem.pairs.demands is not None:
        return _fold_demands(problem.pairs.demands, tree, copies, first)
    n = problem.network.nodes
    below, above = np.append(populations(problem), np.zeros(n)), np.zeros(2 * n)
    _sum_sides(tree.parent, tree.order, below, above, np.zeros(2 * n))
    mass = np.append(below[:n], above[n:])[copies]
    return Products(first, mass, problem.network.population is None), below[n:] * above[n:]


@dataclass(frozen=True, eq=False)
class Products:
    """Weights in which each pair weighs the product of the `mass` of its two ends.

    Block b begins at node `first[b]`. `counts` says that the masses are numbers of nodes, so that they are
    whole and at least 1.
    """

    first: Indices
    mass: Floats
    counts: bool

    @property
    def count(self) -> int:
        """The number of pairs that `listed` returns."""
        sizes = np.diff(self.first)
        return int(sizes @ (sizes - 1)) // 2

    @property
    def row_bytes(self) -> int:
        """The memory that `rows` needs."""
        return self.mass.nbytes

    def listed(self) -> tuple[Indices, Floats]:
        """Return every pair within a block, and the weights of those pairs."""
        pairs = pairs_within(self.first)
        return pairs, self.mass[pairs].prod(axis=1)

    def rows(self) -> WeightRows:
        mass = self.mass.astype(np.int32) if self.counts else self.mass
        return WeightRows(mass, np.zeros(len(mass), dtype=np.int64), mass)


@dataclass(frozen=True, eq=False)
class Table:
    """Weights that are listed pair by pair. Each of the `pairs` lies within one block; others weigh 0."""

    first: Indices
    pairs: Indices
    weights: Floats
    counts = False

    @property
    def mass(self) -> Floats:
        """The total weight of the pairs that have an end at each node."""
        return np.bincount(self.pairs.ravel(), np.repeat(self.weights, 2), self.first[-1]).astype(np.float64)

    @property
    def count(self) -> int:
        return len(self.pairs)

    @property
    def row_bytes(self) -> int:
        """The memory that `rows` needs, which is a square of floats for each block."""
        return 8 * int((np.diff(self.first) ** 2).sum())

    def listed(self) -> tuple[Indices, Floats]:
        return self.pairs, self.weights

    def rows(self) -> WeightRows:
        row, values, (u, v) = square_rows(self.first), np.zeros(self.row_bytes // 8), self.pairs.T
        values[row[u] + v] = values[row[v] + u] = self.weights
        return WeightRows(np.ones(len(row)), row, values)


def origins(problem: Problem) -> Indices:
    """Return the nodes of the network at which a pair with weight can begin, in ascending order."""
    demands = problem.pairs.demands
    return (
        np.flatnonzero(populations(problem))
        if demands is None
        else np.unique(demands.ends[:, 0]).astype(np.int64)
    )


def by_origin(problem: Problem) -> Iterator[tuple[int, Indices, Floats]]:
    """Yield each origin of the network with its targets and their weights. Each pair appears once.

    Without a table of demands, the targets include nodes that the origin cannot reach in the input. The
    caller must leave those out.
    """
    demands, people = problem.pairs.demands, populations(problem)
    populated = np.flatnonzero(people)
    for s in origins(problem).tolist():
        if demands is None:
            targets = populated[populated != s if problem.network.directed else populated > s]
            yield s, targets, people[s] * people[targets]
        else:
            rows = slice(*np.searchsorted(demands.ends[:, 0], np.array([s, s + 1], dtype=np.int32)))
            yield s, demands.ends[rows, 1].astype(np.int64), demands.amounts[rows]


def pairs_within(first: Indices) -> Indices:
    """Return every pair of nodes that share a block. Block b begins at node `first[b]`."""
    blocks = zip(first.tolist(), np.diff(first).tolist(), strict=False)
    return np.vstack([np.column_stack(np.triu_indices(size, 1)) + start for start, size in blocks])


def square_rows(first: Indices) -> Indices:
    """Return `rows`, such that the pair u, v is at `rows[u] + v` in a flat table with a square per block."""
    sizes = np.repeat(np.diff(first), np.diff(first))
    return np.cumsum(sizes) - sizes - np.repeat(first[:-1], np.diff(first))


def populations(problem: Problem) -> Floats:
    """Return the population of each node, which is 1 if the network has no populations."""
    population = problem.network.population
    return np.ones(problem.network.nodes) if population is None else population.values


def _fold_demands(demands: Demands, tree: BlockTree, copies: Indices, first: Indices) -> tuple[Table, Floats]:
    """Return the weights and the loads of `fold` for a table of demands, in near linear time and memory.

    A demand's path crosses most blocks between one of their nodes and their top. Only in the block nearest to
    the root can it enter and leave by two other nodes, which are the `stops` that `climb` returns.
    """
    n, size = len(tree.block), max(len(copies), 1)
    number = np.full(2 * n, -1)
    number[copies] = np.arange(len(copies))
    rising, stops = climb(tree, demands)
    nodes, apart = np.flatnonzero(rising), stops[:, 0] != stops[:, 1]
    u, v = number[np.concatenate([np.column_stack([nodes, n + tree.block[nodes]]), stops[apart]])].T
    amounts = np.concatenate([rising[nodes], demands.amounts[apart]])
    keys = np.minimum(u, v) * size + np.maximum(u, v)
    distinct, place = np.unique(keys[u >= 0], return_inverse=True)  # a bridge has no copies
    table = Table(
        first, np.column_stack(np.divmod(distinct, size)), sums_by(place, amounts[u >= 0], len(distinct))
    )
    return table, sums_by(tree.block[nodes], rising[nodes], n)


@lean_kernel
def _sum_sides(parent: Indices, order: Indices, below: Floats, above: Floats, earlier: Floats) -> None:
    """Sum the mass of each item's subtree into `below`, and that of the rest of its tree into `above`.

    At the start, `below` holds each item's own mass. `earlier` is scratch space for the mass of the siblings
    that have been visited. Nothing is subtracted, so a small side stays precise beside a large one.
    """
    for item in order[::-1]:
        above[item] = below[parent[item]]
        below[parent[item]] += below[item]
    for item in order:
        above[item] += above[parent[item]] + earlier[parent[item]]
        earlier[parent[item]] += below[item]

"""The weight of each pair of a reduced problem: how often its distance counts in the sum."""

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
    """For kernels: the pair u, v of one block weighs `factor[u] * values[row[u] + v]`."""

    factor: NDArray[Any]
    row: Indices
    values: NDArray[Any]


def least_weight(problem: Problem) -> float:
    """No pair that counts at all weighs less."""
    if problem.pairs.demands is not None:
        return float(problem.pairs.demands.amounts.min())
    people = populations(problem)
    return max(float(people[people > 0].min()) ** 2, 1e-300)


def fold(
    problem: Problem, tree: BlockTree, copies: Indices, first: Indices
) -> tuple[Products | Table, Floats]:
    """The weights within the blocks, whose nodes are the items `copies` of the tree; and each block's load.

    A pair adds its weight to the two nodes by which its paths enter and leave each block. The load of a
    block is the weight of the pairs that pass its top.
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
    """A pair weighs the product of the `mass` of its ends. Block b has the nodes from `first[b]` on.

    Masses that are `counts` of nodes are whole, and 1 or more.
    """

    first: Indices
    mass: Floats
    counts: bool

    @property
    def count(self) -> int:
        """How many pairs `listed` gives."""
        sizes = np.diff(self.first)
        return int(sizes @ (sizes - 1)) // 2

    @property
    def row_bytes(self) -> int:
        return self.mass.nbytes

    def listed(self) -> tuple[Indices, Floats]:
        """The pairs, and their weights."""
        pairs = pairs_within(self.first)
        return pairs, self.mass[pairs].prod(axis=1)

    def rows(self) -> WeightRows:
        mass = self.mass.astype(np.int32) if self.counts else self.mass
        return WeightRows(mass, np.zeros(len(mass), dtype=np.int64), mass)


@dataclass(frozen=True, eq=False)
class Table:
    """The `pairs` that have a weight, each within one block, and their `weights`."""

    first: Indices
    pairs: Indices
    weights: Floats
    counts = False

    @property
    def mass(self) -> Floats:
        """The weight of the pairs at each node."""
        return np.bincount(self.pairs.ravel(), np.repeat(self.weights, 2), self.first[-1]).astype(np.float64)

    @property
    def count(self) -> int:
        return len(self.pairs)

    @property
    def row_bytes(self) -> int:
        return 8 * int((np.diff(self.first) ** 2).sum())

    def listed(self) -> tuple[Indices, Floats]:
        return self.pairs, self.weights

    def rows(self) -> WeightRows:
        row, values, (u, v) = square_rows(self.first), np.zeros(self.row_bytes // 8), self.pairs.T
        values[row[u] + v] = values[row[v] + u] = self.weights
        return WeightRows(np.ones(len(row)), row, values)


def origins(problem: Problem) -> Indices:
    """The nodes of the network from which `by_origin` gives pairs."""
    demands = problem.pairs.demands
    return (
        np.flatnonzero(populations(problem))
        if demands is None
        else np.unique(demands.ends[:, 0]).astype(np.int64)
    )


def by_origin(problem: Problem) -> Iterator[tuple[int, Indices, Floats]]:
    """For a network that is not split: each origin, its targets and their weights, each pair once.

    Without a table of demands that includes targets which the input does not connect; those do not count.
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
    """Every pair of nodes that share a block."""
    blocks = zip(first.tolist(), np.diff(first).tolist(), strict=False)
    return np.vstack([np.column_stack(np.triu_indices(size, 1)) + start for start, size in blocks])


def square_rows(first: Indices) -> Indices:
    """In a flat table with a square for each block, the pair u, v stands at `rows[u] + v`."""
    sizes = np.repeat(np.diff(first), np.diff(first))
    return np.cumsum(sizes) - sizes - np.repeat(first[:-1], np.diff(first))


def populations(problem: Problem) -> Floats:
    population = problem.network.population
    return np.ones(problem.network.nodes) if population is None else population.values


def _fold_demands(demands: Demands, tree: BlockTree, copies: Indices, first: Indices) -> tuple[Table, Floats]:
    """Return the weights and the loads of `fold` for a table of demands, in near linear time and memory.

    A demand crosses each block on its way from a node to the block's top, except for the highest block, which
    it may cross between two other nodes.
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
    """From each item's own mass in `below`: that of its subtree, and that of the rest of its tree.

    Nothing is subtracted, so a small side keeps its digits beside a large one.
    """
    for item in order[::-1]:
        above[item] = below[parent[item]]
        below[parent[item]] += below[item]
    for item in order:
        above[item] += above[parent[item]] + earlier[parent[item]]
        earlier[parent[item]] += below[item]

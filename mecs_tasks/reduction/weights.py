"""The weight of each pair of a reduced problem: how often its distance counts in the sum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.kernels.compiler import lean_kernel
from mecs_tasks.reduction.blocks import BlockTree


class WeightRows(NamedTuple):
    """For kernels: the pair u, v of one block weighs `factor[u] * values[row[u] + v]`."""

    factor: NDArray[Any]
    row: Indices
    values: NDArray[Any]


@dataclass(frozen=True, eq=False)
class Products:
    """A pair weighs the product of the masses of its ends. Block b has the nodes from `first[b]` on."""

    first: Indices
    mass: Floats

    @classmethod
    def folded(cls, tree: BlockTree, copies: Indices, first: Indices) -> tuple[Products, Floats]:
        """Give each of the `copies`, items of the tree, the mass of all that reaches its block through it.

        Also returns for each block the weight of the pairs that pass its top.
        """
        n = len(tree.block)
        below, above = np.append(np.ones(n), np.zeros(n)), np.zeros(2 * n)
        _sum_sides(tree.parent, tree.order, below, above, np.zeros(2 * n))
        return cls(first, np.append(below[:n], above[n:])[copies]), below[n:] * above[n:]

    @property
    def count(self) -> int:
        """How many pairs `listed` gives."""
        sizes = np.diff(self.first)
        return int(sizes @ (sizes - 1)) // 2

    def listed(self) -> tuple[Indices, Floats]:
        """The pairs, and their weights."""
        pairs = pairs_within(self.first)
        return pairs, self.mass[pairs].prod(axis=1)

    def rows(self) -> WeightRows:
        mass = self.mass.astype(np.int32)
        return WeightRows(mass, np.zeros(len(mass), dtype=np.int64), mass)


def pairs_within(first: Indices) -> Indices:
    """Every pair of nodes that share a block."""
    blocks = zip(first.tolist(), np.diff(first).tolist(), strict=False)
    return np.vstack([np.column_stack(np.triu_indices(size, 1)) + start for start, size in blocks])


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

"""What is left to decide once bridges are kept: the edges and the pairs within blocks."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.problem import Problem

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

ROUNDING = 1e-12
"""The relative error allowed for in sums of floats, always against the bound."""
_LARGEST = Fraction(10**300)


@dataclass(frozen=True, eq=False)
class Core:
    """The pairs that count are those within a block, each as often as the masses of its ends say.

    `lengths` and `budget` are scaled by a power of two, and the budget is what the bridges leave, rounded
    up. `costs` are in the referee's unit.
    """

    blocks: Blocks
    lengths: Floats
    costs: Floats
    budget: float

    @classmethod
    def of(cls, problem: Problem, blocks: Blocks, costs: Floats) -> Core:
        # No answer uses a length beyond the budget, so its size would only cost precision.
        total = Fraction(problem.tolerated_budget) * (1 + Fraction(ROUNDING))
        lengths = np.minimum(problem.network.lengths[blocks.edge], float(min(2 * total, _LARGEST)) or 1.0)
        typical = max(np.median(lengths[lengths > 0]), lengths.max() * 1e-30) if lengths.any() else 1.0
        unit = 2.0 ** (math.frexp(typical)[1] - 1)
        budget = (total - Fraction(blocks.bridge_sum)) / Fraction(unit)
        return cls(blocks, lengths / unit, costs, float(min(budget, _LARGEST)))

    @property
    def nodes(self) -> int:
        return self.blocks.nodes

    @property
    def edges(self) -> int:
        return len(self.costs)

    @cached_property
    def rows(self) -> Ints:
        """A flat table of distances holds that of u and v, in one block, at `rows[u] + v`."""
        sizes = np.repeat(self.blocks.sizes, self.blocks.sizes)
        return np.cumsum(sizes) - sizes - np.repeat(self.blocks.first[:-1], self.blocks.sizes)

    @cached_property
    def pairs(self) -> Ints:
        """The pairs within blocks, shuffled: the ascent converges faster when neighbours are unrelated."""
        blocks = zip(self.blocks.first.tolist(), self.blocks.sizes.tolist(), strict=False)
        pairs = np.vstack([np.column_stack(np.triu_indices(size, 1)) + first for first, size in blocks])
        return pairs[np.random.default_rng(0).permutation(len(pairs))]

    @cached_property
    def pair_weights(self) -> Floats:
        return self.blocks.mass[self.pairs].prod(axis=1).astype(np.float64)

    @cached_property
    def pair_cells(self) -> Ints:
        """Where each pair stands in a table of distances."""
        return self.rows[self.pairs[:, 0]] + self.pairs[:, 1]

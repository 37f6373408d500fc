"""The form in which the searches and the lower bounds work with a rule."""

from typing import Protocol

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.network import Mask


class Constraint(Protocol):
    """A rule, or a part of one, stated on the nodes and edges of a reduced problem.

    Adding an edge to a subgraph that meets a constraint never breaks the constraint.
    """

    def holds(self, kept: Mask) -> bool:
        """Return whether the `kept` edges meet the constraint."""

    def cuts(self, alive: Adjacency, x: Floats) -> Cuts:
        """Return inequalities that the point `x` violates.

        Each must be true of every subgraph of the `alive` edges that meets the constraint.
        """

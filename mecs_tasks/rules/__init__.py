"""What an answer must do besides meeting its bound. A rule can check a subgraph, and give cuts."""

from typing import Protocol

from mecs_tasks.kernels.adjacency import Adjacency
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import Cuts
from mecs_tasks.network import Mask


class Rule(Protocol):
    """Adding an edge to a subgraph that obeys a rule never breaks it."""

    def holds(self, kept: Mask) -> bool: ...

    def cuts(self, alive: Adjacency, x: Floats) -> Cuts:
        """Inequalities that `x` violates, and that no subgraph of the `alive` edges does if it obeys."""

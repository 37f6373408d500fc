"""What a compiled search can do with the `handle` of an evaluator, whatever its engine."""

import math
from typing import Any

from mecs_tasks.distances.matrix import updates
from mecs_tasks.kernels.compiler import step

Handle = Any


@step
def price_removal(g: Handle, e: int, limit: float) -> float:
    """As `Evaluator.price`, but `TOO_NARROW` if the cells must widen first."""
    return updates.removal(g, e, limit, False)


@step
def remove(g: Handle, e: int) -> None:
    """Remove an edge that has just been priced in full, or added."""
    updates.removal(g, e, math.inf, True)


@step
def price_addition(g: Handle, e: int) -> float:
    """What adding edge `e` would take off the sum."""
    return updates.addition(g, e, False)


@step
def add(g: Handle, e: int) -> float:
    return updates.addition(g, e, True)


@step
def tally_of(g: Handle) -> Any:
    """A record of the `total` distance, and of the `work` done so far."""
    return g.tally[0]


@step
def edge_of(g: Handle, e: int) -> Any:
    """A record of the ends `u` and `v` of an edge, and of whether it is `kept`."""
    return g.edges[e]


@step
def degree(g: Handle, v: int) -> int:
    return g.nodes[v].degree


@step
def kept_edge_at(g: Handle, v: int, i: int) -> int:
    return g.arcs[g.nodes[v].arcs + i].edge

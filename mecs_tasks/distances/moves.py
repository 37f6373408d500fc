"""What a compiled search can do with the `handle` of an evaluator, whatever its engine."""

import math
from typing import Any

from mecs_tasks.distances.evaluator import Handle
from mecs_tasks.distances.matrix import updates as on_matrix
from mecs_tasks.distances.matrix.state import State
from mecs_tasks.distances.rows import updates as on_rows
from mecs_tasks.distances.rows.state import RowState
from mecs_tasks.kernels.compiler import by_class, step
from mecs_tasks.rules.paths import may_drop

_removal = by_class({State: on_matrix.removal, RowState: on_rows.removal})
_addition = by_class({State: on_matrix.addition, RowState: on_rows.addition})


@step
def price_removal(g: Handle, e: int, limit: float) -> float:
    """As `Evaluator.price`, but `TOO_NARROW` if the cells must widen first."""
    rise = _removal(g.state, e, limit, False)
    return math.inf if g.guard.paths and 0 <= rise <= limit and not may_drop(g.guard, e) else rise


@step
def remove(g: Handle, e: int) -> None:
    """Remove an edge that has just been priced in full, or added."""
    _removal(g.state, e, math.inf, True)


@step
def price_addition(g: Handle, e: int) -> float:
    """What adding edge `e` would take off the sum."""
    return _addition(g.state, e, False)


@step
def add(g: Handle, e: int) -> float:
    return _addition(g.state, e, True)


@step
def tally_of(g: Handle) -> Any:
    """A record of the `total` distance, and of the `work` done so far."""
    return g.state.tally[0]


@step
def edge_of(g: Handle, e: int) -> Any:
    """A record of the ends `u` and `v` of an edge, and of whether it is `kept`."""
    return g.state.edges[e]


@step
def degree(g: Handle, v: int) -> int:
    """The number of kept edges at v, in either direction."""
    return g.state.nodes[v].degree


@step
def kept_edge_at(g: Handle, v: int, i: int) -> int:
    return g.state.arcs[g.state.nodes[v].arcs + i].edge

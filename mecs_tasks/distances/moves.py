"""What a compiled search can do with the `handle` of an evaluator, whatever its engine."""

import math
from typing import Any, NamedTuple

from mecs_tasks.kernels.arrays import Records, record
from mecs_tasks.kernels.closures import Closure, call
from mecs_tasks.kernels.compiler import step
from mecs_tasks.rules.paths import Guard, may_drop

TALLY = record(total="f8", work="i8")
"""How the tally of every engine begins."""


class Handle(NamedTuple):
    """An engine's two kernels, and views of its subgraph. It is good until the cells next widen."""

    removal: Closure
    addition: Closure
    guard: Guard
    tally: Records
    edges: Records
    arcs: Records
    first_arcs: Records
    degrees: Records


@step
def price_removal(g: Handle, e: int, limit: float) -> float:
    """As `Evaluator.price`, but `TOO_NARROW` if the cells must widen first."""
    rise = call(g.removal, e, limit, False)
    return math.inf if g.guard.paths and 0 <= rise <= limit and not may_drop(g.guard, e) else rise


@step
def remove(g: Handle, e: int) -> None:
    """Remove an edge that has just been priced in full, or added."""
    call(g.removal, e, math.inf, True)


@step
def price_addition(g: Handle, e: int) -> float:
    """What adding edge `e` would take off the sum."""
    return call(g.addition, e, math.inf, False)


@step
def add(g: Handle, e: int) -> float:
    return call(g.addition, e, math.inf, True)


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
    """The number of kept edges at v, in either direction."""
    return g.degrees[v]


@step
def kept_edge_at(g: Handle, v: int, i: int) -> int:
    return g.arcs[g.first_arcs[v] + i].edge

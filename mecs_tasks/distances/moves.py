"""The operations of an evaluator, in the form that a compiled search can call.

A kernel cannot call the methods of an `Evaluator`. It takes the evaluator's `handle` instead, and passes it
to the steps in this module. They call the handle `g`. A handle has the same type for both engines, so a
search is compiled only once.
"""

import math
from typing import Any, NamedTuple

from mecs_tasks.kernels.arrays import Records, record
from mecs_tasks.kernels.closures import Closure, call
from mecs_tasks.kernels.compiler import step
from mecs_tasks.rules.paths import Guard, may_drop

TALLY = record(total="f8", work="i8")
"""The first fields of the *tally*, the record in which an engine keeps its single numbers.

`total` is the evaluator's total, and `work` counts the lines of cells that the kernels have handled.
"""


class Handle(NamedTuple):
    """An engine's two kernels as closures, and views of its subgraph. It is valid until the cells widen.

    `guard` tells whether the rules allow an edge to be dropped. The kept arcs of node v are the first
    `degrees[v]` of the `arcs` from `first_arcs[v]` on.
    """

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
    """Return what `Evaluator.price` returns, or `TOO_NARROW` if the cells must widen first."""
    rise = call(g.removal, e, limit, False)
    return math.inf if g.guard.paths and 0 <= rise <= limit and not may_drop(g.guard, e) else rise


@step
def remove(g: Handle, e: int) -> None:
    """Remove edge `e` without asking the guard. It must just have been added, or priced within the limit."""
    call(g.removal, e, math.inf, True)


@step
def price_addition(g: Handle, e: int) -> float:
    """Return how much adding edge `e` would take off the total."""
    return call(g.addition, e, math.inf, False)


@step
def add(g: Handle, e: int) -> float:
    """Add edge `e`, and return how much that took off the total."""
    return call(g.addition, e, math.inf, True)


@step
def tally_of(g: Handle) -> Any:
    """Return the record that holds the evaluator's `total` and the `work` done so far."""
    return g.tally[0]


@step
def edge_of(g: Handle, e: int) -> Any:
    """Return the record that holds the ends `u` and `v` of edge `e`, and whether it is `kept`."""
    return g.edges[e]


@step
def degree(g: Handle, v: int) -> int:
    """Return the number of kept edges at node v, in either direction."""
    return g.degrees[v]


@step
def kept_edge_at(g: Handle, v: int, i: int) -> int:
    """Return the i-th kept edge at node v, where i is below its `degree`. A removal changes the order."""
    return g.arcs[g.first_arcs[v] + i].edge

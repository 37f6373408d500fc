"""The loop that solves either of the paper's models, and the enhancements that both share.

A *round* builds a model in SCIP and solves it. The cost of the optimum is a lower bound. If the model is a
relaxation, the optimum may break the sum limit. The model is then tightened, and another round follows.

A *cover* is a set of edges of which every answer keeps at least one. Most enhancements add covers to the
model.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from pyscipopt import quicksum

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.critical import critical_sets
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.paper.folded import ModelGraph
from mecs_tasks.methods.exact.scip import EdgeModel
from mecs_tasks.methods.search.constructions import best_removal, go_on_from_start
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks

MOST_VARIABLES = 1_000_000
"""A model with more variables is declined. It would take gigabytes, and SCIP could hardly solve it."""
_BYTES_PER_VARIABLE = 5_000
"""An estimate of the memory for one variable with its inequalities, in Python and in SCIP together."""


@dataclass(frozen=True)
class Enhancements:
    """The paper's ways to speed up a model, each of which the user can switch off.

    - `warm_start` runs `best-removal` or polishes a start, so that SCIP looks only for cheaper answers.
    - `relax_integrality` makes all variables continuous, except those that say which edges are kept.
    - `fold_leaves` leaves out the nodes of degree 1 (see `folded`).
    - `degree_rows` makes every node keep an edge.
    - `edge_count_row` requires as many edges as a spanning forest has.
    - `connectivity_cuts` requires an edge of one minimum cut for each pair. If a round's optimum is in
      pieces, later rounds also require an edge out of each piece.
    - `distance_cuts` makes a cover of any one or two edges whose loss breaks the sum limit.
    """

    warm_start: bool = True
    relax_integrality: bool = True
    fold_leaves: bool = True
    degree_rows: bool = True
    edge_count_row: bool = True
    connectivity_cuts: bool = True
    distance_cuts: bool = True


class Formulation(Protocol):
    """The part in which the models differ: how they hold the distance sum within its limit."""

    def variables(self) -> float:
        """Return an estimate of how many variables `build` would add."""

    def build(self, model: EdgeModel, kind: str) -> None:
        """Add variables and inequalities to `model`. `kind` is "B" for binary, or "C" for continuous."""

    def refine(self, kept: Mask) -> bool:
        """Tighten the model, whose optimum `kept` breaks the sum limit. Return False if already exact."""

    def facts(self) -> dict[str, Any]:
        """Return what the trace should record about the present round."""


def solve_in_rounds(
    attempt: Attempt, graph: ModelGraph, formulation: Formulation, options: Enhancements
) -> None:
    """Solve and refine `formulation` until its optimum meets the sum limit, or the time runs out.

    Answers and lower bounds are reported to `attempt`. Raise `Declined` if the model grows too large.
    """
    _require_room(attempt, formulation)
    if options.warm_start and not go_on_from_start(attempt, graph.reduced):
        best_removal(attempt.problem, attempt)
    if attempt.closed:
        return
    goal = Goal.of(attempt, graph.reduced)
    covers = list(_covers(attempt, graph, options))
    while not attempt.closed:
        before = attempt.cost
        with EdgeModel.opened(goal) as model:
            try:
                for edges in covers:
                    model.require_one_of(edges)
                if options.edge_count_row:
                    model.scip.addCons(quicksum(model.x) >= graph.nodes - len(graph.reduced.sizes))
                formulation.build(model, "C" if options.relax_integrality else "B")
                if not model.solve() or attempt.closed:
                    return
            finally:
                attempt.record(**formulation.facts())
            kept = model.rounded(model.scip.getBestSol()) if model.scip.getStatus() == "optimal" else None
        if kept is None or goal.offer(kept):
            if attempt.cost == before:  # no cheaper answer came, so another round would only repeat this one
                attempt.message = "the costs differ too finely for SCIP to prove more; try the method auto"
                return
        elif formulation.refine(kept):
            _require_room(attempt, formulation)
            if options.connectivity_cuts:
                covers += filter(len, map(graph.boundary, graph.to_igraph(kept).connected_components()))
        else:  # only SCIP's tolerance let `kept` in; no subset of it fits either, so demand another edge
            covers.append(np.flatnonzero(~kept))


def _require_room(attempt: Attempt, formulation: Formulation) -> None:
    """Raise `Declined` if the model would have too many variables, or would not fit in memory."""
    if (size := formulation.variables()) > MOST_VARIABLES:
        raise Declined(
            f"the model is too large to build: {size:.3g} variables, and the limit is {MOST_VARIABLES:,}; "
            "use auto or branch-and-cut"
        )
    attempt.require_memory(int(size * _BYTES_PER_VARIABLE), "the model")


def _covers(attempt: Attempt, graph: ModelGraph, options: Enhancements) -> Iterator[np.ndarray]:
    """Yield the covers that are known before the first round. Each edge with a keep mark is a cover."""
    yield from np.flatnonzero(graph.reduced.fixed)[:, None]
    if options.degree_rows:
        yield from (np.array([e for _, e in arcs]) for arcs in graph.incident if arcs)
    if options.connectivity_cuts:  # the tree has a minimum cut for each pair
        tree = graph.to_igraph().gomory_hu_tree()
        for branch in tree.es.select(flow_gt=0):
            attempt.check_time()
            rest = tree.copy()
            rest.delete_edges(branch.index)
            side = rest.subcomponent(branch.source)
            if 1 < len(side) < graph.nodes - 1:  # the cut around a single node is left to `degree_rows`
                yield graph.boundary(side)
    if options.distance_cuts:
        for edges in critical_sets(attempt, Blocks.of(attempt.problem)):
            yield np.searchsorted(graph.reduced.edge, edges)

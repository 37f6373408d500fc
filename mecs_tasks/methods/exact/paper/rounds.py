"""What the paper's two models share: its enhancements, and solving until the optimum truly fits."""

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
from mecs_tasks.methods.search.constructions import best_removal
from mecs_tasks.network import Mask
from mecs_tasks.reduction.blocks import Blocks

MOST_VARIABLES = 1_000_000
_BYTES_PER_VARIABLE = 5_000


@dataclass(frozen=True)
class Enhancements:
    warm_start: bool = True
    relax_integrality: bool = True
    fold_leaves: bool = True
    degree_rows: bool = True
    edge_count_row: bool = True
    connectivity_cuts: bool = True
    distance_cuts: bool = True


class Formulation(Protocol):
    """Rows that tie the distance sum to the edge variables, or to a relaxation of it."""

    def variables(self) -> float:
        """How many variables `build` adds, at most."""

    def build(self, model: EdgeModel, kind: str) -> None:
        """Add variables of this `kind`, and rows."""

    def refine(self, kept: Mask) -> bool:
        """Tighten the relaxation, whose optimum `kept` breaks the bound; False if it is exact already."""

    def facts(self) -> dict[str, Any]:
        """What the trace should say of this round."""


def solve_in_rounds(
    attempt: Attempt, graph: ModelGraph, formulation: Formulation, options: Enhancements
) -> None:
    """Solve `formulation` until its optimum meets the bound. Each round's optimum is a lower bound."""
    _require_room(attempt, formulation)
    if options.warm_start:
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
            if attempt.cost == before:
                attempt.message = "the costs differ too finely for SCIP to prove more; try the method auto"
                return
        elif formulation.refine(kept):
            _require_room(attempt, formulation)
            if options.connectivity_cuts:
                covers += filter(len, map(graph.boundary, graph.to_igraph(kept).connected_components()))
        else:  # it got in within SCIP's tolerance, and no subset of it does better
            covers.append(np.flatnonzero(~kept))


def _require_room(attempt: Attempt, formulation: Formulation) -> None:
    if (size := formulation.variables()) > MOST_VARIABLES:
        raise Declined(
            f"the model is too large to build: {size:.3g} variables, and the limit is {MOST_VARIABLES:,}; "
            "use auto or branch-and-cut"
        )
    attempt.require_memory(int(size * _BYTES_PER_VARIABLE), "the model")


def _covers(attempt: Attempt, graph: ModelGraph, options: Enhancements) -> Iterator[np.ndarray]:
    """Sets of edges of which every answer keeps one."""
    yield from np.flatnonzero(graph.reduced.fixed)[:, None]
    if options.degree_rows:
        yield from (np.array([e for _, e in arcs]) for arcs in graph.incident if arcs)
    if options.connectivity_cuts:  # a minimum cut for each pair of nodes, but for those round one node
        tree = graph.to_igraph().gomory_hu_tree()
        for branch in tree.es.select(flow_gt=0):
            attempt.check_time()
            rest = tree.copy()
            rest.delete_edges(branch.index)
            side = rest.subcomponent(branch.source)
            if 1 < len(side) < graph.nodes - 1:
                yield graph.boundary(side)
    if options.distance_cuts:
        for edges in critical_sets(attempt, Blocks.of(attempt.problem)):
            yield np.searchsorted(graph.reduced.edge, edges)

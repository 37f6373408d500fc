"""The flow model of Mukherjee, Veremyev, Kumar and Pasiliao."""

from typing import Any

import numpy as np
from pyscipopt import quicksum

from mecs_tasks.attempt import Attempt
from mecs_tasks.methods.exact.paper.folded import ModelGraph
from mecs_tasks.methods.exact.paper.rounds import Enhancements, solve_in_rounds
from mecs_tasks.methods.exact.scip import EdgeModel
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.rounding import as_float

_SUM_LIMIT = 1000.0


def mip_flow(problem: Problem, attempt: Attempt, **enhancements: bool) -> None:
    """Send a unit between each pair over kept edges, the lengths of all flows being within the budget.

    Takes any lengths. Has two variables for each pair and edge.
    """
    options = Enhancements(**enhancements)
    graph = ModelGraph(problem, options.fold_leaves)
    solve_in_rounds(attempt, graph, _Flows(graph), options)


class _Flows:
    def __init__(self, graph: ModelGraph) -> None:
        self.graph = graph

    def variables(self) -> float:
        sizes = np.bincount(self.graph.component).astype(np.float64)
        return float((sizes * (sizes - 1))[self.graph.component[self.graph.ends[:, 0]]].sum())

    def build(self, model: EdgeModel, kind: str) -> None:
        graph, scip = self.graph, model.scip
        # Weighted lengths are in thousandths of the budget. One beyond all of it is as bad as any other.
        sum_limit = max(as_float(graph.sum_limit), 0.0)
        ends, home = graph.ends.tolist(), graph.component[graph.ends[:, 0]]
        total = scip.addCons(quicksum([]) <= _SUM_LIMIT * (1 + 1e-6))
        for s, t, weight in graph.pairs():
            model.check_time()
            loads = weight * graph.lengths
            shares = np.minimum(loads, 2 * sum_limit) / sum_limit if sum_limit else 2.0 * (loads > 0)
            outflow: dict[int, list[Any]] = {}
            for e in np.flatnonzero(home == graph.component[s]).tolist():
                forth, back = scip.addVar(vtype=kind, ub=1), scip.addVar(vtype=kind, ub=1)
                scip.addCons(forth + back <= model.x[e])
                outflow.setdefault(ends[e][0], []).append(forth - back)
                outflow.setdefault(ends[e][1], []).append(back - forth)
                for flow in forth, back:
                    scip.addConsCoeff(total, flow, _SUM_LIMIT * shares[e])
            for v, terms in outflow.items():
                scip.addCons(quicksum(terms) == (v == s) - (v == t))

    def refine(self, kept: Mask) -> bool:
        return False

    def facts(self) -> dict[str, Any]:
        return {}

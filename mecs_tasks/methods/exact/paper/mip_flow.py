"""The method `mip-flow`: the flow model of Mukherjee, Veremyev, Kumar and Pasiliao.

Each pair sends one unit of flow over the kept edges, and one inequality holds the weighted length of all
flows within the sum limit. The model is exact, but has two variables for each pair and edge, so it suits only
a few dozen nodes. The module `rounds` solves it.
"""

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

_SCALED_LIMIT = 1000.0
"""The inequality on the distance sum is scaled so that the sum limit is this number.

SCIP's tolerances then mean the same for any unit of length, and small terms stay well above them.
"""
_LEEWAY = 1e-6
"""The scaled limit is raised by this share, so that rounding cuts off no answer. Each optimum is checked."""
_MOST_SHARE = 2.0
"""A coefficient in the distance sum is cut off at this many times the sum limit.

A path over such an edge still breaks the limit, and a larger coefficient would upset SCIP's tolerances.
"""


def mip_flow(problem: Problem, attempt: Attempt, **enhancements: bool) -> None:
    """Look for a proven optimum with the flow model. The keywords are the fields of `Enhancements`."""
    options = Enhancements(**enhancements)
    graph = ModelGraph(problem, options.fold_leaves)
    solve_in_rounds(attempt, graph, _Flows(graph), options)


class _Flows:
    """The flow model as a `Formulation`. It is exact from the start, so there is nothing to refine."""

    def __init__(self, graph: ModelGraph) -> None:
        self.graph = graph

    def variables(self) -> float:
        """Return the number of flow variables: two for each pair and each edge of the pair's component."""
        sizes = np.bincount(self.graph.component).astype(np.float64)
        return float((sizes * (sizes - 1))[self.graph.component[self.graph.ends[:, 0]]].sum())

    def build(self, model: EdgeModel, kind: str) -> None:
        """Add each pair's flow, in variables of SCIP's type `kind`, and the limit on the distance sum."""
        graph, scip = self.graph, model.scip
        sum_limit = max(as_float(graph.sum_limit), 0.0)
        ends, home = graph.ends.tolist(), graph.component[graph.ends[:, 0]]
        total = scip.addCons(quicksum([]) <= _SCALED_LIMIT * (1 + _LEEWAY))
        for s, t, weight in graph.pairs():
            model.check_time()
            weighted = weight * graph.lengths
            if sum_limit:
                shares = np.minimum(weighted, _MOST_SHARE * sum_limit) / sum_limit
            else:
                shares = np.where(weighted > 0, _MOST_SHARE, 0.0)
            outflow: dict[int, list[Any]] = {}
            for e in np.flatnonzero(home == graph.component[s]).tolist():
                forth, back = scip.addVar(vtype=kind, ub=1), scip.addVar(vtype=kind, ub=1)
                scip.addCons(forth + back <= model.x[e])
                outflow.setdefault(ends[e][0], []).append(forth - back)
                outflow.setdefault(ends[e][1], []).append(back - forth)
                for flow in forth, back:
                    scip.addConsCoeff(total, flow, _SCALED_LIMIT * shares[e])
            for v, terms in outflow.items():
                scip.addCons(quicksum(terms) == (v == s) - (v == t))

    def refine(self, kept: Mask) -> bool:
        return False

    def facts(self) -> dict[str, Any]:
        return {}

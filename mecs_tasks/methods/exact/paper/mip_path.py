"""The method `mip-path`: the path model of Mukherjee, Veremyev, Kumar and Pasiliao.

For each pair and each whole length l up to a level L, a variable u says whether a kept path of length at most
l joins the pair. The pair's distance is L + 1 less the number of its u that are 1. A pair that is further
apart than L thus counts as only L + 1, so the model is a relaxation, and its optimum is a lower bound.

L starts at the diameter of the input. The module `rounds` solves the model again with a higher L until its
optimum truly meets the sum limit.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from pyscipopt import quicksum

from mecs_tasks.attempt import Attempt
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.paper.folded import ModelGraph
from mecs_tasks.methods.exact.paper.rounds import MOST_VARIABLES, Enhancements, solve_in_rounds
from mecs_tasks.methods.exact.scip import EdgeModel
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem


def mip_path(problem: Problem, attempt: Attempt, next_level: str = "step", **enhancements: bool) -> None:
    """Look for a proven optimum with the path model, which needs whole lengths and demands.

    If `next_level` is "step", L grows by one in each round. If it is "diameter", L grows to the diameter of
    the last optimum, and by at least one. The other keywords are the fields of `Enhancements`.
    """
    if not problem.pairs.whole:
        raise Declined(
            "mip-path needs lengths and demands that are whole numbers; use auto, branch-and-cut or mip-flow"
        )
    options = Enhancements(**enhancements)
    graph = ModelGraph(problem, options.fold_leaves)
    solve_in_rounds(attempt, graph, _Paths(graph, next_level), options)


class _Paths:
    """The path model as a `Formulation`.

    All lengths are counted in `unit`, their greatest common divisor. No path is longer than `longest`, so at
    that level the model is exact. `zero_steps[v]` is the number of other nodes that v reaches over edges of
    length 0. A path from v begins with at most that many edges of length 0.
    """

    def __init__(self, graph: ModelGraph, next_level: str) -> None:
        self.graph = graph
        self.next_level = next_level
        self.unit = max(math.gcd(*map(int, graph.lengths)), 1)
        self.lengths = [int(length) // self.unit for length in graph.lengths]
        self.longest = sum(sorted(self.lengths, reverse=True)[: graph.nodes - 1])
        self.degree = np.bincount(graph.ends.ravel(), minlength=graph.nodes)
        clusters = graph.to_igraph(graph.lengths == 0).connected_components()
        self.zero_steps = (np.array(clusters.sizes()) - 1)[clusters.membership].tolist()

    @cached_property
    def distances(self) -> np.ndarray:
        """The matrix of distances when all edges are kept."""
        return self._distances(np.ones(len(self.lengths), dtype=np.bool_))

    @cached_property
    def level(self) -> int:
        """The paper's L. It starts at the diameter, and `refine` raises it."""
        return _diameter(self.distances)

    def variables(self) -> float:
        """Estimate the number of variables: for each pair and level, one u and one for each first edge."""
        if (least := self.graph.nodes * (self.graph.nodes - 1) / 2) > MOST_VARIABLES:
            return least
        steps = np.array(self.zero_steps)
        width = np.minimum(self.degree[:, None], self.degree) / 2 + 0.5 + (steps * (self.degree + 1))[:, None]
        return float((np.maximum(self.level + 1 - self.distances, 0) * width).sum())

    def build(self, model: EdgeModel, kind: str) -> None:
        """Add the limit on the distance sum, and then the inequalities that tie each u to the kept edges.

        A path from i to j takes some edge from i to k, and then a path from k to j within the rest of the
        length. The variable y stands for one such way, and u is at most the sum of its ways. If `kind` is
        "B", the variables are binary, and also get the paper's inequalities that bound them from below.
        """
        scip, distances, level = model.scip, self.distances.tolist(), self.level
        made: dict[tuple[int, int, int, int], Any] = {}
        undefined = []

        def reach(i: int, j: int, limit: int, zeros: int | None = None) -> Any:
            """Return the variable u for a path from i to j of length at most `limit`, creating it if new.

            The path begins with at most `zeros` edges of length 0. Without that count, the two ends of such
            an edge could each claim a path by way of the other.
            """
            if zeros is None:
                # Start from the end of lower degree, which has fewer ways.
                i, j = sorted((i, j), key=lambda v: (self.degree[v], v))
                zeros = self.zero_steps[i]
            if (key := (i, j, limit, zeros)) not in made:
                made[key] = scip.addVar(vtype=kind, ub=1)
                undefined.append(key)
            return made[key]

        room: float = math.floor(self.graph.sum_limit / self.unit)
        terms = []
        for i, j, weight in self.graph.pairs():
            model.check_time()
            levels = [reach(i, j, limit) for limit in range(int(distances[i][j]), level + 1)]
            terms += [weight * u for u in levels]
            room -= weight * (level + 1)
            if level >= self.longest:  # no path is longer, so the pair must have one within the level
                scip.chgVarLb(levels[-1], 1)
            if kind == "B":
                for lower, upper in pairwise(levels):
                    scip.addCons(lower <= upper)
        scip.addCons(quicksum(terms) >= max(-room, 0))

        while undefined:
            model.check_time()
            i, j, limit, zeros = key = undefined.pop()
            ways = []
            for k, e in self.graph.incident[i]:
                length = self.lengths[e]
                if length + distances[k][j] > limit or not (length or zeros):
                    continue
                if k == j:
                    ways.append(model.x[e])
                    continue
                onward = reach(k, j, limit - length) if length else reach(k, j, limit, zeros - 1)
                ways.append(y := scip.addVar(vtype=kind, ub=1))
                scip.addCons(y <= model.x[e])
                scip.addCons(y <= onward)
                if kind == "B":
                    scip.addCons(y >= model.x[e] + onward - 1)
            scip.addCons(made[key] <= quicksum(ways))
            if kind == "B":
                scip.addCons(len(self.graph.incident[i]) * made[key] >= quicksum(ways))

    def refine(self, kept: Mask) -> bool:
        if self.level >= self.longest:
            return False
        reached = _diameter(self._distances(kept)) if self.next_level == "diameter" else 0
        self.level = max(self.level + 1, reached)
        return True

    def facts(self) -> dict[str, Any]:
        return {"L": self.level * self.unit}

    def _distances(self, kept: Mask) -> np.ndarray:
        lengths = np.array(self.lengths, dtype=np.float64)[kept]
        return np.array(self.graph.to_igraph(kept).distances(weights=lengths.tolist()), dtype=np.float64)


def _diameter(distances: np.ndarray) -> int:
    """Return the longest finite distance."""
    return int(distances[np.isfinite(distances)].max(initial=0))

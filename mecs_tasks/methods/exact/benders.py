"""The last phase of `branch-and-cut`: SCIP branches on the edges, and we supply Benders cuts as it goes.

This is the *master problem* of a Benders decomposition. It has a binary variable for each edge, and no flows.
The pairs are split into groups, and each group has a variable for its excess. One row holds the sum of those
variables within the slack.

A Benders cut bounds a pair's excess from below (see `bounds/flows/cuts.py`), and the cuts of a group are
summed into one row. The rows are *lazy*: a constraint handler adds each only when SCIP's current point
violates it.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, SCIP_RESULT, Conshdlr, quicksum
from scipy.sparse import csr_array

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.kernels.cuts import NO_PAIR, Cuts
from mecs_tasks.methods.exact.scip import EdgeModel
from mecs_tasks.reduction.rounding import float_error

_GROUPS = 500
"""The most groups of pairs. More groups give a tighter linear program, but one that is slower to solve."""
_SMALLEST = 1e-6
"""The least coefficient in a row, since SCIP would treat a tiny one as 0. Rows are also loosened by this."""
_INWARD = 0.02
"""Cuts are sought this share of the way from SCIP's point toward the point of the Lagrangian bound.

Many cuts tie at SCIP's point itself. A little way inside they differ, and the stronger one is found.
"""
_SETTINGS = {
    # SCIP cannot see the lazy rows, so it must draw no conclusion from their absence.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": 0,
    "conflict/enable": False,
    # Each round of cuts takes a flow for every pair, so SCIP should turn to branching early.
    "separating/maxrounds": 6,
    "separating/maxstallrounds": 3,
    "separating/maxroundsroot": 30,
    # Strong branching solves many linear programs, so it is cut short.
    "branching/relpscost/maxreliable": 3.0,
    "branching/relpscost/inititer": 50,
    "branching/relpscost/initcand": 10,
}

Row = tuple[int, float, list[int], list[float]]
"""A row in the form (group, coefficient of the group's variable, edges, their coefficients).

Its terms must sum to at least 1. The group is `NO_PAIR` for the row of a rule, which has no such variable.
"""
_LAST = -10_000_000
"""A priority below that of SCIP's own handlers, so that ours sees only whole points that obey all rows."""
_LEAST_SLACK = 1e-300
"""Stands for a slack of 0 in a division."""
_MANY_PAIRS, _MEMORY_SHARE = 10_000, 1 / 8
"""With more pairs than this, one round of cuts may take only this share of the spare memory.

With fewer pairs the cuts are small, and asking for the spare memory in each round would waste time.
"""
_LEAST_SHARE_LEFT, _LEAST_EXCESS = 1e-9, 1e-4
"""A row is skipped if its right-hand side is too small to divide by, once the kept edges are put in.

It must exceed 1e-9 of what it was before they were put in, and 1e-4 of a group's unit of excess.
"""
_LEAST_VIOLATION = 1e-3
"""A row is added only if it is violated by this share of its right-hand side plus its unit of excess.

Rows that are violated by less would lengthen the linear program and hardly move its bound.
"""


def solve_master(root: Relaxation, goal: Goal) -> bool:
    """Let SCIP solve the subproblem of `root`, starting from the cuts that its multipliers use.

    Return True if SCIP finished or reached its time limit. Return False if, under a budget, a better answer
    has lowered the sum limit. The model is scaled to that limit, so the caller must then start a new one.
    """
    with EdgeModel.opened(goal) as model:
        scip = model.scip
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setParams(_SETTINGS)
        for x, kept, alive in zip(model.x, root.subproblem.kept, root.subproblem.alive, strict=True):
            scip.chgVarLb(x, float(kept))
            scip.chgVarUb(x, float(alive))
        handler = _SumLimit(model, root)
        scip.includeConshdlr(handler, "sum_limit", "the distance sum", 1, _LAST, _LAST, sepafreq=1)
        scip.addPyCons(scip.createCons(handler, "sum_limit"))
        try:
            model.solve()
        except _SumLimitLowered:
            return False
        finally:
            goal.attempt.record(nodes=scip.getNTotalNodes(), cuts=handler.added)
    return True


class _SumLimitLowered(Exception):
    """Raised in a callback to stop SCIP, because a better answer has lowered the sum limit."""

    pass


class _SumLimit(Conshdlr):
    """The constraint handler that stands for the sum limit and the rules. SCIP calls its `cons...` methods.

    It never accepts a solution. A subgraph that fits is offered to the goal, and the cutoff then moves below
    its cost. So SCIP's tolerances never decide what is an answer, and a finished search ends as infeasible.

    `group` has the group of each pair. The variables `excess` are counted in `unit`, which is an equal share
    of the slack for each group. `added` counts the rows, and `rounds` counts the rounds of cuts.
    """

    def __init__(self, edge_model: EdgeModel, root: Relaxation) -> None:
        self.edge_model = edge_model
        self.root = root
        self.added = self.rounds = 0
        subproblem, scip = root.subproblem, edge_model.scip
        # Pairs with a common end share edges, so their cuts add up to a short row.
        rank = np.argsort(np.lexsort(subproblem.model.pairs.T[::-1]))
        groups = min(len(rank), _GROUPS) or 1
        self.group = np.append(rank * groups // max(len(rank), 1), 0)  # the last entry is for NO_PAIR
        self.unit = max(subproblem.slack(edge_model.goal.sum_limit), _LEAST_SLACK) / groups
        self.excess = [scip.addVar(ub=groups) for _ in range(groups)]
        scip.addCons(quicksum(self.excess) <= groups * (1 + _SMALLEST))

    def conslock(self, constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        """Tell SCIP that a change of any variable, in either direction, may violate this constraint."""
        for variable in self.edge_model.x + self.excess:
            variable = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, locktype, nlockspos + nlocksneg, nlockspos + nlocksneg)

    def consinitlp(self, constraints: Any) -> dict[str, Any]:
        """Add the first rows, before SCIP solves its first linear program."""
        self.edge_model.guarded(self._seed, None)
        return {}

    def conscheck(self, *arguments: Any) -> dict[str, Any]:
        """Reject every solution that SCIP proposes."""
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        """Add rows that the optimum of the linear program violates."""
        return self._run(self._separate, SCIP_RESULT.DIDNOTRUN)

    def consenfolp(self, constraints: Any, useful: int, rejected: bool) -> dict[str, Any]:
        """Cut off an optimum of the linear program in which every edge is whole."""
        if rejected:  # a row that we added earlier has rejected the point, and must not be added again
            return {"result": SCIP_RESULT.INFEASIBLE}
        return self._run(self._enforce, SCIP_RESULT.INFEASIBLE)

    def consenfops(self, constraints: Any, useful: int, rejected: bool, too_cheap: bool) -> dict[str, Any]:
        """Cut off a whole point at a node for which SCIP has solved no linear program."""
        if rejected or too_cheap:
            return {"result": SCIP_RESULT.DIDNOTRUN if too_cheap else SCIP_RESULT.INFEASIBLE}
        return self._run(lambda: self._enforce(with_lp=False), SCIP_RESULT.INFEASIBLE)

    def _run(self, callback: Callable[[], int], fallback: int) -> dict[str, Any]:
        """Run `callback` so that an exception is kept for later, and wrap its result as SCIP expects."""
        return {"result": self.edge_model.guarded(callback, fallback)}

    def _seed(self) -> None:
        """Look up the variables of SCIP's working model, and add the root's cuts under their multipliers."""
        self.transformed = [self.model.getTransformedVar(v) for v in self.edge_model.x + self.excess]
        if not self.added:
            self._add(self._rows(self.root.pool.cuts, self.root.pool.multipliers, None))

    def _separate(self, inward: float = _INWARD) -> int:
        """Add the Benders cuts that SCIP's point violates, and return the result code that SCIP expects."""
        subproblem = self.root.subproblem
        point = np.array([variable.getLPSol() for variable in self.transformed])
        x = np.clip(point[: len(subproblem.kept)], 0, 1)
        inner = x + inward * (self.root.x - x)
        self.rounds += 1
        many = len(subproblem.floor) > _MANY_PAIRS
        room = self.edge_model.attempt.spare_memory() * _MEMORY_SHARE if many else math.inf
        cuts = subproblem.separate(
            inner, np.zeros(len(subproblem.floor)), self.rounds, self.edge_model.goal.effort, room
        )
        return self._add(self._rows(cuts, np.ones(len(cuts.pair)), point))

    def _enforce(self, with_lp: bool = True) -> int:
        """Offer the subgraph of a whole point to the goal, and then cut the point off.

        If the subgraph is an answer, a row demands that one of its free edges is dropped. If it is not,
        Benders cuts are tried. Should they find nothing, a row demands an edge that the subgraph lacks.
        """
        model, goal = self.edge_model, self.edge_model.goal
        kept, sum_limit = model.rounded(None), goal.sum_limit
        if self.root.subproblem.may_fit(kept, sum_limit, goal.effort) and goal.offer(kept):
            if goal.sum_limit < sum_limit:
                raise _SumLimitLowered
            model.tighten()
            terms = [1 - model.x[e] for e in np.flatnonzero(kept & self.root.subproblem.free)]
        elif with_lp and (result := self._separate(inward=0)) != SCIP_RESULT.DIDNOTFIND:
            return result
        else:
            terms = [model.x[e] for e in np.flatnonzero(~kept)]
        if not terms:
            return SCIP_RESULT.CUTOFF
        self.model.addCons(quicksum(terms) >= 1)
        return SCIP_RESULT.CONSADDED

    def _rows(self, cuts: Cuts, y: Floats, point: Floats | None) -> Iterator[Row]:
        """Sum each group's `cuts` under the multipliers `y`, and yield the sums that `point` violates.

        A cut of a rule is a row by itself. Edges that the subproblem keeps are put in as 1. If `point` is
        None, yield every row whose right-hand side is large enough.
        """
        subproblem, groups = self.root.subproblem, len(self.excess)
        alone = cuts.pair == NO_PAIR
        owner = np.where(alone, groups + np.arange(len(alone)), self.group[cuts.pair])
        shape = groups + int(alone.sum()), len(alone)
        adder = csr_array((np.where(alone, 1.0, y), (owner, np.arange(len(alone)))), shape=shape)
        matrix = adder @ csr_array(
            (cuts.coefficient, cuts.edge, cuts.start), (len(alone), len(subproblem.kept))
        )
        whole = adder @ cuts.rhs
        rhs = whole - float_error(1.0) * whole - matrix @ subproblem.kept
        own = np.where(np.arange(len(rhs)) < groups, self.unit, 0.0)
        wanted = rhs > np.maximum(_LEAST_SHARE_LEFT * whole, _LEAST_EXCESS * own)
        if point is not None:
            x, excess = np.split(point, [len(subproblem.kept)])
            short = rhs - matrix @ (x * subproblem.free) - own * np.resize(excess, len(rhs))
            wanted &= short > _LEAST_VIOLATION * rhs + _LEAST_VIOLATION * own
        free = subproblem.free
        for k in np.flatnonzero(wanted).tolist():
            span = slice(matrix.indptr[k], matrix.indptr[k + 1])
            edges = matrix.indices[span]
            # Raising a coefficient only weakens the row. Lowering one to 1 changes nothing for a whole x.
            coefficients = np.clip(matrix.data[span][free[edges]] / rhs[k], _SMALLEST, 1)
            group = k if k < groups else NO_PAIR
            yield group, max(own[k] / rhs[k], _SMALLEST), edges[free[edges]].tolist(), coefficients.tolist()

    def _add(self, rows: Iterator[Row]) -> int:
        """Add `rows` to the linear program, and return the result code that SCIP expects."""
        scip, result, edges_in_all = self.model, SCIP_RESULT.DIDNOTFIND, len(self.edge_model.x)
        for group, own, edges, coefficients in rows:
            row = scip.createEmptyRowUnspec(lhs=1 - _SMALLEST, rhs=None, local=False, removable=True)
            scip.cacheRowExtensions(row)
            if group != NO_PAIR:
                scip.addVarToRow(row, self.transformed[edges_in_all + group], own)
            for e, coefficient in zip(edges, coefficients, strict=True):
                scip.addVarToRow(row, self.transformed[e], coefficient)
            scip.flushRowExtensions(row)
            impossible = scip.addCut(row, forcecut=True)
            scip.releaseRow(row)
            self.added += 1
            if impossible:
                return SCIP_RESULT.CUTOFF
            result = SCIP_RESULT.SEPARATED
        return result

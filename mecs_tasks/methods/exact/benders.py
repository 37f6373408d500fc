"""The Benders master problem in SCIP: edge variables, a variable for each group of pairs, and lazy cuts."""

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
_SMALLEST = 1e-6
_INWARD = 0.02
_SETTINGS = {
    # SCIP cannot see the lazy rows, so it must draw no conclusion from their absence.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "misc/allowweakdualreds": False,
    "presolving/maxrounds": 0,
    "presolving/maxrestarts": 0,
    "conflict/enable": False,
    "separating/maxrounds": 6,
    "separating/maxstallrounds": 3,
    "separating/maxroundsroot": 30,
    "branching/relpscost/maxreliable": 3.0,
    "branching/relpscost/inititer": 50,
    "branching/relpscost/initcand": 10,
}

Row = tuple[int, float, list[int], list[float]]
"""A group or `NO_PAIR`, the coefficient of its variable, edges, and their coefficients: in all at least 1."""


def solve_master(root: Relaxation, goal: Goal) -> bool:
    """Branch and cut in `root`'s subproblem, starting from the cuts that its multipliers use.

    The model is scaled to the budget. Returns False if an answer has lowered that, so that a new one is due.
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
        last = -10_000_000
        scip.includeConshdlr(handler, "sum_limit", "the distance sum", 1, last, last, sepafreq=1)
        scip.addPyCons(scip.createCons(handler, "sum_limit"))
        try:
            model.solve()
        except _SumLimitLowered:
            return False
        finally:
            goal.attempt.record(nodes=scip.getNTotalNodes(), cuts=handler.added)
    return True


class _SumLimitLowered(Exception):
    pass


class _SumLimit(Conshdlr):
    """Never accepts a solution. One that fits goes to the goal, and the cutoff then moves below it.

    So SCIP's tolerances have no say in what is an answer, and a finished search ends as infeasible.
    """

    def __init__(self, edge_model: EdgeModel, root: Relaxation) -> None:
        self.edge_model = edge_model
        self.root = root
        self.added = self.rounds = 0
        subproblem, scip = root.subproblem, edge_model.scip
        # Pairs with a common end share edges, so their cuts add up to a short row.
        rank = np.argsort(np.lexsort(subproblem.model.pairs.T[::-1]))
        groups = min(len(rank), _GROUPS) or 1
        self.group = np.append(rank * groups // max(len(rank), 1), 0)  # the last stands for no pair
        self.unit = max(subproblem.slack(edge_model.goal.sum_limit), 1e-300) / groups
        self.excess = [scip.addVar(ub=groups) for _ in range(groups)]
        scip.addCons(quicksum(self.excess) <= groups * (1 + _SMALLEST))

    def conslock(self, constraint: Any, locktype: int, nlockspos: int, nlocksneg: int) -> None:
        for variable in self.edge_model.x + self.excess:
            variable = variable if constraint.isOriginal() else self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, locktype, nlockspos + nlocksneg, nlockspos + nlocksneg)

    def consinitlp(self, constraints: Any) -> dict[str, Any]:
        self.edge_model.guarded(self._seed, None)
        return {}

    def conscheck(self, *arguments: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.INFEASIBLE}

    def conssepalp(self, *arguments: Any) -> dict[str, Any]:
        return self._run(self._separate, SCIP_RESULT.DIDNOTRUN)

    def consenfolp(self, constraints: Any, useful: int, rejected: bool) -> dict[str, Any]:
        if rejected:  # by a row that was added earlier, and that must not be added again
            return {"result": SCIP_RESULT.INFEASIBLE}
        return self._run(self._enforce, SCIP_RESULT.INFEASIBLE)

    def consenfops(self, constraints: Any, useful: int, rejected: bool, too_cheap: bool) -> dict[str, Any]:
        if rejected or too_cheap:
            return {"result": SCIP_RESULT.DIDNOTRUN if too_cheap else SCIP_RESULT.INFEASIBLE}
        return self._run(lambda: self._enforce(with_lp=False), SCIP_RESULT.INFEASIBLE)

    def _run(self, callback: Callable[[], int], fallback: int) -> dict[str, Any]:
        return {"result": self.edge_model.guarded(callback, fallback)}

    def _seed(self) -> None:
        self.transformed = [self.model.getTransformedVar(v) for v in self.edge_model.x + self.excess]
        if not self.added:
            self._add(self._rows(self.root.pool.cuts, self.root.pool.multipliers, None))

    def _separate(self, inward: float = _INWARD) -> int:
        subproblem = self.root.subproblem
        point = np.array([variable.getLPSol() for variable in self.transformed])
        x = np.clip(point[: len(subproblem.kept)], 0, 1)
        # A little way toward the inside, cuts that tie at x differ, and the stronger one is found.
        inner = x + inward * (self.root.x - x)
        self.rounds += 1
        room = self.edge_model.attempt.spare_memory() / 8 if len(subproblem.floor) > 10_000 else math.inf
        cuts = subproblem.separate(
            inner, np.zeros(len(subproblem.floor)), self.rounds, self.root.effort, room
        )
        return self._add(self._rows(cuts, np.ones(len(cuts.pair)), point))

    def _enforce(self, with_lp: bool = True) -> int:
        """Cut off a whole point: by Benders cuts, or else by a row against this very set of edges."""
        model, goal = self.edge_model, self.edge_model.goal
        kept, sum_limit = model.rounded(None), goal.sum_limit
        if self.root.subproblem.may_fit(kept, sum_limit, self.root.effort) and goal.offer(kept):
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
        """Sum `cuts` by group, and yield the sums that `point` violates, with the kept edges put in."""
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
        wanted = rhs > np.maximum(1e-9 * whole, 1e-4 * own)
        if point is not None:
            x, excess = np.split(point, [len(subproblem.kept)])
            short = rhs - matrix @ (x * subproblem.free) - own * np.resize(excess, len(rhs))
            wanted &= short > 1e-3 * rhs + 1e-3 * own
        free = subproblem.free
        for k in np.flatnonzero(wanted).tolist():
            span = slice(matrix.indptr[k], matrix.indptr[k + 1])
            edges = matrix.indices[span]
            # Raising a coefficient only weakens a row, whereas SCIP would take a tiny one for 0.
            coefficients = np.clip(matrix.data[span][free[edges]] / rhs[k], _SMALLEST, 1)
            group = k if k < groups else NO_PAIR
            yield group, max(own[k] / rhs[k], _SMALLEST), edges[free[edges]].tolist(), coefficients.tolist()

    def _add(self, rows: Iterator[Row]) -> int:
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

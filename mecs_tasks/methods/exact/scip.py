"""The SCIP model on which `branch-and-cut` and the paper's two methods build.

`EdgeModel` has a binary variable for each edge, and minimises their cost. Each method adds its own rows. This
module passes SCIP's answers and bounds on to the goal, and sees to it that no failure can pass for a proof:

- Costs are scaled, and bounds are weakened by a margin, so that SCIP's tolerances cannot make a bound false.
- SCIP would swallow an exception in a callback or in a signal handler. Here the exception stops the solve,
  and is raised again afterwards.
"""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any, TypeVar

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_STAGE, Eventhdlr, Model, quicksum

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.errors import Declined, OutOfTime
from mecs_tasks.network import Mask

Result = TypeVar("Result")

_SETTINGS = {
    # If a variable's value equals this tolerance exactly, strong branching treats it as fractional, finds no
    # room below it, and wrongly fixes it to 1. Round data can produce the default, 1e-6, but not this number.
    "numerics/feastol": math.pi / 3 * 1e-6,
    "misc/catchctrlc": False,  # Ctrl-C must reach Python
    "misc/scaleobj": False,  # this scaling treats nearly equal costs as equal
    "presolving/sparsify/maxrounds": 0,  # this presolver and the next ignore the time limit
    "presolving/dualsparsify/maxrounds": 0,
}
_RESERVE = 1 / 3
"""The time held back from SCIP, as a share of the time that the model took to build.

SCIP needs about that long to set up and free a model, and it does not look at the clock meanwhile.
"""
_SCALE = 2.0**20
"""Costs are scaled so that the cap is this number. Whole costs with a cap up to here stay as they are.

That is large beside SCIP's absolute tolerances, and small enough for its floats to stay accurate.
"""
_DOUBT = 1e-4
"""How far SCIP's lower bound may be off, in scaled costs. Each bound is lowered by this much."""
_WHOLE_MARGIN = 0.1
"""With whole costs the cutoff lies this far above the cap: beyond `_DOUBT`, and short of the next cost."""
_LEAST_CAP = 1e-200
"""Stands for a cap of 0 in a division."""
_MOST_CAPS = 2
"""No edge costs more in the model than about this many times the cap.

Such an edge is in no better answer either way, and its true cost would only upset SCIP's tolerances.
"""
_MEMORY_SHARE = 0.5
"""The share of the spare memory that SCIP is given. Its limit is soft, so the rest is left as a margin."""
_REPORT_SECONDS = 0.2
"""The least time between two reports during a solve. A report may have to measure a subgraph."""


class EdgeModel:
    """A SCIP model that looks for edges within the goal's cap. It is solved once, and then closed.

    `scip` is the model of PySCIPOpt, and `x` has the variable of each edge of the reduced problem.
    """

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.attempt = goal.attempt
        self._opened = self.attempt.seconds
        self.scip = Model()
        self.scip.hideOutput()
        self.scip.setParams(_SETTINGS)
        self.scip.setParam("randomization/randomseedshift", self.attempt.seed % 2**30)
        self._failure: BaseException | None = None
        cap = goal.cap
        self._exact = goal.whole and cap <= _SCALE
        self._factor = 1.0 if self._exact else _SCALE / max(cap, _LEAST_CAP)
        costs = np.minimum(goal.costs, _MOST_CAPS * cap + self._exact) * self._factor
        self.x = [self.scip.addVar(vtype="B", obj=cost) for cost in costs.tolist()]
        self.tighten()

    @classmethod
    def opened(cls, goal: Goal) -> "closing[EdgeModel]":
        """Return a new model for a `with` statement, which frees SCIP's memory at its end."""
        return closing(cls(goal))

    def close(self) -> None:
        self.scip.free()

    def tighten(self) -> None:
        """Set SCIP's cutoff just above the goal's present cap, so that dearer solutions are pruned."""
        self.scip.setObjlimit(self.goal.cap * self._factor + (_WHOLE_MARGIN if self._exact else _DOUBT))

    def require_one_of(self, edges: np.ndarray) -> None:
        """Add the row which says that at least one of `edges` is kept."""
        self.scip.addCons(quicksum(self.x[e] for e in edges.tolist()) >= 1)

    def rounded(self, solution: Any) -> Mask:
        """Return the mask of the edges that `solution` keeps. None stands for SCIP's current solution."""
        return np.array([self.scip.getSolVal(solution, x) > 0.5 for x in self.x], dtype=np.bool_)

    def check_time(self) -> float:
        """Return the seconds that SCIP could have if it started now; raise `OutOfTime` if there are none."""
        self.attempt.check_time()
        seconds = self.attempt.remaining - _RESERVE * (self.attempt.seconds - self._opened)
        if seconds <= 0:
            self.attempt.message = "time limit reached"
            raise OutOfTime
        return seconds

    def solve(self) -> bool:
        """Run SCIP, and report its answers and bounds to the goal. Return False if its time ran out.

        Raise any exception that a callback raised, and `Declined` if SCIP ran out of memory.
        """
        self.scip.setParam("limits/time", min(self.check_time(), 1e20))
        self.scip.setParam("limits/memory", max(self.attempt.spare_memory() * _MEMORY_SHARE / 2**20, 1.0))
        self.scip.includeEventhdlr(_Watch(self), "watch", "passes on answers and bounds")
        with self._guarded_signals():
            self.scip.optimizeNogil()
        if self._failure:
            raise self._failure
        status = self.scip.getStatus()
        if status not in ("optimal", "infeasible", "timelimit", "memlimit"):
            raise RuntimeError(f"SCIP stopped with the status {status!r}")
        self.report(exhausted=status == "infeasible")
        if status == "memlimit":
            raise Declined("SCIP reached the memory limit")
        if status == "timelimit" and not self.attempt.closed:
            self.attempt.message = "time limit reached"
        return status != "timelimit"

    def report(self, exhausted: bool = False) -> None:
        """Offer SCIP's best solution to the goal, and report SCIP's lower bound.

        `exhausted` says that SCIP has finished without finding any solution below its cutoff.
        """
        if self.scip.getNSols():
            kept = self.rounded(self.scip.getBestSol())
            if self.goal.cost(kept) <= self.goal.cap:
                self.goal.offer(kept)
        if exhausted:  # the cutoff lay at least `_DOUBT` above the cap, so nothing within the cap was missed
            self.goal.close()
        elif self.scip.getStage() >= SCIP_STAGE.SOLVING:
            bound = min(self.scip.getDualbound(), self.scip.getObjlimit())
            self.goal.prove_cost((bound - _DOUBT) / self._factor)

    def guarded(self, callback: Callable[[], Result], fallback: Result) -> Result:
        """Return what `callback` returns. If it raises, keep the exception for `solve`, and stop SCIP.

        From then on every call returns its `fallback`, without running the callback.
        """
        try:
            if not self._failure:
                return callback()
        except BaseException as failure:
            self._failure = failure
        if self.scip.getStage() in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
            self.scip.interruptSolve()
        return fallback

    @contextmanager
    def _guarded_signals(self) -> Iterator[None]:
        """Run Python's signal handlers through `guarded` during the block.

        Otherwise a handler could raise just as SCIP enters a callback, where nothing would catch it.
        """
        in_main = threading.current_thread() is threading.main_thread()
        handlers = {number: signal.getsignal(number) for number in signal.Signals} if in_main else {}
        ours = {int(number): handler for number, handler in handlers.items() if callable(handler)}
        for number in ours:
            signal.signal(
                number, lambda number, frame: self.guarded(partial(ours[number], number, frame), None)
            )
        try:
            yield
        finally:
            for number, handler in ours.items():
                signal.signal(number, handler)


class _Watch(Eventhdlr):
    """An event handler that reports SCIP's progress during a solve, and stops it when the attempt expires."""

    def __init__(self, edge_model: EdgeModel) -> None:
        self.edge_model = edge_model
        self.due = -math.inf

    def eventinit(self) -> None:
        for kind in ("BESTSOLFOUND", "LPSOLVED", "FIRSTLPSOLVED", "NODESOLVED", "PRESOLVEROUND"):
            self.model.catchEvent(getattr(SCIP_EVENTTYPE, kind), self)

    def eventexec(self, event: Any) -> None:
        self.edge_model.guarded(self._look, None)

    def _look(self) -> None:
        attempt = self.edge_model.attempt
        if attempt.seconds >= self.due or not attempt.remaining:
            if self.model.getStage() == SCIP_STAGE.SOLVING:
                self.edge_model.report()
            self.due = attempt.seconds + _REPORT_SECONDS
        if attempt.expired():
            raise OutOfTime

"""A SCIP model over binary edge variables, run so that no failure can pass for a proof."""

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
    # Strong branching takes a variable that equals this tolerance for fractional, finds no room below it,
    # and fixes it to 1. Round data does produce the default, 1e-6, but not this number.
    "numerics/feastol": math.pi / 3 * 1e-6,
    "misc/catchctrlc": False,
    "misc/scaleobj": False,  # it takes costs that are nearly equal for equal
    "presolving/sparsify/maxrounds": 0,  # these two do not look at the clock
    "presolving/dualsparsify/maxrounds": 0,
}
_RESERVE = 1 / 3
"""SCIP sets up and frees a model without a look at the clock, in about this share of the time to build it."""
_SCALE = 2.0**20
_DOUBT = 1e-4
"""How far SCIP's bound may be off, once the incumbent costs about `_SCALE` at most."""


class EdgeModel:
    """Looks for edges `x` that cost no more than the goal's cap. It is solved once, then closed."""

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
        self._factor = 1.0 if self._exact else _SCALE / max(cap, 1e-200)
        # An edge dearer than the cap is of no use, and its true cost would only upset the tolerances.
        costs = np.minimum(goal.costs, 2 * cap + self._exact) * self._factor
        self.x = [self.scip.addVar(vtype="B", obj=cost) for cost in costs.tolist()]
        self.tighten()

    @classmethod
    def opened(cls, goal: Goal) -> "closing[EdgeModel]":
        return closing(cls(goal))

    def close(self) -> None:
        self.scip.free()

    def tighten(self) -> None:
        """Cut off all that is no better than the incumbent."""
        self.scip.setObjlimit(self.goal.cap * self._factor + (0.1 if self._exact else _DOUBT))

    def require_one_of(self, edges: np.ndarray) -> None:
        self.scip.addCons(quicksum(self.x[e] for e in edges.tolist()) >= 1)

    def rounded(self, solution: Any) -> Mask:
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
        """Solve, report answers and bounds, and return whether SCIP finished. Raises what a callback did."""
        self.scip.setParam("limits/time", min(self.check_time(), 1e20))
        self.scip.setParam("limits/memory", max(self.attempt.spare_memory() / 2**21, 1.0))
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
        if self.scip.getNSols():
            kept = self.rounded(self.scip.getBestSol())
            if self.goal.cost(kept) <= self.goal.cap:
                self.goal.offer(kept)
        if exhausted:  # the cutoff lay above the cap by more than the doubt
            self.goal.close()
        elif self.scip.getStage() >= SCIP_STAGE.SOLVING:
            bound = min(self.scip.getDualbound(), self.scip.getObjlimit())
            self.goal.prove_cost((bound - _DOUBT) / self._factor)

    def guarded(self, callback: Callable[[], Result], fallback: Result) -> Result:
        """Run a callback. SCIP would swallow what it raises, so that is kept, and raised after the solve."""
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
        """A signal's handler would otherwise raise on the way into a callback, where nothing catches it."""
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
            self.due = attempt.seconds + 0.2
        if attempt.expired():
            raise OutOfTime

"""Running a user's function. It works on a stand-in, so that only its edges reach the task's attempt."""

from __future__ import annotations

import json
import math
import reprlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.errors import CheckFailed, OutOfTime
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.system import clock
from mecs_tasks.verify import check_claims, check_rules, select_edges

if TYPE_CHECKING:
    import networkx

_CLAIM = "claimed_lower_bound"
_CLAIM_PAUSE = 0.25


def run(
    function: Callable[..., Any], seeded: bool, problem: Problem, attempt: Attempt, /, **parameters: Any
) -> None:
    """Call `function` as a method. Edges that it returns count as an offer."""
    own = UserAttempt(attempt)
    try:
        returned = function(own.problem, own, **parameters | ({"seed": attempt.seed} if seeded else {}))
        if not isinstance(returned, bool | None):
            own.offer(returned)
    except OutOfTime:
        return
    except SystemExit as error:
        raise RuntimeError(f"the method called exit({error.code!r})") from error
    finally:
        attempt.message = str(own.message)
    if own.last_offer is None:
        attempt.message = attempt.message or "the method offered no edges"
    elif attempt.value == math.inf:
        _check_all_but_distances(problem, own.last_offer)  # says why it was passed over


class UserAttempt(Attempt):
    """The `attempt` that a user's method gets.

    Its `edges` are pairs of labels, a networkx graph, or a mask with a flag for each edge.
    """

    def __init__(self, attempt: Attempt) -> None:
        vars(self).update(vars(attempt))
        network = attempt.problem.network
        # A copy has its own arrays of costs, and its labels cannot be shuffled: the checker reads both.
        self.problem = replace(attempt.problem, network=replace(network, labels=tuple(network.labels)))
        self.kept = attempt.kept.copy()
        self.last_offer: Mask | None = None
        self._attempt = attempt
        self._observer = lambda _: self._relay()
        self._claimed = -math.inf

    def graph(self) -> networkx.Graph:
        """The input as a new networkx graph, whose edges have `length`, `cost` and `keep`."""
        problem = self.problem
        roles = {"length": problem.network.lengths, "cost": problem.costs, "keep": problem.must_keep}
        attributes = {**problem.network.edge_attributes, **{key: v.tolist() for key, v in roles.items()}}
        with clock.stopped():
            return replace(problem.network, edge_attributes=attributes).to_networkx()

    def apl(self, edges: Any) -> float:
        """The APL under `edges`. Infinite if they break a rule, such as that of staying connected."""
        kept, problem = self._mask(edges), self._attempt.problem
        return problem.distance_sum(kept) / problem.pairs.count if _obeys(problem, kept) else math.inf

    def fits(self, edges: Any) -> bool:
        """Whether `edges` are an answer: they obey the rules, and meet the bound, on the APL or the cost."""
        kept, problem = self._mask(edges), self._attempt.problem
        return _obeys(problem, kept) and (
            problem.charge(kept) <= problem.cap
            if problem.bound.on_cost
            else problem.distance_sum(kept) <= problem.working_sum_limit
        )

    def offer(self, edges: Any, distance_sum: int | float | None = None) -> bool:
        """Make `edges` the answer if they are better than the last. A `distance_sum` is not trusted."""
        self.last_offer, attempt = self._mask(edges), self._attempt
        if better := attempt.offer(self.last_offer):
            self.kept, self.cost, self.value = attempt.kept.copy(), attempt.cost, attempt.value
        return better

    def prove(self, lower_bound: float, for_any_budget: bool = False) -> None:
        """Claim a lower bound. It goes to the trace, and proves nothing."""
        if lower_bound > self._claimed:
            self._claimed, self.lower_bound = lower_bound, max(lower_bound, self.lower_bound)
            recent = [step["seconds"] for step in self.trace[-2:] if _CLAIM in step]
            if len(recent) == 2 and self.seconds - recent[0] < _CLAIM_PAUSE:
                self.trace.pop()
            self.record(**{_CLAIM: lower_bound})

    @property
    def standing(self) -> dict[str, Any]:
        return self._attempt.standing

    def record(self, **facts: Any) -> None:
        """Add the present state and any `facts` to the trace; as text, where JSON cannot hold them."""
        text = json.dumps(facts, default=lambda fact: fact.tolist() if hasattr(fact, "tolist") else str(fact))
        super().record(**json.loads(text))

    def _relay(self) -> None:
        attempt = self._attempt
        outer, attempt.phase = attempt.phase, str(self.phase)
        attempt.expired()
        attempt.phase, self.reserved = outer, attempt.reserved

    def _mask(self, edges: Any) -> Mask:
        network = self.problem.network
        edges = edges.edges if hasattr(edges, "adj") else edges
        if not isinstance(edges, Iterable) or isinstance(edges, str):
            raise _no_edges(edges)
        items = edges if isinstance(edges, np.ndarray) else list(edges)
        if len(items) and isinstance(items[0], bool | np.bool_):
            if len(items) != network.edges:
                raise CheckFailed(f"the answer has {len(items)} flags for the input's {network.edges} edges")
            return np.array(items, dtype=np.bool_)
        for item in items:
            if not isinstance(item, tuple | list | np.ndarray) or len(item) not in (2, 3):
                raise _no_edges(item)
        return select_edges(network, ((str(item[0]), str(item[1])) for item in items))


def _no_edges(found: object) -> CheckFailed:
    return CheckFailed(
        f"found {reprlib.repr(found)} in place of edges; give pairs of labels, a networkx graph, or True or"
        " False for each edge"
    )


def _obeys(problem: Problem, kept: Mask) -> bool:
    try:
        check_rules(problem, kept)
    except CheckFailed:
        return False
    return True


def _check_all_but_distances(problem: Problem, kept: Mask) -> None:
    check_rules(problem, kept)
    check_claims(problem, kept, math.inf, problem.cost(kept), None, None)

"""Runs a user's function as a method.

The function gets a `UserAttempt`, which stands in for the real attempt. Its answers, its message and its
trace are passed on, but its lower bounds are not, so it cannot make a result `optimal`. Unlike the built-in
methods, the stand-in measures with the checker's code.
"""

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
"""Claims that come within this many seconds replace each other, so that the trace stays short."""


def run(
    function: Callable[..., Any], seeded: bool, problem: Problem, attempt: Attempt, /, **parameters: Any
) -> None:
    """Call `function` as a method, and offer any edges that it returns.

    If it is `seeded`, it gets the attempt's seed as the keyword `seed`.
    """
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
        _check_all_but_distances(problem, own.last_offer)  # raises with the reason for ignoring it


class UserAttempt(Attempt):
    """The second argument of a method of your own, through which it tries and offers answers.

    You never make one yourself. Wherever a member takes `edges`, give pairs of labels, a networkx graph, or
    True or False for each row of `problem.network.ends`.

    Args:
        attempt: The solver's own record of the run, to which answers are passed on.

    Attributes:
        remaining: The seconds that the method has left.
        seed: The seed for the method's random choices.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import solve
        >>> def first_fit(problem, attempt):
        ...     kept = list(attempt.graph().edges)
        ...     for edge in kept:
        ...         attempt.check_time()
        ...         fewer = [other for other in kept if other != edge]
        ...         if attempt.fits(fewer):
        ...             attempt.offer(kept := fewer)
        >>> solve(nx.complete_graph(4), increment=0.4, method=first_fit).kept_edges
        4
    """

    def __init__(self, attempt: Attempt) -> None:
        vars(self).update(vars(attempt))
        network = attempt.problem.network
        # The checker reads the costs and the labels, so the user gets copies that are safe to change.
        self.problem = replace(attempt.problem, network=replace(network, labels=tuple(network.labels)))
        self.kept = attempt.kept.copy()
        self.last_offer: Mask | None = None
        self._attempt = attempt
        self._observer = lambda _: self._relay()
        self._claimed = -math.inf

    def graph(self) -> networkx.Graph:
        """Return the input as a new networkx graph, which the method is free to change.

        Returns:
            A `Graph`, or a `DiGraph` if the network is directed. Each edge has the attributes `length`,
            `cost` (what it adds to the objective) and `keep` (whether it must stay).

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> def look(problem, attempt):
            ...     print(attempt.graph().edges[0, 1])
            >>> _ = solve(nx.cycle_graph(4), stretch=1.25, method=look)
            {'length': 1.0, 'cost': 1.0, 'keep': False}
        """
        problem = self.problem
        roles = {"length": problem.network.lengths, "cost": problem.costs, "keep": problem.must_keep}
        attributes = {**problem.network.edge_attributes, **{key: v.tolist() for key, v in roles.items()}}
        with clock.stopped():
            return replace(problem.network, edge_attributes=attributes).to_networkx()

    def apl(self, edges: Any) -> float:
        """Return the APL of a subgraph. Each call measures the whole subgraph.

        Args:
            edges: The edges to keep, as pairs of labels, a networkx graph or a mask.

        Returns:
            The APL, or infinity if the edges break a rule, such as that of staying connected. If the graph is
            checked by a sample, the APL is an estimate.

        Raises:
            CheckFailed: `edges` are not a selection from the input's edges.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> def look(problem, attempt):
            ...     print(attempt.apl(nx.star_graph(3)), attempt.apl([(0, 1)]))
            >>> _ = solve(nx.complete_graph(4), stretch=2, method=look)
            1.5 inf
        """
        kept, problem = self._mask(edges), self._attempt.problem
        return problem.distance_sum(kept) / problem.pairs.count if _obeys(problem, kept) else math.inf

    def fits(self, edges: Any) -> bool:
        """Return whether a subgraph is an answer.

        Args:
            edges: The edges to keep, as pairs of labels, a networkx graph or a mask.

        Returns:
            True if the edges obey every rule and meet the limit, whether that is on the APL or a budget.

        Raises:
            CheckFailed: `edges` are not a selection from the input's edges.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> def look(problem, attempt):
            ...     print(attempt.fits(nx.star_graph(3)), attempt.fits(nx.path_graph(4)))
            >>> _ = solve(nx.complete_graph(4), max_apl=1.5, method=look)
            True False
        """
        kept, problem = self._mask(edges), self._attempt.problem
        return _obeys(problem, kept) and (
            problem.charge(kept) <= problem.cap
            if problem.bound.on_cost
            else problem.distance_sum(kept) <= problem.working_sum_limit
        )

    def offer(self, edges: Any, distance_sum: int | float | None = None) -> bool:
        """Make a subgraph the answer if it is better than the best one so far.

        Offer only edges that `fits` accepts. An answer that breaks a rule or a limit on the APL makes `solve`
        raise `CheckFailed` when it is checked.

        Args:
            edges: The edges to keep, as pairs of labels, a networkx graph or a mask.
            distance_sum: This is ignored. Where the sum matters, the edges are measured.

        Returns:
            True if the edges became the answer: they cost less, or under a budget they fit and have a lower
            APL.

        Raises:
            CheckFailed: `edges` are not a selection from the input's edges.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> def two_offers(problem, attempt):
            ...     print(attempt.offer(nx.star_graph(3)), attempt.offer(nx.cycle_graph(4)))
            >>> solve(nx.complete_graph(4), max_apl=1.5, method=two_offers).kept
            True False
            [(0, 1), (0, 2), (0, 3)]
        """
        kept, attempt, problem = self._mask(edges), self._attempt, self._attempt.problem
        self.last_offer = kept
        within_budget = problem.bound.on_cost and problem.charge(kept) <= problem.cap
        if better := attempt.offer(kept, problem.distance_sum(kept) if within_budget else None):
            self.kept, self.cost, self.value = attempt.kept.copy(), attempt.cost, attempt.value
        return better

    def prove(self, lower_bound: float, for_any_budget: bool = False) -> None:
        """Claim a lower bound. Nothing checks the claim, so it never makes a result `optimal`.

        Args:
            lower_bound: A figure below which no answer's cost can lie, or under a budget no answer's distance
                sum. It goes to the trace as `claimed_lower_bound`.
            for_any_budget: This is ignored. Only the bounds of built-in methods need it.

        Example:
            >>> from mecs_tasks import solve
            >>> def boast(problem, attempt):
            ...     attempt.prove(78)
            >>> result = solve("builtin:karate", stretch=1.1, method=boast)
            >>> result.status, result.trace[0]["claimed_lower_bound"]
            ('feasible', 78)
        """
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
        """Add a step to the result's `trace`, with the time, the best answer's figures and the lower bound.

        Args:
            **facts: Further entries of the step. A value that JSON cannot hold is stored as text.

        Example:
            >>> from mecs_tasks import solve
            >>> def diarist(problem, attempt):
            ...     attempt.record(temperature=0.5)
            >>> step = solve("builtin:karate", stretch=1.1, method=diarist).trace[0]
            >>> step["cost"], step["temperature"]
            (78.0, 0.5)
        """
        text = json.dumps(facts, default=lambda fact: fact.tolist() if hasattr(fact, "tolist") else str(fact))
        super().record(**json.loads(text))

    def _relay(self) -> None:
        """Let the real attempt report progress, and learn from it how much time is set aside for checks."""
        attempt = self._attempt
        outer, attempt.phase = attempt.phase, str(self.phase)
        attempt.expired()
        attempt.phase, self.reserved = outer, attempt.reserved

    def _mask(self, edges: Any) -> Mask:
        """Return `edges`, in any of the forms that a user may give, as a new mask."""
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

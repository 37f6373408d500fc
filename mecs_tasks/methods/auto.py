"""The default method. It builds an answer, and then works on the answer and on its lower bound in turns.

This module only puts the phases in order. `exact/root.py` has the first answers and the first bound, and
`exact/proof.py` has the state that passes from one phase to the next. `resuming/` hands it to a later solve.
docs/proofs.md describes each phase.
"""

from __future__ import annotations

import math
from contextlib import nullcontext
from functools import partial
from typing import TYPE_CHECKING

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.proof import Proof
from mecs_tasks.methods.exact.root import construct, first_rounds, relax_root
from mecs_tasks.methods.exact.targets import Targets
from mecs_tasks.methods.exact.tolling import Tolling
from mecs_tasks.methods.exact.turns import Turns
from mecs_tasks.methods.repairing import relax_and_repair
from mecs_tasks.methods.search.large.choice import construct_at_any_size
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.table import PROVEN
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.reduction.reduced import Reduced

if TYPE_CHECKING:  # A solve that keeps no state need not load the library that compresses one.
    from mecs_tasks.methods.resuming.resumption import Resumption

_QUICK = 1e8
"""The brief branching gets no further turn once the proof has done this much work. Most proofs take less, and
wedges would only slow them."""
_WORTHWHILE = 0.2
"""The last branching keeps the wedges if they closed more than this share of the root's gap. They make each
node dearer, so a smaller gain does not pay."""


def auto(
    problem: Problem,
    attempt: Attempt,
    search: bool = True,
    resumption: Resumption | None = None,
    search_only: bool = False,
) -> None:
    """Work on the answer and on its lower bound until they meet, or time runs out.

    If `search`, it starts as `best-removal` does, and so is never worse than that method, except that a town
    has a construction of its own. Phases that do not fit in the memory or the time are left out. A rule that
    only has a test is left to `repairing.py`.

    With a `resumption`, each phase goes on from where an earlier slice left it. If `search_only`, all the
    time goes to the answer.
    """
    if unproven := [key for key in problem.tested_rules if key not in PROVEN]:
        relaxed = partial(auto, search=search, resumption=resumption, search_only=search_only)
        relax_and_repair(attempt, unproven, relaxed)
        return
    reduced = reduce(problem)
    if resumption:
        resumption.attach(attempt, reduced)
    limitation = _construct_once(attempt, reduced) if search or search_only else ""
    search, tolling = search and not limitation, None
    try:
        if search_only and not limitation:
            improve(attempt, reduced)
        elif not attempt.closed and not attempt.expired() and not search_only:
            goal = Goal.of(attempt, reduced)
            with resumption.proving(goal) if resumption else nullcontext():
                tolling = Tolling.opened(goal, search)
                if proof := begin_proof(goal, search, tolling):
                    continue_proof(proof, goal, search, tolling)
    except Declined as reason:
        limitation = limitation or str(reason)
        if tolling:
            tolling.finish()
        if search:
            improve(attempt, reduced)
    if limitation and not attempt.closed:
        attempt.message = ("time limit reached; " if attempt.expired() else "") + limitation


def _construct_once(attempt: Attempt, reduced: Reduced) -> str:
    """Run `construct_at_any_size` and return its message, unless an earlier slice is done with that.

    A construction that time cut short is tried again for as long as it finds better answers.
    """
    if attempt.section("constructed", bool) and attempt.value < math.inf:
        return ""
    value, limitation = attempt.value, construct_at_any_size(attempt, reduced, construct)
    no_gain = attempt.start is not None and attempt.value == value
    attempt.sections["constructed"] = not limitation and (no_gain or not attempt.expired())
    return limitation


def begin_proof(goal: Goal, search: bool, tolling: Tolling | None = None) -> Proof | None:
    """Return a stored, an inherited or a new proof, or None if the gap closes or time runs out first."""
    attempt = goal.attempt
    if tolling and tolling.over:
        return None
    if proof := attempt.section("proof", Proof):
        proof.make_ready(goal)
    elif (root := attempt.stored("relative", Relaxation)) and (proof := Proof.inherited(goal, root)):
        attempt.sections["proof"] = proof
    elif root := relax_root(goal, search, tolling=tolling):
        proof = Proof(Rounds.start(root, goal))
        attempt.sections |= {"proof": proof, "stream": None, "pilot": None}
    return proof


def continue_proof(proof: Proof, goal: Goal, search: bool, tolling: Tolling | None = None) -> None:
    """Advance `proof` in place, until the gap closes or time runs out. If `search`, local search helps."""
    while not goal.attempt.closed:
        if proof.phase == "bound":
            assert isinstance(proof.series, Rounds)
            over = first_rounds(proof.series, goal, search, tolling)
        else:
            stage = "tighten" if proof.phase == "tighten" else "branch"
            most_work = _QUICK if proof.phase == "branch briefly" else math.inf
            proof.turns.take(goal, stage, proof.series, search, most_work)
            over = not goal.attempt.expired()
        if goal.attempt.closed or not over:
            return
        _enter_next_phase(proof, goal)


def _enter_next_phase(proof: Proof, goal: Goal) -> None:
    """Start the series of the next phase. The last phase never gets here, since it goes on to the end."""
    root = proof.series.root
    if proof.phase == "bound":
        proof.turns = Turns.after(goal.effort.work)
        proof.phase, proof.series = "branch briefly", Targets.start(root, goal)
    elif proof.phase == "branch briefly":
        proof.plain, proof.plain_bound = root, goal.bound_from(root.surrogate())
        proof.phase, proof.series = "tighten", Rounds.start(root, goal, patient=True)
    else:
        gain = goal.bound_from(root.surrogate()) - proof.plain_bound
        worthwhile = not root.wedged or gain > _WORTHWHILE * (goal.ceiling - proof.plain_bound)
        root, proof.plain = root if worthwhile else proof.plain or root, None
        proof.phase, proof.series = "branch", Targets.start(root, goal)

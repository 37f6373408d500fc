"""The default method. It builds an answer, and then works on the answer and on its lower bound in turns.

This module only puts the phases in order. `exact/root.py` has the first answers and the first bound, and
`exact/proof.py` has the state that passes from one phase to the next. docs/proofs.md describes each phase.
"""

import math
from functools import partial

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.errors import Declined
from mecs_tasks.methods.exact.proof import Proof
from mecs_tasks.methods.exact.root import construct, first_rounds, relax_root
from mecs_tasks.methods.exact.targets import Targets
from mecs_tasks.methods.exact.turns import Turns
from mecs_tasks.methods.repairing import relax_and_repair
from mecs_tasks.methods.search.large.choice import construct_at_any_size
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.table import PROVEN
from mecs_tasks.problem import Problem
from mecs_tasks.reduction.reduce import reduce

_QUICK = 1e8
"""The brief branching gets no further turn once the proof has done this much work. Most proofs take less, and
wedges would only slow them."""
_WORTHWHILE = 0.2
"""The last branching keeps the wedges if they closed more than this share of the root's gap. They make each
node dearer, so a smaller gain does not pay."""


def auto(problem: Problem, attempt: Attempt, search: bool = True) -> None:
    """Work on the answer and on its lower bound until they meet, or time runs out.

    If `search`, it starts as `best-removal` does, and so is never worse than that method. Phases that do not
    fit in the memory or the time are left out. A rule that only has a test is left to `repairing.py`.
    """
    if unproven := [key for key in problem.tested_rules if key not in PROVEN]:
        relax_and_repair(attempt, unproven, partial(auto, search=search))
        return
    reduced = reduce(problem)
    limitation = construct_at_any_size(attempt, reduced, construct) if search else ""
    search = search and not limitation
    try:
        if not attempt.closed and not attempt.expired():
            goal = Goal.of(attempt, reduced)
            if proof := begin_proof(goal, search):
                continue_proof(proof, goal, search)
    except Declined as reason:
        limitation = limitation or str(reason)
        if search:
            improve(attempt, reduced)
    if limitation and not attempt.closed:
        attempt.message = ("time limit reached; " if attempt.expired() else "") + limitation


def begin_proof(goal: Goal, search: bool) -> Proof | None:
    """Return a proof that is ready for its first round, or None if the gap closes or time runs out before."""
    root = relax_root(goal, search)
    return None if root is None else Proof(Rounds.start(root, goal))


def continue_proof(proof: Proof, goal: Goal, search: bool) -> None:
    """Advance `proof` in place, until the gap closes or time runs out. If `search`, local search helps."""
    while not goal.attempt.closed:
        if proof.phase == "bound":
            assert isinstance(proof.series, Rounds)
            first_rounds(proof.series, goal, search)
        else:
            stage = "tighten" if proof.phase == "tighten" else "branch"
            most_work = _QUICK if proof.phase == "branch briefly" else math.inf
            proof.turns.take(goal, stage, proof.series, search, most_work)
        if goal.attempt.closed or goal.attempt.expired():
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
        assert proof.plain is not None
        gain = goal.bound_from(root.surrogate()) - proof.plain_bound
        worthwhile = not root.wedged or gain > _WORTHWHILE * (goal.ceiling - proof.plain_bound)
        root, proof.plain = root if worthwhile else proof.plain, None
        proof.phase, proof.series = "branch", Targets.start(root, goal)

"""The root node: what `auto` and `branch-and-cut` both do before they branch."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.detours import detour_bound
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import raise_bound, relax, require_room
from mecs_tasks.bounds.relaxation import Relaxation
from mecs_tasks.errors import Declined
from mecs_tasks.features import DETOURS
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.search.constructions import build_up, thin_out
from mecs_tasks.search.local_search import improve

MOVES_PER_EDGE = 20
_NEAR = 3
_MANY_PAIRS = 50_000
_FEW_SWEEPS = 8
_MOST_SWEEPS = 100


def construct(attempt: Attempt, reduced: Reduced) -> None:
    """Both constructions, and a few moves of local search."""
    thin_out(attempt, reduced)
    if not attempt.closed:
        with attempt.stage("construct", attempt.remaining / 3):
            build_up(attempt, reduced)
    if not attempt.closed:
        with attempt.stage("search", attempt.remaining / 10):
            improve(attempt, reduced, iterations=MOVES_PER_EDGE * attempt.problem.network.edges)


def solve_root(goal: Goal, search: bool, lagrangian: bool = True) -> Relaxation | None:
    """Reduce, bound, and search where the bound points. Returns what is left to branch on, if anything.

    Raises `Declined` for a graph that is too large to branch on, once it has the bound that it can get.
    """
    attempt, root = goal.attempt, None
    goal.prove_cost(0)
    if attempt.closed:
        return None
    x = first_point(goal)
    try:
        require_room(attempt, goal.reduced)
        if lagrangian and goal.reduced.pair_count > _MANY_PAIRS:
            x = _bound_by_detours(goal, x, _FEW_SWEEPS, search)
        if not attempt.closed:
            with attempt.stage("reduce"):
                root = relax(goal, x)
    except Declined:
        _bound_by_detours(goal, x, _MOST_SWEEPS, search)
        raise
    if root is not None and lagrangian:
        with attempt.stage("bound", 0.8 * attempt.remaining if search else math.inf):
            for narrowed in raise_bound(root, goal):
                root = narrowed
        if search:
            search_near(goal, root.x, root.effort.work / 2)
    return None if attempt.closed else root


def first_point(goal: Goal) -> Floats:
    """Cuts are most telling near good answers, at a point that gives the other edges some weight too.

    In a dense graph only the cheapest of those get any, since a flow must look at each that does.
    """
    kept = goal.incumbent
    rank = np.argsort(np.argsort(np.where(kept, -1, goal.costs), kind="stable"))
    near = (rank < _NEAR * kept.sum()) | (np.ptp(goal.costs) == 0)
    return (kept + near * kept.sum() / max(near.sum(), 1)) / 2


def search_near(goal: Goal, x: Floats, work: float) -> None:
    """Spend about so much `work` on local search, half from `x` rounded and half from the incumbent."""
    attempt = goal.attempt
    moves = int(work / 2 / work_per_move(goal.reduced))
    for start in goal.reduced.expand(x > 0.5), None:
        improve(attempt, goal.reduced, start, moves, turn=len(attempt.trace))


def work_per_move(reduced: Reduced) -> float:
    nodes = int(reduced.sizes.max())
    if isinstance(reduced, Digraph):
        return 1000 + 10 * nodes * (1 + len(reduced.origins) // 64)
    return max(350, min(nodes**2 / 300, 4 * nodes)) * (1 if reduced.problem.network.hops else 2)


def _bound_by_detours(goal: Goal, x: Floats, sweeps: int, search: bool) -> Floats:
    """Returns a better point than `x` to look for cuts at, if the bound applies."""
    if not (isinstance(goal.reduced, Blocks) and DETOURS.holds_for(goal.attempt.problem.features)):
        return x
    attempt, x = goal.attempt, 0.1 + 0.8 * goal.incumbent
    with attempt.stage("detours", 0.6 * attempt.remaining if search else math.inf):
        detour_bound(goal, goal.reduced, x, sweeps)
    if search:
        with attempt.stage("search", attempt.remaining / 3):
            improve(attempt, goal.reduced, goal.reduced.expand(x > 0.5), MOVES_PER_EDGE * len(x))
    return x

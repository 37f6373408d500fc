"""The root node: what `auto` and `branch-and-cut` both do before they branch."""

import math
from typing import cast

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.detours import detour_bound
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import start
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.rounds import raise_bound
from mecs_tasks.bounds.lagrangian.whole import reduce_edges, require_room
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.search.constructions import build_up, thin_out
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.problem.features import DETOURS
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.reduced import Reduced

MOVES_PER_EDGE = 20
_MOST_SEARCH = 1.5e9
_NEAR = 3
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
    attempt = goal.attempt
    goal.prove_cost(0)
    if attempt.closed:
        return None
    root = _relax(goal, search, lagrangian)
    if root is not None and lagrangian:
        with attempt.stage("bound", 0.6 * attempt.remaining if search else math.inf):
            for narrowed in raise_bound(root, goal):
                root = narrowed
        if search and not goal.wide:
            search_near(goal, root.x, min(root.effort.work / 2, _MOST_SEARCH))
    return None if attempt.closed else root


def _relax(goal: Goal, search: bool, lagrangian: bool) -> Relaxation | None:
    """In large blocks the detour bound comes first. If it closes half of the gap, paths are short."""
    attempt, reduced, x, whole = goal.attempt, goal.reduced, first_point(goal), None
    halfway = (goal.lower_bound + goal.limit) / 2
    large = lagrangian and reduced.cells > 2 * start.MANY_PAIRS
    if large and reduced.holds_all_pairs and DETOURS.holds_for(attempt.problem.features):
        x = _bound_by_detours(goal, cast(Blocks, reduced), x, search)
    short_paths = goal.lower_bound > halfway
    if not attempt.closed:
        require_room(attempt, reduced)
        with attempt.stage("reduce"):
            whole = reduce_edges(goal)
    if whole is None:
        return None
    with attempt.stage("relax"):
        if large:
            return start.first_relaxation(goal, whole, x, short_paths)
        return start.relaxation_of(goal, whole, x)
    return None


def first_point(goal: Goal) -> Floats:
    """Cuts are most telling near good answers, at a point that gives the other edges some weight too.

    In a dense graph only the cheapest of those get any, since a flow must look at each that does.
    """
    kept = goal.incumbent
    rank = np.argsort(np.argsort(np.where(kept, -1, goal.costs), kind="stable"))
    near = (rank < _NEAR * kept.sum()) | (np.ptp(goal.costs) == 0)
    return (kept + near * kept.sum() / max(near.sum(), 1)) / 2


def search_near(goal: Goal, x: Floats, work: float) -> None:
    """Spend about so much `work` on local search: from `x` rounded, if that is near, and the incumbent."""
    attempt, rounded = goal.attempt, x > 0.5
    starts = [goal.reduced.expand(rounded), None] if np.abs(x - rounded).sum() < x.sum() / 2 else [None]
    for kept in starts:
        improve(attempt, goal.reduced, kept, turn=len(attempt.trace), work=work / len(starts))


def _bound_by_detours(goal: Goal, blocks: Blocks, x: Floats, search: bool) -> Floats:
    """Where that raises the bound, it also finds a better point than `x` to search and to cut at."""
    attempt, point, before = goal.attempt, 0.1 + 0.8 * goal.incumbent, goal.attempt.lower_bound
    with attempt.stage("detours", 0.6 * attempt.remaining if search else math.inf):
        detour_bound(goal, blocks, point, _MOST_SWEEPS)
    if attempt.lower_bound == before:
        return x
    if search:
        with attempt.stage("search", attempt.remaining / 3):
            improve(attempt, blocks, blocks.expand(point > 0.5), MOVES_PER_EDGE * len(point))
    return point

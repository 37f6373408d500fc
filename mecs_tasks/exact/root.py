"""The root node: what `auto` and `branch-and-cut` both do before they branch."""

import math

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.detours import detour_bound
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import (
    pool_may_fit,
    raise_bound,
    reduce_edges,
    relaxation_after_stream,
    relaxation_at,
    relaxation_of,
    require_room,
)
from mecs_tasks.bounds.relaxation import Relaxation
from mecs_tasks.features import DETOURS, STREAMED
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.digraph import Digraph
from mecs_tasks.reduction.reduced import Reduced
from mecs_tasks.search.constructions import build_up, thin_out
from mecs_tasks.search.local_search import improve

MOVES_PER_EDGE = 20
_NEAR = 3
_MANY_PAIRS = 50_000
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
        with attempt.stage("bound", 0.8 * attempt.remaining if search else math.inf):
            for narrowed in raise_bound(root, goal):
                root = narrowed
        if search:
            search_near(goal, root.x, root.effort.work / 2)
    return None if attempt.closed else root


def _relax(goal: Goal, search: bool, lagrangian: bool) -> Relaxation | None:
    """In large blocks, the bounds that need no pool of cuts come first.

    Detours that close half of the gap tell of short paths, where the stream would add little.
    """
    attempt, features, x, whole = goal.attempt, goal.attempt.problem.features, first_point(goal), None
    blocks = goal.reduced if lagrangian and isinstance(goal.reduced, Blocks) else None
    halfway = (goal.lower_bound + goal.limit) / 2
    if blocks and blocks.cells > 2 * _MANY_PAIRS and DETOURS.holds_for(features):
        x = _bound_by_detours(goal, blocks, x, search)
    short_paths = goal.lower_bound > halfway
    if not attempt.closed:
        require_room(attempt, goal.reduced)
        with attempt.stage("reduce"):
            whole = reduce_edges(goal)
    if whole is None:
        return None
    with attempt.stage("relax"):
        if short_paths and pool_may_fit(attempt, whole):
            return relaxation_at(goal, whole, x)
        if blocks and len(whole.floor) > _MANY_PAIRS and STREAMED.holds_for(features):
            return relaxation_after_stream(goal, whole)
        return relaxation_of(goal, whole, x)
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
    moves = int(work / len(starts) / work_per_move(goal.reduced))
    for start in starts:
        improve(attempt, goal.reduced, start, moves, turn=len(attempt.trace))


def work_per_move(reduced: Reduced) -> float:
    nodes = int(reduced.sizes.max())
    if isinstance(reduced, Digraph):
        return 1000 + 10 * nodes * (1 + len(reduced.origins) // 64)
    return max(350, min(nodes**2 / 300, 4 * nodes)) * (1 if reduced.problem.network.hops else 2)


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

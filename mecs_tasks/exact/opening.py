"""What `auto` and `branch-and-cut` both do before they branch."""

import math

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.errors import Declined
from mecs_tasks.exact.core import Floats
from mecs_tasks.exact.detours import detour_bound
from mecs_tasks.exact.lagrangian import pair_count, raise_bound, relax, require_room
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.relaxation import Relaxation
from mecs_tasks.problem import Problem
from mecs_tasks.search.best_addition import best_addition
from mecs_tasks.search.best_removal import best_removal
from mecs_tasks.search.local_search import improve

_MOVES_PER_EDGE = 20
_MANY_PAIRS = 50_000
_FEW_SWEEPS = 8
_MOST_SWEEPS = 100


def open_search(problem: Problem, attempt: Attempt) -> None:
    """Both constructions, and a few moves of local search."""
    best_removal(problem, attempt)
    if not attempt.closed:
        with attempt.stage("construct", attempt.remaining / 3):
            best_addition(problem, attempt)
    if not attempt.closed:
        with attempt.stage("search", attempt.remaining / 10):
            improve(problem, attempt, iterations=_MOVES_PER_EDGE * problem.network.edges)


def open_proof(blocks: Blocks, referee: Referee, search: bool, lagrangian: bool = True) -> Relaxation | None:
    """Reduce, bound, and search where the bound points. Returns what is left to branch on, if anything.

    Raises `Declined` for a graph that is too large to branch on, once it has the bound that it can get.
    """
    attempt, root = referee.attempt, None
    referee.prove(0)
    if attempt.closed:
        return None
    # Cuts are most telling at a point that is near good answers, yet gives every edge some weight.
    x = (referee.incumbent + referee.incumbent.mean()) / 2
    try:
        require_room(attempt, blocks)
    except Declined:
        _bound_by_detours(blocks, referee, _MOST_SWEEPS, search)
        raise
    if lagrangian and pair_count(blocks) > _MANY_PAIRS:
        x = _bound_by_detours(blocks, referee, _FEW_SWEEPS, search)
    if not attempt.closed:
        with attempt.stage("reduce"):
            root = relax(blocks, referee, x)
    if root is not None and lagrangian:
        with attempt.stage("bound", 0.8 * attempt.remaining if search else math.inf):
            for narrowed in raise_bound(root, referee):
                root = narrowed
        if search:
            search_near(referee, blocks, root.x, root.effort.work / 2)
    return None if attempt.closed else root


def search_near(referee: Referee, blocks: Blocks, x: Floats, work: float) -> None:
    """Spend about so much `work` on local search, half from `x` rounded and half from the incumbent."""
    attempt = referee.attempt
    nodes = int(blocks.sizes.max())
    work_per_move = max(350, min(nodes**2 / 300, 4 * nodes)) * (1 if attempt.problem.network.hops else 2)
    for start in referee.expand(x > 0.5), None:
        improve(attempt.problem, attempt, start, int(work / 2 / work_per_move), turn=len(attempt.trace))


def _bound_by_detours(blocks: Blocks, referee: Referee, sweeps: int, search: bool) -> Floats:
    attempt, x = referee.attempt, 0.1 + 0.8 * referee.incumbent
    with attempt.stage("detours", 0.6 * attempt.remaining if search else math.inf):
        detour_bound(blocks, referee, x, sweeps)
    if search:
        with attempt.stage("search", attempt.remaining / 3):
            improve(attempt.problem, attempt, referee.expand(x > 0.5), _MOVES_PER_EDGE * len(x))
    return x

"""What `auto` and `branch-and-cut` both do before they branch."""

import math

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.exact.core import Floats
from mecs_tasks.exact.lagrangian import raise_bound, relax
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.relaxation import Relaxation
from mecs_tasks.problem import Problem
from mecs_tasks.search.best_addition import best_addition
from mecs_tasks.search.best_removal import best_removal
from mecs_tasks.search.local_search import improve

_MOVES_PER_EDGE = 20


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
    """Reduce, bound, and search where the bound points. Returns what is left to branch on, if anything."""
    attempt, root = referee.attempt, None
    with attempt.stage("reduce"):
        root = relax(blocks, referee)
    if root is not None and lagrangian:
        with attempt.stage("bound", 0.8 * attempt.remaining if search else math.inf):
            for root in raise_bound(root, referee):
                pass
        if search:
            search_near(referee, blocks, root.x, root.effort.work / 2)
    return None if attempt.closed else root


def search_near(referee: Referee, blocks: Blocks, x: Floats, work: float) -> None:
    """Spend about so much `work` on local search, half from `x` rounded and half from the incumbent."""
    attempt = referee.attempt
    moves = int(work / 2 / (300 + 2 * blocks.sizes.max()))
    for start in referee.expand(x > 0.5), None:
        improve(attempt.problem, attempt, start, moves)

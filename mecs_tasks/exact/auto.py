"""The default method: construct, search, bound, then branch and search in turns."""

from mecs_tasks.attempt import Attempt
from mecs_tasks.distances.blocks import Blocks
from mecs_tasks.errors import Declined
from mecs_tasks.exact.bisection import bisect_ranking
from mecs_tasks.exact.opening import open_proof, open_search, search_near
from mecs_tasks.exact.referee import Referee
from mecs_tasks.exact.tree import Tree
from mecs_tasks.problem import Problem
from mecs_tasks.search.local_search import improve

_FIRST_TURN = 1e7
_LONGEST_TURN = 5e9
_GROWTH = 1.5


def auto(problem: Problem, attempt: Attempt, search: bool = True) -> None:
    """Work on the answer and on its lower bound until they meet, or time runs out.

    Starts with `best-removal`, so it is never worse. What does not fit in the memory or the time is left
    out. Turns are measured in work, so the clock has no say in a run that ends well within its limit.
    """
    limitation = ""
    if search:
        try:
            open_search(problem, attempt)
        except Declined as reason:
            limitation, search = f"only a rough answer: {reason}", False
            bisect_ranking(problem, attempt)
    try:
        _prove(problem, attempt, search)
    except Declined as reason:
        limitation = limitation or str(reason)
        if search:
            improve(problem, attempt)
    if limitation and not attempt.closed:
        attempt.message = ("time limit reached; " if attempt.expired() else "") + limitation


def _prove(problem: Problem, attempt: Attempt, search: bool) -> None:
    if attempt.closed or attempt.expired():
        return
    blocks = Blocks.of(problem.network)
    referee = Referee(attempt, blocks.edge)
    root = open_proof(blocks, referee, search)
    if root is None:
        return
    tree = Tree(root, referee)
    turn = min(max(_FIRST_TURN, root.effort.work), _LONGEST_TURN)
    while not attempt.closed and not attempt.expired():
        with attempt.stage("branch"):
            tree.grow(turn)
        attempt.trace[-1]["nodes"] = tree.nodes
        if search:
            search_near(referee, blocks, tree.point, turn / 2)
        turn = min(turn * _GROWTH, _LONGEST_TURN)

"""What `auto` and `branch-and-cut` both do before they branch.

They `construct` a first answer, reduce the problem, and raise the Lagrangian bound on what is left. The
relaxation that results is the *root* of their branching. Each step may close the gap, which ends the method.
"""

import math
from dataclasses import dataclass
from typing import cast

import numpy as np

from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.detours import detour_bound
from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.lagrangian import start
from mecs_tasks.bounds.lagrangian.relaxation import Lead, Relaxation
from mecs_tasks.bounds.lagrangian.rounds import Rounds
from mecs_tasks.bounds.lagrangian.streaming import Stream
from mecs_tasks.bounds.lagrangian.whole import reduce_edges, require_room, whole_subproblem
from mecs_tasks.kernels.arrays import Floats
from mecs_tasks.methods.exact.tolling import Tolling
from mecs_tasks.methods.search.constructions import build_up, go_on_from_start, thin_out
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.search.town.driver import Town, is_town
from mecs_tasks.network import Mask
from mecs_tasks.problem.features import DETOURS
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.reduced import Reduced

MOVES_PER_EDGE = 20
"""A short local search makes this many moves for each edge. It is to give the bound a fair incumbent to work
against, and the longer searches come later."""
_CONSTRUCT_SHARE, _SEARCH_SHARE = 1 / 3, 1 / 10
"""The shares of the time left that the second construction, and the short search after it, may take. Most of
the time is thereby kept for the bound."""
_BOUND_SHARE = 0.6
"""The share of the time left that the detour bound, and then the first rounds, may take. The rest is kept for
a search from the point that they find."""
_DETOUR_SEARCH_SHARE = 1 / 3
"""The share of the time left that the search after the detour bound may take, since the Lagrangian bound is
still to come."""
_SEARCH_PER_WORK, _MOST_SEARCH = 0.5, 1.5e9
"""After the first rounds, local search gets half of their work, but at most about 3 s. Branching, which ends
most proofs, is then not delayed for long."""
_NEAR = 3
"""The first point gives weight to this many times the edges of the incumbent. A flow must look at every edge
that has any weight, which would be slow in a dense graph."""
_MOST_SWEEPS = 100
"""The detour bound ends after this many sweeps over the sources, even if it has not stalled."""
_BLUR = 0.1
"""The detour bound starts from the incumbent with each x moved this far inward, so that no edge looks
decided."""


@dataclass(eq=False)
class _Opening:
    """What a later slice needs to know of the steps before the relaxation.

    `x` is the point at which to seek the first cuts. `first_bound` is the attempt's lower bound before the
    detour bound, and `halfway` is the middle of the gap at that time, in the unit of the goal's ceiling.
    `needed` marks the edges that the reduction has found every better answer to keep.
    """

    x: Floats
    first_bound: float
    halfway: float
    detoured: bool = False
    needed: Mask | None = None


def construct(attempt: Attempt, reduced: Reduced) -> None:
    """Find a first answer: by removing edges, by adding edges, and then by a short local search.

    A good start takes the place of the first two. It still gets the search, because the rounds at the root
    end too early under a poor incumbent. The construction of a town takes the place of all three.
    """
    if is_town(attempt.problem):
        with attempt.stage("construct"):
            Town.of(attempt, attempt.seed).construct()
        return
    if not go_on_from_start(attempt, reduced):
        thin_out(attempt, reduced)
        if not attempt.closed:
            with attempt.stage("construct", _CONSTRUCT_SHARE * attempt.remaining):
                build_up(attempt, reduced)
    if not attempt.closed:
        with attempt.stage("search", _SEARCH_SHARE * attempt.remaining):
            improve(attempt, reduced, iterations=MOVES_PER_EDGE * attempt.problem.network.edges)


def solve_root(goal: Goal, search: bool, lagrangian: bool = True) -> Relaxation | None:
    """Return the root after `relax_root` and `first_rounds`, or None if there is nothing to branch on.

    Without `lagrangian`, the root gets no rounds, and the toll, detour and streamed bounds are left out.
    """
    tolling = Tolling.opened(goal, search) if lagrangian else None
    root = None if tolling and tolling.over else relax_root(goal, search, lagrangian, tolling)
    if root is not None and lagrangian:
        first_rounds(rounds := Rounds.start(root, goal), goal, search, tolling)
        root = rounds.root
    return None if goal.attempt.closed else root


def relax_root(
    goal: Goal, search: bool, lagrangian: bool = True, tolling: Tolling | None = None
) -> Relaxation | None:
    """Reduce the problem, and return its relaxation. Return None if the gap closes or time runs out.

    Large blocks get the detour bound first. If that closes half of the gap, shortest paths are short, and the
    relaxation starts in a way that suits them. A graph that is too large to branch on raises `Declined`, once
    it has the bound that it can get. The relaxation leaves out the edges that `tolling` has ruled out.
    """
    attempt, reduced, whole = goal.attempt, goal.reduced, None
    goal.prove_cost(0)
    if attempt.closed:
        return None
    if stream := attempt.section("stream", Stream):
        with attempt.stage("relax"):
            return start.after_stream(goal, stream)
        return None
    halfway = (goal.lower_bound + goal.ceiling) / 2
    opening = attempt.section(
        "opening", _Opening, lambda: _Opening(first_point(goal), attempt.lower_bound, halfway)
    )
    large = lagrangian and reduced.cells > 2 * start.MANY_PAIRS
    if large and reduced.holds_all_pairs and DETOURS.holds_for(attempt.problem.features):
        _bound_by_detours(goal, cast(Blocks, reduced), opening, search)
    x, short_paths = opening.x, goal.lower_bound > opening.halfway
    if not attempt.closed:
        require_room(attempt, reduced)
        with attempt.stage("reduce"):
            whole = reduce_edges(goal) if opening.needed is None else whole_subproblem(goal, opening.needed)
    if whole is None:
        return None
    opening.needed = whole.kept
    with attempt.stage("relax"):
        if tolling and (alive := tolling.alive) is not None:
            alive = alive[reduced.edge] | whole.kept
            if (whole := whole.narrow(whole.kept, alive, goal.sum_limit, goal.effort)) is None:
                goal.close()
                return None
        if large:
            return start.first_relaxation(goal, whole, x, short_paths)
        return start.relaxation_of(goal, whole, x)
    return None


def first_rounds(rounds: Rounds, goal: Goal, search: bool, tolling: Tolling | None = None) -> bool:
    """Run `rounds` until they stall. If `search` and the gap is narrow, then search near their point.

    If there is a `tolling`, it takes its share of the time between the rounds, and perhaps all that is left.
    Return False if the attempt's time ran out meanwhile, so that a later slice must go on.
    """
    with goal.attempt.stage("bound", _BOUND_SHARE * goal.attempt.horizon if search else math.inf):
        work = goal.effort.work
        while rounds.step(goal):
            if tolling:
                tolling.keep_pace(rounds.bounds[-1], goal.effort.work - work)
            work = goal.effort.work
    if tolling:
        tolling.outlast(rounds.bounds[-1])
    if goal.attempt.expired():
        return False
    if search and not goal.wide:
        search_near(goal, rounds.root.x, min(_SEARCH_PER_WORK * goal.effort.work, _MOST_SEARCH))
    return True


def first_point(goal: Goal) -> Floats:
    """Return the point at which the first cuts are sought: half the incumbent, and half an even spread.

    Cuts say most near good answers. The spread covers the incumbent and the cheapest other edges, or every
    edge if all cost the same.
    """
    kept = goal.incumbent
    rank = np.argsort(np.argsort(np.where(kept, -1, goal.costs), kind="stable"))
    near = (rank < _NEAR * kept.sum()) | (np.ptp(goal.costs) == 0)
    return (kept + near * kept.sum() / max(near.sum(), 1)) / 2


def search_near(goal: Goal, x: Floats, work: float) -> None:
    """Spend about `work` units of effort on local search from the incumbent.

    If rounding moves `x` by less than half of its sum, half of the work goes to a search from `x` rounded.
    """
    attempt, rounded = goal.attempt, x > 0.5
    starts = [goal.reduced.expand(rounded), None] if np.abs(x - rounded).sum() < x.sum() / 2 else [None]
    for kept in starts:
        improve(attempt, goal.reduced, kept, turn=len(attempt.trace), work=work / len(starts))


def _bound_by_detours(goal: Goal, blocks: Blocks, opening: _Opening, search: bool) -> None:
    """Apply the detour bound, unless an earlier slice has finished it.

    If the bound has risen, its own point is better than the opening's and takes its place. A short search
    then starts from there too.
    """
    if opening.detoured:
        return
    attempt, lead = goal.attempt, goal.attempt.section("lead", Lead)
    point = _BLUR + (1 - 2 * _BLUR) * (lead.x if lead else goal.incumbent)
    with attempt.stage("detours", _BOUND_SHARE * attempt.horizon if search else math.inf):
        detour_bound(goal, blocks, point, _MOST_SWEEPS)
        opening.detoured = True
    if attempt.lower_bound == opening.first_bound:
        return
    opening.x = point
    if search:
        with attempt.stage("search", _DETOUR_SEARCH_SHARE * attempt.remaining):
            improve(attempt, blocks, blocks.expand(point > 0.5), MOVES_PER_EDGE * len(point))

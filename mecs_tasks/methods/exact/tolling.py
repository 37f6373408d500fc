"""When the toll bound of `bounds/tolls/` is used, and how it shares the time with the search and its rival.

Problems with optional nodes get the toll bound first, in turns with local search. Its *rival* is the
Lagrangian bound, which ends higher on small or dense problems and can branch, but which may take hours to get
anywhere in a town. So the two are measured against each other. The further the rival is behind, the less of
the time it gets, and once it is ahead the tolls get no more.

The problem's structure only decides which of the two is *favoured*, and so gets the time at first.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mecs_tasks.bounds.goal import Goal
from mecs_tasks.bounds.tolls.graph import TollGraph, is_rooted, is_sparse, shrunk_for_tolls
from mecs_tasks.bounds.tolls.series import TollSeries
from mecs_tasks.errors import Declined
from mecs_tasks.methods.search.local_search import improve
from mecs_tasks.methods.search.town.driver import Town, is_searchable, is_town
from mecs_tasks.network import Mask
from mecs_tasks.reduction.shrunk import Shrunk, is_exact

_QUICK_ROUND = 1e8
"""The rival is favoured unless demand is sparse. It is also favoured in a directed network whose first round
takes less work than this, about 0.2 s. Tolls gain nothing there by sharing edges, and the rival is quick."""
_OPENING_ROUNDS = 16
"""Favoured tolls get this many rounds before the rival starts. A further round then adds little."""
_FIRST_SHARE, _HEAD_START = 0.15, 150
"""If the rival is favoured, the tolls first get one round, for at most 15% of the time. They get no more
until the rival has done 150 times that round's work."""
_ROUNDS_PER_ROOT = 8
"""Where only connection matters, the tolls start afresh from other roots after this many rounds. A new root
often proves more than further rounds would."""
_FIRST_SLACK, _BUDGET_SLACK = 0.5, 1 / 3
"""Under a budget, the first rate is for a third of the incumbent's slack, since an early bound lies far
below an early answer. Without an incumbent, that slack is put at half of the least distance sum."""
_SEARCH_PER_WORK, _SEARCH_IF_SETTLED = 1.5, 6.0
"""The search's work for each unit of the tolls', since a better answer is worth more than a better bound. It
gets more after the opening rounds if only connection matters, as that bound then hardly rises."""
_FIRST_TURN, _GROWTH, _LONGEST_TURN = 1e7, 2, 1e10
"""The least work in a turn of the search, the factor by which the turns grow, and the most work. Turns thus
last from about 20 ms to 20 s. Long runs of annealing find the best answers."""
_GUIDED_SHARE, _USED_UP = 3 / 4, 0.01
"""Where only connection matters, three quarters of a turn search among the edges whose cost the tolls use up,
to within a hundredth. Good Steiner trees have few others."""
_PACE, _MOST_PACE = 2, 20
"""If the rival's gap is g times as wide as the tolls' gap, the tolls and the search get 2 * (g - 1) units of
work for each unit of the rival's, but at most 20."""
_ARCS_PER_SECOND = 1e6
"""The rival starts with several searches from each origin. It is only started if there is a second left for
each million of the origins times the arcs."""
_PAIR_ARCS_PER_SECOND = 5e4
"""In an undirected town the rival is far behind, and its start alone takes a second for about 3 million of
the pairs times the alive arcs. So there it needs a second left for each 50,000 of them."""
_CLOSE_BEHIND, _WORK_PER_SECOND = 1.5, 1e7
"""After its first rounds, the rival goes on to branch if its gap is at most 1.5 times that of the tolls, or
if those rounds took so little work that the time left would hold them about 50 times."""


@dataclass(eq=False)
class _Progress:
    """How far the toll bound has got, as plain data.

    If a better answer exists, then one has only the edges of the shrunk graph that are `alive`. `weighted`
    says that the pairs' distances count, and not only their connection. `loose` says that some round's paths
    have met the limit on the APL, although distances did not count.

    `bound` is the best bound of all `rounds`, in the unit of the goal's ceiling. The rate is steered by
    `slack`. Each round adds to the work that the search is `owed`, and the search runs once that work reaches
    `turn`. The first weighted round took `first_work`, and the rival has done `rival_work` in all. `ahead` is
    the work that the tolls and the search may do before the rival's next round.
    """

    alive: Mask
    weighted: bool
    slack: float
    loose: bool = False
    series: TollSeries | None = None
    rounds: int = 0
    bound: float = 0.0
    owed: float = 0.0
    turn: float = _FIRST_TURN
    first_work: float = 0.0
    rival_work: float = 0.0
    ahead: float = 0.0

    def lighter(self) -> _Progress | None:
        """Return a copy without the tolls, for a state that would be too large with them."""
        return replace(self, series=None) if self.series else None


class Tolling:
    """Runs the rounds of the toll bound for one goal, and local search between them if `search`."""

    def __init__(self, goal: Goal, shrunk: Shrunk, search: bool) -> None:
        # A goal of its own keeps this work out of the effort by which the rival plans its phases.
        self._goal, self._shrunk, self._search = Goal.of(goal.attempt, goal.reduced), shrunk, search
        attempt, problem = goal.attempt, goal.attempt.problem
        self._sparse = is_sparse(shrunk)
        self._graphs: list[TollGraph] = []
        self._declined = False
        self._guide: Mask | None = None
        least, answered = problem.pairs.distance_sum, attempt.value < math.inf
        weighted = not is_rooted(shrunk) or (problem.bound.on_cost and answered)
        slack = float(goal.sum_limit - least) if answered else _FIRST_SLACK * least
        slack *= _BUDGET_SLACK if problem.bound.on_cost else 1
        self._progress: _Progress = attempt.section(
            "tolls", _Progress, lambda: _Progress(np.ones(shrunk.edges, np.bool_), weighted, max(slack, 0.0))
        )

    @classmethod
    def opened(cls, goal: Goal, search: bool) -> Tolling | None:
        """Run the rounds that come before the rival. Return None if the problem gets no toll bound."""
        if (shrunk := shrunk_for_tolls(goal)) is None:
            return None
        tolling = cls(goal, shrunk, search)
        tolling._open()
        return tolling

    @property
    def alive(self) -> Mask | None:
        """A mask over the network that holds a better answer if there is any, or None if none is known."""
        return self._shrunk.expand(self._progress.alive) if is_exact(self._shrunk.problem) else None

    def keep_pace(self, rival_bound: float, work: float) -> None:
        """Run the rounds that are due after a round of the rival, which took `work` for `rival_bound`."""
        progress = self._progress
        progress.rival_work += work
        if self._favoured or progress.rival_work > _HEAD_START * progress.first_work:
            progress.ahead += work * min(_PACE * max(self._gaps_behind(rival_bound) - 1, 0), _MOST_PACE)
        while progress.ahead > 0 and self._running:
            progress.ahead -= self._round() * (1 + self._search_per_work)

    def outlast(self, rival_bound: float) -> None:
        """Take all the time that is left, unless the rival's first rounds have shown that it should go on."""
        cheap = self._progress.rival_work < _WORK_PER_SECOND * self._goal.attempt.horizon
        if not cheap and self._gaps_behind(rival_bound) > _CLOSE_BEHIND:
            self.finish()

    def finish(self) -> None:
        """Go on until the gap closes or time is up. Return at once if the memory has no room for tolls."""
        while self._running:
            self._round()

    @property
    def over(self) -> bool:
        """Whether the gap is closed or time is up."""
        return self._goal.attempt.closed or self._goal.attempt.expired()

    @property
    def _running(self) -> bool:
        return not self._declined and not self.over

    @property
    def _search_per_work(self) -> float:
        settled = not self._progress.weighted and self._progress.rounds > _OPENING_ROUNDS
        return 0.0 if not self._search else _SEARCH_IF_SETTLED if settled else _SEARCH_PER_WORK

    @property
    def _favoured(self) -> bool:
        """Whether the tolls are expected to beat the rival."""
        quick = self._shrunk.directed and 0 < self._progress.first_work < _QUICK_ROUND
        return not self._progress.weighted or (self._sparse and not quick)

    def _gaps_behind(self, rival_bound: float) -> float:
        """Return the rival's gap as a multiple of the tolls' gap."""
        gap = self._goal.ceiling - self._progress.bound
        return (self._goal.ceiling - max(rival_bound, 0.0)) / gap if gap > 0 else 0.0

    def _open(self) -> None:
        """Run the rounds that come before the rival, or all rounds if the rival is too large to start."""
        attempt, reduced, progress = self._goal.attempt, self._goal.reduced, self._progress
        while self._favoured and progress.rounds < _OPENING_ROUNDS and self._running:
            self._round()
        # The usual search is poor at Steiner trees, so a small one borrows the search of the towns.
        small = is_searchable(attempt.problem) and not is_town(attempt.problem)
        if small and self._search and not progress.weighted and not self.over:
            with attempt.stage("local-search"):
                Town.of(attempt, attempt.seed).improve(guide=self.alive)
        if not self._favoured and not progress.first_work and self._running:
            self._round(_FIRST_SHARE * attempt.horizon)
        seconds = len(reduced.origins) * len(reduced.arcs.edge) / _ARCS_PER_SECOND
        if not self._shrunk.directed:
            arcs = 2 * self._shrunk.expand(progress.alive).sum()
            seconds = max(seconds, reduced.pair_count * arcs / _PAIR_ARCS_PER_SECOND)
        if self._favoured and seconds > attempt.horizon:
            self.finish()

    def _round(self, seconds: float = math.inf) -> int:
        """Run one round for at most `seconds`, and return its work. Then search, if a turn is due."""
        goal, progress, began = self._goal, self._progress, self._goal.effort.work
        first = progress.weighted and not progress.first_work
        with goal.attempt.stage("tolls", seconds):
            try:
                self._raise_bound()
            except Declined:
                self._declined = True
        if [row["phase"] for row in goal.attempt.trace[-2:]] == ["tolls", "tolls"]:
            del goal.attempt.trace[-2]  # A long run has too many rounds to list each.
        work = goal.effort.work - began
        progress.owed += self._search_per_work * work
        if first and not self.over:
            progress.first_work = work
        elif progress.owed >= progress.turn and not self.over:
            owed, progress.owed = progress.owed, 0.0
            progress.turn = min(_GROWTH * owed, _LONGEST_TURN)
            self._search_for(owed)
        return work

    def _raise_bound(self) -> None:
        """Run a round of the series, report its bound, and drop the edges that it rules out."""
        goal, progress, problem = self._goal, self._progress, self._shrunk.problem
        graphs = self._graphs = self._graphs or self._make_graphs()
        cost = min(goal.to_cost(goal.cap), problem.charge(goal.attempt.kept))
        series = progress.series or TollSeries.start(graphs[0], cost, progress.slack)
        bound = series.step(goal, graphs, progress.alive, progress.slack)
        progress.series, progress.rounds = series, progress.rounds + 1
        progress.bound = max(progress.bound, goal.bound_from(bound))
        progress.alive = progress.alive & ~bound.useless()
        self._guide = progress.alive & (series.used | (bound.unpaid <= _USED_UP * self._shrunk.costs))
        if problem.bound.on_cost and progress.weighted:
            progress.slack = max(progress.bound - problem.pairs.distance_sum, progress.slack / 2)
        if not progress.weighted and progress.rounds % _ROUNDS_PER_ROOT == 0:
            progress.series, self._graphs = None, []
        goal.prove(progress.bound)
        if not progress.weighted and not goal.attempt.closed and self._limit_binds(series):
            progress.weighted, progress.series, self._graphs = True, None, []

    def _make_graphs(self) -> list[TollGraph]:
        """Return the graphs of the present series."""
        shrunk, effort, progress = self._shrunk, self._goal.effort, self._progress
        if not progress.weighted:
            # The roots do not depend on the seed, since a later slice has another seed.
            rng = np.random.default_rng(progress.rounds // _ROUNDS_PER_ROOT)
            return [TollGraph.of_connection(shrunk, effort, rng)]
        return TollGraph.of_traffic(shrunk, effort).with_mirror(effort)

    def _limit_binds(self, series: TollSeries) -> bool:
        """Return whether the pairs' distances must count from now on.

        Under a budget they must once an answer is known. Otherwise they must if the round's paths break the
        limit on the APL, and no earlier round's paths have met it. Either way the bound is true.
        """
        attempt, progress = self._goal.attempt, self._progress
        if attempt.problem.bound.on_cost:
            return attempt.value < math.inf
        if progress.loose:
            return False
        paths = TollGraph.of_traffic(self._shrunk.within(series.used), self._goal.effort)
        total = float(paths.weights @ paths.distances)  # It is infinite if the round was cut short.
        progress.loose = total <= self._goal.sum_limit
        return not progress.loose and total < math.inf

    def _search_for(self, work: float) -> None:
        """Search from the incumbent. If only connection matters, first search among the tolls' edges."""
        attempt, reduced = self._goal.attempt, self._goal.reduced
        if self._guide is not None and not self._progress.weighted:
            guide = self._shrunk.expand(self._guide)
            improve(attempt, reduced, guide, turn=len(attempt.trace), work=_GUIDED_SHARE * work)
            work *= 1 - _GUIDED_SHARE
        improve(attempt, reduced, turn=len(attempt.trace), work=work)

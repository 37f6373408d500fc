"""Works out how the demand travels in a subgraph: the load on each edge, and the worst detours."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mecs_tasks.explain.allowance import Allowance
from mecs_tasks.explain.paths import TIE, Paths, search
from mecs_tasks.explain.splitting import Splitter
from mecs_tasks.kernels.arrays import Floats, Indices
from mecs_tasks.network import Mask
from mecs_tasks.problem import Problem
from mecs_tasks.problem.options import log_notice

_TRIAL = 0.1
"""Once this share of the allowed time is spent, the speed so far predicts whether the loads can finish."""


class Detour(NamedTuple):
    """A detour is a pair with its demand, and its distance `before` (in the input) and `after`."""

    source: int
    target: int
    demand: float
    before: float
    after: float

    @property
    def factor(self) -> float:
        return self.after / self.before if self.before else np.inf


class Detours(NamedTuple):
    """The `worst` detours. Of all `origins`, only the busiest were looked at, and `searched` counts them."""

    worst: list[Detour]
    searched: int
    origins: int


def worst_detours(problem: Problem, kept: Mask, most: int, seconds: float) -> Detours:
    """Return up to `most` pairs with demand whose distance grows by the largest factor.

    The origins are searched from the busiest down, until the `seconds` are used up.
    """
    network, allowance = problem.network, Allowance(seconds)
    whole, part = Paths.over(network, np.ones_like(kept)), Paths.over(network, kept)
    origins, searched = _origins(problem), 0
    worst: list[Detour] = []
    for source, demand in _demand_rows(problem, origins):
        if searched and allowance.used_up:
            break
        searched += 1
        search(whole, source)
        search(part, source)
        longer = np.flatnonzero((demand > 0) & (part.distance > whole.distance * (1 + TIE)))
        with np.errstate(divide="ignore"):
            factors = part.distance[longer] / whole.distance[longer]
        for target in longer[np.lexsort((-demand[longer], -factors))[:most]].tolist():
            figures = (float(row[target]) for row in (demand, whole.distance, part.distance))
            worst.append(Detour(source, target, *figures))
        worst = sorted(worst, key=lambda pair: (-pair.factor, -pair.demand, pair))[:most]
    return Detours(worst, searched, len(origins))


def loads(
    problem: Problem, kept: Mask, seconds: float, notice: Callable[[str], None] = log_notice
) -> Floats | None:
    """Return each edge's load, with each pair's demand split evenly over the pair's shortest paths.

    That is edge betweenness weighted by demand, so loads times lengths add up to the distance sum. It returns
    None, with a `notice`, as soon as it is clear that the loads would take more than `seconds`.

    If edges of length 0 form too many paths to count, a second pass with `seconds` of its own splits the
    demand over only the shortest paths that have the fewest edges.
    """
    network, allowance = problem.network, Allowance(seconds)
    paths, origins = Paths.over(network, kept), _origins(problem)
    for fewest_edges in (False, True):
        splitter, start = Splitter(paths, network.edges, fewest_edges), allowance.spent
        for done, (source, demand) in enumerate(_demand_rows(problem, origins)):
            spent = allowance.spent - start
            if spent > _TRIAL * allowance.seconds and spent * len(origins) > allowance.seconds * done:
                notice(f"the loads are left empty, as {allowance.shortfall}")
                return None
            search(paths, source)
            if not splitter.add(source, demand):
                break
        else:
            break
    if fewest_edges:
        notice(
            "the links of length 0 form too many paths to count, so each pair's load is split over those of"
            " its shortest paths that have the fewest links"
        )
    return splitter.load


def _origins(problem: Problem) -> Indices:
    """Return the nodes at which demand starts, with the busiest first."""
    network, demands = problem.network, problem.pairs.demands
    if demands is not None:
        sent: np.ndarray = np.bincount(demands.ends[:, 0], demands.amounts)
    else:
        sent = np.ones(network.nodes) if network.population is None else network.population.values
    return np.argsort(-sent, kind="stable")[: np.count_nonzero(sent)]


def _demand_rows(problem: Problem, origins: Indices) -> Iterator[tuple[int, Floats]]:
    """Yield each origin and its demand to every node. An undirected pair appears in only one of its rows."""
    network, demands = problem.network, problem.pairs.demands
    people = np.ones(network.nodes) if network.population is None else network.population.values.copy()
    senders = np.empty(0) if demands is None else demands.ends[:, 0].astype(np.int64)
    for source in origins.tolist():
        if demands is None:
            row = people[source] * people
            row[source] = 0
            people[source] *= network.directed  # if undirected, later rows leave out this source
        else:
            own = slice(*np.searchsorted(senders, [source, source + 1]))
            row = np.zeros(network.nodes)
            row[demands.ends[own, 1]] = demands.amounts[own]
        yield source, row

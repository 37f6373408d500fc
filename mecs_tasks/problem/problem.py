"""A network, the pairs that count, the rules that an answer obeys, and a bound."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.rules import pairs_with_demand
from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.checking.sums.exact import measure
from mecs_tasks.checking.totals import Estimate
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.network import Mask, Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem.features import ONE_WAY, Feature
from mecs_tasks.problem.identity import ProblemKey
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reach import connected
from mecs_tasks.system import clock

OBJECTIVES = ("edges", "weight", "cost")
CONNECTIONS = ("all", "demands")
TOLERANCE = 1e-9
"""The relative slack on a sum of real distances, and within which a real figure is optimal."""
CAP_TOLERANCE = 1e-13
"""The relative slack on `max_cost` for real costs: enough for 0.1 + 0.2 to be within 0.3."""

_BEYOND_ALL = Fraction(10**300)
_NOISE, _UNSEEN = 60, 300
"""A check with k sources is apt to hold back 60 / k of the slack, and 300 / k^2 of the sum."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Keep edges whose `charges` sum to at most `cap`, and whose distances sum to at most `sum_limit`.

    The bound sets one of the two, and the other is minimised. Under `connect` "all", whatever the input
    connects stays connected; under "demands", only the pairs with demand. With `survive` they also stay
    connected after any one edge fails, if they would in the input.
    """

    network: Network
    pairs: Pairs
    bound: Bound
    objective: str
    survive: bool = False
    connect: str = "all"

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(unknown_name("objective", self.objective, OBJECTIVES))
        if self.connect not in CONNECTIONS:
            raise InputError(unknown_name("value of connect", self.connect, CONNECTIONS))
        if self.objective == "cost" and self.network.cost is None:
            raise InputError(
                "the objective is cost, but no cost is named; name the edge attribute that holds it"
            )
        if self.survive and self.features & ONE_WAY:
            raise InputError("survive is for undirected networks without zones; leave it out")

    @classmethod
    def of(
        cls,
        network: Network,
        bound: Bound,
        objective: str | None = None,
        pairs: Pairs | None = None,
        *,
        demands: Demands | None = None,
        survive: bool = False,
        connect: str = "all",
        checking: Checking = USUAL,
    ) -> Problem:
        """Pose the problem. To measure a network once for many bounds, pass `pairs`, demands and all."""
        if pairs is None or demands not in (None, pairs.demands):
            pairs = Pairs.of(network, demands, checking)
        return cls(network, pairs, bound, objective or default_objective(network), survive, connect)

    @property
    def problem_id(self) -> str:
        """The same for the same question, whatever the files and columns are called."""
        demands = None if self.pairs.demands is None else self.pairs.demands.digest
        rules = self.survive, self.connect
        return ProblemKey(self.network.graph_hash, self.bound, self.objective, demands, *rules).problem_id

    def measured(self, checking: Checking) -> Problem:
        """This problem; measured anew if `checking` insists on the other kind of sum."""
        demands = self.pairs.demands
        if checking.check == "auto" or self.sampled == (checking.check == "sampled" and demands is None):
            return self
        return replace(self, pairs=Pairs.of(self.network, demands, checking))

    @property
    def sampled(self) -> bool:
        """Whether the input's sum is an estimate, so that answers are checked by sample."""
        return self.pairs.sampled

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What it has beyond the paper's problem."""
        network = self.network
        weighted = self.pairs.demands is not None or network.population is not None
        has = {
            Feature.COST: self.objective == "cost",
            Feature.KEEP: self.must_keep.any(),
            Feature.DEMANDS: self.pairs.demands is not None,
            Feature.POPULATION: network.population is not None,
            Feature.SURVIVE: self.survive,
            Feature.BUDGET: self.bound.on_cost,
            Feature.DIRECTED: network.directed,
            Feature.ZONES: network.zones is not None and network.zones.values.any(),
            Feature.OPTIONAL_NODES: self.connect == "demands" and weighted,
        }
        return frozenset(feature for feature, present in has.items() if present)

    @cached_property
    def must_keep(self) -> Mask:
        keep = self.network.keep
        return np.zeros(self.network.edges, dtype=np.bool_) if keep is None else keep.values

    @cached_property
    def sum_limit(self) -> int | float:
        """The inclusive limit on the distance sum, an int when sums are whole.

        Under a bound on the cost, it is a sum that no subgraph which connects the pairs can exceed. If the
        input's sum is `sampled`, it is low enough for an answer within it to pass the check.
        """
        if self.bound.on_cost:
            exact = 2 * Fraction(self.pairs.count) * Fraction(self.network.lengths.sum())
        elif self.sampled:
            total = self.pairs.distance_sum
            exact = Fraction(max(total, self.working_stretch * (total - 4 * self.pairs.error)))
        else:
            exact = self.bound.sum_limit(self.pairs)
        return (math.floor if self.pairs.whole else float)(min(exact, _BEYOND_ALL))

    @property
    def budget(self) -> int | float:
        """The released name of `sum_limit`. It is a limit on the distance sum, and not on the cost."""
        return self.sum_limit

    @property
    def tolerated_sum_limit(self) -> int | float:
        """The most that the checker accepts. A lower bound must hold up to here."""
        return self.sum_limit if self.pairs.whole else self.sum_limit * (1 + TOLERANCE)

    @property
    def working_sum_limit(self) -> int | float:
        """What a heuristic may use: half of the tolerance, which leaves half for its own rounding."""
        return self.sum_limit if self.pairs.whole else self.sum_limit * (1 + TOLERANCE / 2)

    @cached_property
    def cap(self) -> float:
        """The most that the checker accepts as the `charge` of an answer."""
        if not self.bound.on_cost:
            return math.inf
        most = min(self.bound.value, _BEYOND_ALL)
        return float(math.floor(most)) if self.whole_charges else float(most) * (1 + CAP_TOLERANCE)

    @cached_property
    def stretch(self) -> Fraction:
        """A bound on the APL as a multiple of the input's, which must not be 0."""
        return self.bound.sum_limit(self.pairs) / Fraction(self.pairs.distance_sum)

    @cached_property
    def working_stretch(self) -> float:
        """The `stretch`, less the margin that a sampled check needs.

        A method that compares its answer with the input on sources of its own aims here, less its own error.
        """
        total, slack, k = self.pairs.distance_sum, self.slack, self.pairs.sources
        margin = (
            slack.value * (_NOISE / k) + (total + slack.value) * (_UNSEEN / k**2) if self.sampled else 0.0
        )
        return 1 + max(0.0, slack.at_least - margin) / total if total else 1.0

    @cached_property
    def slack(self) -> Estimate:
        """By how much a bound on the APL lets the sum rise. It has an error if the input's sum has."""
        total = self.pairs.distance_sum
        slack = float(min(self.bound.sum_limit(self.pairs), _BEYOND_ALL) - Fraction(total))
        exposed = max(abs(slack), total if self.bound.kind == "max_apl" else 0)
        return Estimate(slack, exposed * (self.pairs.error / total) if total else 0.0)

    @property
    def feasible(self) -> bool:
        """False if the limit on the APL is below the input's own."""
        if self.sampled and not self.bound.on_cost:
            return self.slack.at_most >= 0
        return self.pairs.distance_sum <= self.tolerated_sum_limit

    @property
    def apl_limit(self) -> float | None:
        """None under a bound on the cost."""
        if self.bound.on_cost:
            return None
        return float(min(self.bound.sum_limit(self.pairs) / Fraction(self.pairs.count), _BEYOND_ALL))

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """What each edge adds to the objective."""
        network = self.network
        if self.objective == "cost" and network.cost is not None:
            return network.cost.values.copy()
        return network.lengths.copy() if self.objective == "weight" else np.ones(network.edges)

    @cached_property
    def charges(self) -> NDArray[np.float64]:
        """What methods weigh against distance: the `costs`, but 1 an edge under `max_edges`."""
        return np.ones(self.network.edges) if self.bound.kind == "max_edges" else self.costs

    @cached_property
    def whole_costs(self) -> bool:
        return not (self.costs % 1).any() and bool(self.costs.sum() < 2**53)

    @property
    def whole_charges(self) -> bool:
        return self.bound.kind == "max_edges" or self.whole_costs

    def cost(self, kept: Mask) -> float:
        return math.fsum(self.costs[kept].tolist())

    def charge(self, kept: Mask) -> float:
        return math.fsum(self.charges[kept].tolist())

    @cached_property
    def _weighty_pairs(self) -> NDArray[np.integer]:
        return pairs_with_demand(self.network, self.pairs.demands)

    def distance_sum(self, kept: Mask) -> int | float:
        """The sum under the `kept` edges, measured afresh; infinite if they cut a pair with weight apart.

        If the input's is `sampled`, so is the rise from it, on other sources than a check's.
        """
        network, pairs = self.network, self.pairs
        if not connected(network, self._weighty_pairs, kept).all():
            return math.inf
        if not self.sampled:
            return measure(network, kept, pairs.demands).distance
        with clock.warming_up():
            from mecs_tasks.checking.sampled.answers import rises

        rise = max(0, next(rises(network, kept, pairs.sources, USUAL, "estimating")).value)
        return pairs.distance_sum + (round(rise) if pairs.whole else rise)


def default_objective(network: Network) -> str:
    """The cost if one is named, else the total weight if one is named, else the number of edges."""
    return "cost" if network.cost is not None else "edges" if network.weight is None else "weight"

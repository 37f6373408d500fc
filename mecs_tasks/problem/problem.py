"""The problem: a network, the pairs whose distances count, the rules, and the user's limit.

Methods do not work with the APL, but with two sums. An answer's distance sum must be at most `sum_limit`, and
the sum of its edges' `charges` must be at most `cap`. The user's limit sets one of the two. The other is then
too high to matter, and its sum is what the methods minimise.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mecs_tasks.checking.rules import cut_pair
from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.checking.sums.exact import measure
from mecs_tasks.checking.totals import Estimate
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.network import Mask, Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.problem.features import Feature
from mecs_tasks.problem.identity import ProblemKey
from mecs_tasks.problem.limit import Bound
from mecs_tasks.rules.connect import CONNECT
from mecs_tasks.rules.table import RULES, asked_for
from mecs_tasks.system import clock

OBJECTIVES = ("edges", "weight", "cost")
TOLERANCE = 1e-9
"""The relative allowance for rounding in a sum of real numbers, both at the limit and in a proof."""
CAP_TOLERANCE = 1e-13
"""The relative allowance on `max_cost` for real costs. It is enough for 0.1 + 0.2 to be within 0.3."""

_RULES_WITH_FIELDS = ("survive", "connect")
"""These rules were released as fields of `Problem`. Every other rule is among its `other_rules`."""
_BEYOND_ALL = Fraction(10**300)
"""A higher limit is lowered to this one, which no sum reaches and which a float can still hold."""
_NOISE, _UNSEEN = 60, 300
"""A check that samples k sources needs an answer to stay some way below its limit. Methods leave it 60 / k of
the slack for the sample's noise, and 300 / k^2 of the sum for what the sample may have missed. Smaller
numbers would give cheaper answers, but the check would refuse more of them."""
_INPUT_ERRORS = 4
"""A sampled input's sum is taken to be this many standard errors below its estimate when it sets the sum
limit, so that the limit is rarely too high."""


@dataclass(frozen=True, eq=False)
class Problem:
    """One question about one network: which edges to keep, within a limit and under some rules.

    `Problem.of` is the usual way to make one, and `solve_problem` solves it.

    Args:
        network: The input graph.
        pairs: The pairs whose distances count, with their demands and the input's distance sum. Take them
            from another problem on the same network, or let `Problem.of` measure them.
        bound: The limit, on the APL or on the cost.
        objective: What an answer costs: its number of "edges", its total "weight", or its total "cost".
        survive: If true, the pairs that must be connected stay connected after any one edge fails, wherever
            they would in the input.
        connect: With "all", whatever the input connects stays connected. With "demands", only the pairs with
            demand do.
        other_rules: The value of any further rule, by its key.

    Raises:
        InputError: The objective or a rule's value is unknown, the objective is "cost" and the network has no
            prices, or a rule does not go with the network. `survive` needs an undirected one without zones.

    Example:
        >>> from mecs_tasks import Bound, Problem
        >>> from mecs_tasks.graphs import load_graph
        >>> loose = Problem.of(load_graph("builtin:petersen"), Bound.parse("max_apl", 3))
        >>> Problem(loose.network, loose.pairs, Bound.parse("max_apl", 2), "edges").apl_limit
        2.0
    """

    network: Network
    pairs: Pairs
    bound: Bound
    objective: str
    survive: bool = False
    connect: str = "all"
    other_rules: Mapping[str, Any] = field(default_factory=dict, kw_only=True)

    def __post_init__(self) -> None:
        if self.objective not in OBJECTIVES:
            raise InputError(unknown_name("objective", self.objective, OBJECTIVES))
        for key in _RULES_WITH_FIELDS:
            object.__setattr__(self, key, self.rules.get(key, RULES[key].default))
        if self.objective == "cost" and self.network.cost is None:
            raise InputError(
                "the objective is cost, but no cost is named; name the edge attribute that holds it"
            )
        for rule in map(RULES.__getitem__, self.rules):
            if clashes := [key for key in rule.conflicts if key in self.features or key in self.rules]:
                why = f"is for {rule.suits}" if rule.suits else f"does not go with {clashes[0]}"
                raise InputError(f"{rule.key} {why}; leave it out")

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
        **other_rules: Any,
    ) -> Problem:
        """Measure a network, and pose a problem on it.

        Args:
            network: The input graph, as `load_graph` returns it.
            bound: The limit, on the APL or on the cost.
            objective: What an answer costs: "edges", "weight" or "cost". The default is "cost" if the network
                has prices, else "weight" if it has lengths, and else "edges".
            pairs: The `pairs` of an earlier problem on this network, which saves measuring it again. They
                bring that problem's demands with them.
            demands: The traffic that weights the pairs, as `load_demands` returns it. If these are not the
                demands of `pairs`, the network is measured again.
            survive: If true, the pairs that must be connected stay connected after any one edge fails,
                wherever they would in the input.
            connect: With "all", whatever the input connects stays connected. With "demands", only the pairs
                with demand do.
            checking: How the network is measured. The default is exact unless that would take too long, and
                then by a sample.
            **other_rules: The value of any further rule, by its key.

        Returns:
            The problem, ready for `solve_problem` or `frontier_of`.

        Raises:
            InputError: No pair is left to average over, a keyword is no rule's key, or `Problem` refuses the
                arguments.

        Example:
            >>> from mecs_tasks import Bound, Problem
            >>> from mecs_tasks.graphs import load_graph
            >>> network = load_graph("builtin:petersen")
            >>> problem = Problem.of(network, Bound.parse("stretch", 1.2))
            >>> problem.objective, problem.apl_limit
            ('edges', 2.0)
            >>> Problem.of(network, Bound.parse("max_edges", 12), pairs=problem.pairs, survive=True).survive
            True
        """
        if pairs is None or demands not in (None, pairs.demands):
            pairs = Pairs.of(network, demands, checking)
        objective = objective or default_objective(network)
        return cls(network, pairs, bound, objective, survive, connect, other_rules=other_rules)

    @cached_property
    def rules(self) -> dict[str, Any]:
        """The value of each rule that the problem asks for, by its key. A rule at its default is left out."""
        return asked_for({**self.other_rules, **{key: getattr(self, key) for key in _RULES_WITH_FIELDS}})

    def without(self, keys: Collection[str]) -> Problem:
        """Return this problem without the rules that have these `keys`."""
        defaults = {key: RULES[key].default for key in keys if key in _RULES_WITH_FIELDS}
        others = {key: value for key, value in self.other_rules.items() if key not in keys}
        return replace(self, other_rules=others, **defaults)

    @cached_property
    def disjoint_paths(self) -> int:
        """The number of paths without a common edge that the rules keep between the connected pairs."""
        return max((RULES[key].paths for key in self.rules), default=1)

    @cached_property
    def tested_rules(self) -> list[str]:
        """The keys of the problem's rules that give the methods a test, `Rule.holds`."""
        return [key for key in self.rules if RULES[key].holds]

    def broken_rule(self, kept: Mask) -> str | None:
        """Return the key of one of the `tested_rules` that the `kept` edges break, or None."""
        return next(
            (key for key in self.rules if (holds := RULES[key].holds) and not holds(self, kept)), None
        )

    def rule_needing(self, kept: Mask, edge: int) -> str | None:
        """Return the key of one of the `tested_rules` that `kept` would break without `edge`, or None."""
        return self.broken_rule(kept & (np.arange(len(kept)) != edge)) if self.tested_rules else None

    @property
    def problem_id(self) -> str:
        """The id under which datasets store the problem. The names of files and columns do not affect it."""
        return self.key.problem_id

    @property
    def key(self) -> ProblemKey:
        """All that tells this problem from any other."""
        demands = None if self.pairs.demands is None else self.pairs.demands.digest
        return ProblemKey(self.network.graph_hash, self.bound, self.objective, demands, self.rules)

    def measured(self, checking: Checking) -> Problem:
        """Return this problem, measured again if `checking` insists on the other kind of sum."""
        demands = self.pairs.demands
        if checking.check == "auto" or self.sampled == (checking.check == "sampled" and demands is None):
            return self
        return replace(self, pairs=Pairs.of(self.network, demands, checking))

    @property
    def sampled(self) -> bool:
        """Whether the input's sum is an estimate, so that answers are checked by sample."""
        return self.pairs.sampled

    @cached_property
    def features(self) -> frozenset[str]:
        """What this problem has beyond the paper's plain one. The module `features` explains their use."""
        network = self.network
        weighted = self.pairs.demands is not None or network.population is not None
        has = {
            Feature.COST: self.objective == "cost",
            Feature.KEEP: self.must_keep.any(),
            Feature.DEMANDS: self.pairs.demands is not None,
            Feature.POPULATION: network.population is not None,
            Feature.BUDGET: self.bound.on_cost,
            Feature.DIRECTED: network.directed,
            Feature.ZONES: network.zones is not None and network.zones.values.any(),
            Feature.OPTIONAL_NODES: self.connect == "demands" and weighted,
        }
        rules = (key for key in self.rules if key != CONNECT.key)
        return frozenset([*(feature for feature, present in has.items() if present), *rules])

    @cached_property
    def must_keep(self) -> Mask:
        """The mask of the edges that are marked to stay."""
        keep = self.network.keep
        return np.zeros(self.network.edges, dtype=np.bool_) if keep is None else keep.values

    @cached_property
    def sum_limit(self) -> int | float:
        """The inclusive limit on the distance sum, an int when sums are whole.

        Under a budget, it is a sum that no subgraph which connects the pairs can exceed. If the input's sum
        is `sampled`, it is low enough for an answer within it to pass the check.
        """
        if self.bound.on_cost:
            exact = 2 * Fraction(self.pairs.count) * Fraction(self.network.lengths.sum())
        elif self.sampled:
            total = self.pairs.distance_sum
            exact = Fraction(max(total, self.working_stretch * (total - _INPUT_ERRORS * self.pairs.error)))
        else:
            exact = self.bound.sum_limit(self.pairs)
        return (math.floor if self.pairs.whole else float)(min(exact, _BEYOND_ALL))

    @property
    def budget(self) -> int | float:
        """The released name of `sum_limit`. It is a limit on the distance sum, and not on the cost."""
        return self.sum_limit

    @property
    def tolerated_sum_limit(self) -> int | float:
        """The highest distance sum that the checker accepts. A lower bound must be true up to this sum."""
        return self.sum_limit if self.pairs.whole else self.sum_limit * (1 + TOLERANCE)

    @property
    def working_sum_limit(self) -> int | float:
        """The sum limit for a heuristic. It uses half of the tolerance, and leaves half for rounding."""
        return self.sum_limit if self.pairs.whole else self.sum_limit * (1 + TOLERANCE / 2)

    @cached_property
    def cap(self) -> float:
        """The highest `charge` that the checker accepts. It is infinite unless the limit is a budget."""
        if not self.bound.on_cost:
            return math.inf
        most = min(self.bound.value, _BEYOND_ALL)
        return float(math.floor(most)) if self.whole_charges else float(most) * (1 + CAP_TOLERANCE)

    @cached_property
    def stretch(self) -> Fraction:
        """The limit on the APL as a multiple of the input's APL, which must not be 0."""
        return self.bound.sum_limit(self.pairs) / Fraction(self.pairs.distance_sum)

    @cached_property
    def working_stretch(self) -> float:
        """The `stretch`, less the margin that a sampled check needs.

        A method that samples sources of its own should aim at this stretch, less its own sampling error.
        """
        total, slack, k = self.pairs.distance_sum, self.slack, self.pairs.sources
        margin = (
            slack.value * (_NOISE / k) + (total + slack.value) * (_UNSEEN / k**2) if self.sampled else 0.0
        )
        return 1 + max(0.0, slack.at_least - margin) / total if total else 1.0

    @cached_property
    def slack(self) -> Estimate:
        """How far a limit on the APL lets the distance sum rise. It is an estimate if the input's sum is."""
        total = self.pairs.distance_sum
        slack = float(min(self.bound.sum_limit(self.pairs), _BEYOND_ALL) - Fraction(total))
        # The input's relative error applies to the slack, and under `max_apl` to the whole sum.
        exposed = max(abs(slack), total if self.bound.kind == "max_apl" else 0)
        return Estimate(slack, exposed * (self.pairs.error / total) if total else 0.0)

    @property
    def feasible(self) -> bool:
        """Whether the input itself meets the limit on the APL. Under a budget this is always true."""
        if self.sampled and not self.bound.on_cost:
            return self.slack.at_most >= 0
        return self.pairs.distance_sum <= self.tolerated_sum_limit

    @property
    def apl_limit(self) -> float | None:
        """The highest APL that an answer may have, or None if the limit is a budget."""
        if self.bound.on_cost:
            return None
        return float(min(self.bound.sum_limit(self.pairs) / Fraction(self.pairs.count), _BEYOND_ALL))

    @cached_property
    def costs(self) -> NDArray[np.float64]:
        """The cost of each edge, in the order of `network.ends` and in the unit of the objective."""
        network = self.network
        if self.objective == "cost" and network.cost is not None:
            return network.cost.values.copy()
        return network.lengths.copy() if self.objective == "weight" else np.ones(network.edges)

    @cached_property
    def charges(self) -> NDArray[np.float64]:
        """What each edge counts for in a method: its cost, or 1 if the limit is `max_edges`."""
        return np.ones(self.network.edges) if self.bound.kind == "max_edges" else self.costs

    @cached_property
    def whole_costs(self) -> bool:
        """Whether every sum of costs is a whole number that a float holds exactly."""
        return not (self.costs % 1).any() and bool(self.costs.sum() < 2**53)

    @property
    def whole_charges(self) -> bool:
        return self.bound.kind == "max_edges" or self.whole_costs

    def cost(self, kept: Mask) -> float:
        """Return the total cost of some edges.

        Args:
            kept: A NumPy array with True or False for each edge, in the order of `network.ends`.

        Returns:
            The sum of the kept edges' `costs`.

        Example:
            >>> import networkx, numpy
            >>> from mecs_tasks import Bound, Problem
            >>> from mecs_tasks.graphs import load_graph
            >>> problem = Problem.of(load_graph(networkx.cycle_graph(4)), Bound.parse("stretch", 1.25))
            >>> problem.cost(numpy.array([True, True, True, False]))
            3.0
        """
        return math.fsum(self.costs[kept].tolist())

    def charge(self, kept: Mask) -> float:
        return math.fsum(self.charges[kept].tolist())

    def distance_sum(self, kept: Mask) -> int | float:
        """Measure the distance sum of some edges with the checker's code, which no built-in method calls.

        If the input's sum is an estimate, so is the result. It then comes from other sources than a check's.

        Args:
            kept: A NumPy array with True or False for each edge, in the order of `network.ends`.

        Returns:
            The sum over all pairs of the pair's weight times its distance. It is infinite if the edges cut
            apart a pair whose weight is above 0. The rules and the limit play no part.

        Example:
            >>> import networkx, numpy
            >>> from mecs_tasks import Bound, Problem
            >>> from mecs_tasks.graphs import load_graph
            >>> problem = Problem.of(load_graph(networkx.cycle_graph(4)), Bound.parse("stretch", 1.25))
            >>> problem.distance_sum(numpy.array([True, True, True, False]))
            10
        """
        network, pairs = self.network, self.pairs
        if cut_pair(network, kept, pairs.demands, optional=True) is not None:
            return math.inf
        if not self.sampled:
            return measure(network, kept, pairs.demands).distance
        with clock.warming_up():
            from mecs_tasks.checking.sampled.answers import rises

        rise = max(0, next(rises(network, kept, pairs.sources, USUAL, "estimating")).value)
        return pairs.distance_sum + (round(rise) if pairs.whole else rise)


def default_objective(network: Network) -> str:
    """Return "cost" if the network has prices, else "weight" if it has lengths, and else "edges"."""
    return "cost" if network.cost is not None else "edges" if network.weight is None else "weight"

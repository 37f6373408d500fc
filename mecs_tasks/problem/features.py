"""The features that a problem can have beyond the paper's, and the ones for which each lower bound is true.

A feature is a member of `Feature`, or the key of a rule that the problem asks for. Features are opt-in: each
method and each lower bound lists the ones that it *takes*, and is not used on a problem that has any other.
A new feature is therefore declined everywhere until someone lists it. The rule `connect` alone is no feature
under its key, because it changes nothing unless the pairs have weights. Its feature is `OPTIONAL_NODES`.
"""

from collections.abc import Set
from dataclasses import dataclass
from enum import StrEnum

from mecs_tasks.rules.connect import CONNECT
from mecs_tasks.rules.survive import SURVIVE
from mecs_tasks.rules.table import RULES


class Feature(StrEnum):
    """A feature that is not simply a rule's key. Its value is how a user asks for it."""

    COST = "cost"
    KEEP = "keep"
    DEMANDS = "demands"
    POPULATION = "population"
    BUDGET = "max_cost or max_edges"
    DIRECTED = "directed"
    ZONES = "zones"
    OPTIONAL_NODES = "connect: demands"


PRICES = frozenset({Feature.COST, Feature.KEEP})
WEIGHTED_PAIRS = frozenset({Feature.DEMANDS, Feature.POPULATION})
ONE_WAY = frozenset({Feature.DIRECTED, Feature.ZONES})
"""Under these features, being connected is not an equivalence relation, so blocks and rings mean nothing."""
TESTED_RULES = "tested rules"
"""Among the features that something takes, this stands for each rule that opts in with a `Rule.holds`."""


def known_features() -> dict[str, str]:
    """Return every feature by its name for `declare`, in the order in which `mecs methods` lists them."""
    members = {feature.name.lower(): feature for feature in Feature}
    names = list(members)
    names.insert(names.index("budget"), SURVIVE.key)  # its place in the released list
    return {name: members.get(name, name) for name in (*names, *RULES) if name != CONNECT.key}


def lacking(takes: Set[str], features: Set[str]) -> list[str]:
    """Return the `features` that a method or a lower bound which `takes` only some must decline."""
    tested = {key for key, rule in RULES.items() if rule.holds} if TESTED_RULES in takes else set()
    return sorted(features - takes - tested)


@dataclass(frozen=True)
class LowerBound:
    """A lower bound's name and summary, and the features under which it is known to be true."""

    name: str
    summary: str
    takes: frozenset[str]

    def holds_for(self, features: Set[str]) -> bool:
        """Return whether the bound may be applied to a problem that has these `features`."""
        return not lacking(self.takes, features)


FOREST = LowerBound(
    "forest",
    "the cheapest spanning forest that has the edges which must stay",
    PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.BUDGET, SURVIVE.key, TESTED_RULES},
)
TERMINALS = LowerBound(
    "terminals",
    "half the cheapest tree of paths between the nodes that demands tie together",
    PRICES | ONE_WAY | {Feature.DEMANDS, Feature.BUDGET, Feature.OPTIONAL_NODES, SURVIVE.key, TESTED_RULES},
)
ADJACENT_PAIRS = LowerBound(
    "adjacent-pairs",
    "in hops, a pair without an edge of its own is at least 2 apart",
    frozenset({Feature.KEEP, SURVIVE.key}),
)
DETOURS = LowerBound(
    "detours",
    "a pair whose shortest paths are all cut pays for its shortest detour",
    PRICES | WEIGHTED_PAIRS | {Feature.BUDGET, SURVIVE.key},
)
LAGRANGIAN = LowerBound(
    "lagrangian",
    "Benders cuts from flows, summed under multipliers",
    PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.BUDGET, Feature.OPTIONAL_NODES, SURVIVE.key},
)
WEDGES = LowerBound(
    "wedges",
    "the Lagrangian bound, with a column for each two edges that meet",
    PRICES | WEIGHTED_PAIRS | {Feature.BUDGET, Feature.OPTIONAL_NODES, SURVIVE.key},
)
STREAMED = LowerBound(
    "streamed",
    "one Benders cut for each pair, summed as they come",
    # The bound is also true under a rule, but weak there, because it has none of the rule's own cuts.
    PRICES | WEIGHTED_PAIRS | {Feature.BUDGET},
)
TOLLS = LowerBound(
    "tolls",
    "shortest paths under tolls that the edges' costs cover, found by dual ascent",
    PRICES | WEIGHTED_PAIRS | ONE_WAY | {Feature.BUDGET, Feature.OPTIONAL_NODES, SURVIVE.key},
)
LOWER_BOUNDS = (FOREST, TERMINALS, ADJACENT_PAIRS, DETOURS, TOLLS, STREAMED, LAGRANGIAN, WEDGES)

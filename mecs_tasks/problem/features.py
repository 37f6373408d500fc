"""What a problem can have beyond the paper's, and which methods and bounds take it."""

from dataclasses import dataclass
from enum import StrEnum


class Feature(StrEnum):
    """Each is named as a user asks for it."""

    COST = "cost"
    KEEP = "keep"
    DEMANDS = "demands"
    POPULATION = "population"
    SURVIVE = "survive"
    BUDGET = "max_cost or max_edges"
    DIRECTED = "directed"
    ZONES = "zones"
    OPTIONAL_NODES = "connect: demands"


EVERYTHING = frozenset(Feature)
PRICES = frozenset({Feature.COST, Feature.KEEP})
WEIGHTED_PAIRS = frozenset({Feature.DEMANDS, Feature.POPULATION})
ONE_WAY = frozenset({Feature.DIRECTED, Feature.ZONES})
"""Under these, being connected is no longer an equivalence, so blocks and rings mean nothing."""


def lacking(takes: frozenset[Feature], features: frozenset[Feature]) -> list[Feature]:
    """Those of a problem's `features` that a method or a bound does not take."""
    return [feature for feature in Feature if feature in features - takes]


@dataclass(frozen=True)
class LowerBound:
    """A bound, and the features of the problems of which it is true."""

    name: str
    summary: str
    takes: frozenset[Feature]

    def holds_for(self, features: frozenset[Feature]) -> bool:
        return not lacking(self.takes, features)


FOREST = LowerBound(
    "forest",
    "the cheapest spanning forest that has the edges which must stay",
    EVERYTHING - {Feature.OPTIONAL_NODES},
)
TERMINALS = LowerBound(
    "terminals",
    "half the cheapest tree of paths between the nodes that demands tie together",
    EVERYTHING - {Feature.POPULATION},
)
ADJACENT_PAIRS = LowerBound(
    "adjacent-pairs",
    "in hops, a pair without an edge of its own is at least 2 apart",
    frozenset({Feature.KEEP, Feature.SURVIVE}),
)
DETOURS = LowerBound(
    "detours",
    "a pair whose shortest paths are all cut pays for its shortest detour",
    EVERYTHING - ONE_WAY - {Feature.OPTIONAL_NODES},
)
LAGRANGIAN = LowerBound("lagrangian", "Benders cuts from flows, summed under multipliers", EVERYTHING)
WEDGES = LowerBound(
    "wedges", "the Lagrangian bound, with a column for each two edges that meet", EVERYTHING - ONE_WAY
)
STREAMED = LowerBound(
    "streamed",
    "one Benders cut for each pair, summed as they come",
    DETOURS.takes - {Feature.SURVIVE},  # true there too, but weak without the rule's own rows
)
LOWER_BOUNDS = (FOREST, TERMINALS, ADJACENT_PAIRS, DETOURS, STREAMED, LAGRANGIAN, WEDGES)

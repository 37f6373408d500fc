"""From what a user names to a `Problem`: the options that `solve`, the command line and configs share."""

import logging
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.advice import reworded
from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.network import Network
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.problem import CONNECTIONS, OBJECTIVES, Problem


def log_notice(notice: str) -> None:
    """Python shows it on standard error, unless the caller has set up logging otherwise."""
    logging.getLogger("mecs").warning("notice: %s", reworded(notice))


def _option(summary: str, default: object = None) -> Any:
    return field(default=default, metadata={"summary": summary})


@dataclass(frozen=True)
class ProblemOptions:
    """All that makes a graph a problem, but for the bound. With none given it is the paper's problem."""

    weight: str | None = _option("The edge attribute that holds lengths. Without it, every edge is one hop.")
    cost: str | None = _option("The edge attribute that holds what keeping an edge takes.")
    keep: str | None = _option("The edge attribute that marks the edges that must stay.")
    demands: Any = _option("A file of traffic between nodes, or graph for its own.")  # noqa: RUF009
    population: str | None = _option("The node attribute whose product over a pair is its demand.")
    connect: str = _option("What must stay connected: all, or only the pairs with demands.", "all")
    survive: bool = _option("Stay connected after any one edge fails.", False)
    directed: bool = _option("Keep direction: each arc is kept or dropped by itself.", False)
    zones: str | None = _option("The node attribute that marks where paths may end, but not pass through.")
    objective: str | None = _option("What an answer costs: edges, weight or cost.")
    largest_component: bool = _option("Keep only the largest connected component.", False)
    oneway: str | None = _option("The edge attribute that gives each link's direction, or its reverse cost.")

    def __post_init__(self) -> None:
        if self.objective not in (None, *OBJECTIVES):
            raise InputError(unknown_name("objective", self.objective, OBJECTIVES))
        if self.connect not in CONNECTIONS:
            raise InputError(unknown_name("value of connect", self.connect, CONNECTIONS))

    def pose(
        self, graph: Any, bound: Bound, reading: Mapping[str, Any] | None = None, checking: Checking = USUAL
    ) -> Problem:
        """Load `graph` with the reader's options `reading`, log its notices, and measure it."""
        network = self.load(graph, reading)
        return self.problem(network, self.complete(network, log_notice, reading), bound, checking)

    def complete(
        self, network: Network, tell: Callable[[str], None], reading: Mapping[str, Any] | None = None
    ) -> Demands | None:
        """Load the demands on `network`, and `tell` the notices of both."""
        from mecs_tasks.graphs.cleaning.hints import role_hints
        from mecs_tasks.graphs.joins.gmns import gmns_files

        for notice in (*network.notices, *role_hints(network)):
            tell(notice)
        if self.demands is None and self.population is None and "demand" in gmns_files(network.name):
            tell("the folder has demands too; to weight the pairs by them, give --demands graph")
        demands = self.demands_on(network, reading)
        for notice in () if demands is None else demands.notices:
            tell(notice)
        return demands

    def problem(
        self, network: Network, demands: Demands | None, bound: Bound, checking: Checking = USUAL
    ) -> Problem:
        rules: dict[str, Any] = {"survive": self.survive, "connect": self.connect}
        return Problem.of(network, bound, self.objective, demands=demands, checking=checking, **rules)

    @property
    def roles(self) -> dict[str, Any]:
        """Those that the reader needs to know: the attribute in each role, and direction."""
        names = "weight", "cost", "keep", "population", "zones", "directed", "oneway"
        return {name: getattr(self, name) for name in names}

    def load(self, graph: Any, reading: Mapping[str, Any] | None = None) -> Network:
        from mecs_tasks.graphs import load_graph

        return load_graph(graph, largest_component=self.largest_component, **self.roles, **(reading or {}))

    def demands_on(self, network: Network, reading: Mapping[str, Any] | None = None) -> Demands | None:
        """Loads the demands with their own options, and with the graph's decimal mark and encoding."""
        from mecs_tasks.graphs import load_demands
        from mecs_tasks.graphs.options import DEMAND_OPTIONS

        shared = {name: (reading or {}).get(name) for name in ("decimal", "encoding", *DEMAND_OPTIONS)}
        return None if self.demands is None else load_demands(self.demands, network, **shared)


def split_reader_options(
    keywords: Mapping[str, object], taken: Collection[str] = ()
) -> tuple[dict[str, object], dict[str, object]]:
    """Those `keywords` that are options of the reader and not `taken` by a method, and the others."""
    from mecs_tasks.graphs import READ_OPTIONS

    reading = {name: value for name, value in keywords.items() if name in READ_OPTIONS and name not in taken}
    return reading, {name: value for name, value in keywords.items() if name not in reading}

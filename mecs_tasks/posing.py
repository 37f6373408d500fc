"""From what a user names to a `Problem`: the options that `solve`, the command line and configs share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.bound import Bound
from mecs_tasks.demands import Demands
from mecs_tasks.network import Network
from mecs_tasks.problem import Problem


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

    def pose(self, graph: Any, bound: Bound, reading: Mapping[str, Any] | None = None) -> Problem:
        """Load `graph` with the reader's options `reading`, and measure it."""
        network = self.load(graph, reading)
        rules: dict[str, Any] = {"survive": self.survive, "connect": self.connect}
        return Problem.of(network, bound, self.objective, demands=self.demands_on(network), **rules)

    def load(self, graph: Any, reading: Mapping[str, Any] | None = None) -> Network:
        from mecs_tasks.graphs import load_graph

        names = "weight", "cost", "keep", "population", "zones", "directed", "largest_component"
        return load_graph(graph, **{name: getattr(self, name) for name in names}, **(reading or {}))

    def demands_on(self, network: Network) -> Demands | None:
        from mecs_tasks.graphs import load_demands

        return None if self.demands is None else load_demands(self.demands, network)


def split_reader_options(keywords: Mapping[str, object]) -> tuple[dict[str, object], dict[str, object]]:
    """Those `keywords` that are options of the reader, and the others."""
    from mecs_tasks.graphs import READ_OPTIONS

    reading = {name: value for name, value in keywords.items() if name in READ_OPTIONS}
    return reading, {name: value for name, value in keywords.items() if name not in reading}

"""The options that `solve`, the command line and configs share, and the steps from them to a `Problem`.

`ProblemOptions.pose` takes all three steps: `load` reads the graph, `complete` reads its demands, and
`problem` measures it. The flags and the config keys are made from `described_options`.
"""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from mecs_tasks.advice import reworded
from mecs_tasks.checking.settings import USUAL, Checking
from mecs_tasks.demands import Demands
from mecs_tasks.errors import InputError, unknown_name
from mecs_tasks.network import Network
from mecs_tasks.problem.limit import Bound
from mecs_tasks.problem.problem import OBJECTIVES, Problem
from mecs_tasks.rules.table import RULES, asked_for


def log_notice(notice: str) -> None:
    """Send `notice` to the logger `mecs`, which writes to standard error unless it is set up otherwise."""
    logging.getLogger("mecs").warning("notice: %s", reworded(notice))


def _option(summary: str, default: object = None) -> Any:
    """Return a dataclass field whose flag has `summary` as its help text."""
    return field(default=default, metadata={"summary": summary})


@dataclass(frozen=True)
class ProblemOptions:
    """The options that make a graph a problem, apart from the limit. The defaults pose the paper's problem.

    `rules` has the values of the rules by their keys, as the user gave them.
    """

    weight: str | None = _option("The edge attribute that holds lengths. Without it, every edge is one hop.")
    cost: str | None = _option("The edge attribute that holds what keeping an edge takes.")
    keep: str | None = _option("The edge attribute that marks the edges that must stay.")
    demands: Any = _option("A file of traffic between nodes, or graph for its own.")  # noqa: RUF009
    population: str | None = _option("The node attribute whose product over a pair is its demand.")
    rules: Mapping[str, Any] = field(default_factory=dict)
    directed: bool = _option("Keep direction: each arc is kept or dropped by itself.", False)
    zones: str | None = _option("The node attribute that marks where paths may end, but not pass through.")
    objective: str | None = _option("What an answer costs: edges, weight or cost.")
    largest_component: bool = _option("Keep only the largest connected component.", False)
    oneway: str | None = _option("The edge attribute that gives each link's direction, or its reverse cost.")

    def __post_init__(self) -> None:
        if self.objective not in (None, *OBJECTIVES):
            raise InputError(unknown_name("objective", self.objective, OBJECTIVES))
        asked_for(self.rules)  # refuse a bad value before the graph is read

    @classmethod
    def of(cls, **options: Any) -> "ProblemOptions":
        """Make the options from keywords, in which each rule stands under its own key as a user gives it."""
        known = option_defaults()
        for name in options.keys() - known:
            raise InputError(unknown_name("option", name, known))
        rules = {key: options.pop(key) for key in RULES if key in options}
        return cls(**options, rules=rules)

    @property
    def keywords(self) -> dict[str, Any]:
        """The value of every option, as `of` takes them. The rules' values are parsed."""
        given = vars(self) | asked_for(self.rules)
        return {name: given.get(name, default) for name, default in option_defaults().items()}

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

    @staticmethod
    def complete_each(
        scenarios: Sequence["ProblemOptions"],
        network: Network,
        tell: Callable[[str], None],
        reading: Mapping[str, Any],
    ) -> list[Demands | None]:
        """Return the result of `complete` for each of the `scenarios`, and `tell` no notice twice."""
        once = cache(tell)
        return [options.complete(network, once, reading) for options in scenarios]

    def problem(
        self, network: Network, demands: Demands | None, bound: Bound, checking: Checking = USUAL
    ) -> Problem:
        """Measure a loaded `network` under its `demands`, and return the problem."""
        return Problem.of(network, bound, self.objective, demands=demands, checking=checking, **self.rules)

    @property
    def roles(self) -> dict[str, Any]:
        """The options that the graph's reader needs: the attribute in each role, and the direction."""
        names = "weight", "cost", "keep", "population", "zones", "directed", "oneway"
        return {name: getattr(self, name) for name in names}

    def load(self, graph: Any, reading: Mapping[str, Any] | None = None) -> Network:
        """Read `graph` with the reader's options `reading`."""
        from mecs_tasks.graphs import load_graph

        return load_graph(graph, largest_component=self.largest_component, **self.roles, **(reading or {}))

    def demands_on(self, network: Network, reading: Mapping[str, Any] | None = None) -> Demands | None:
        """Load the demands with their own options, and with the graph's decimal mark and encoding."""
        from mecs_tasks.graphs import load_demands
        from mecs_tasks.graphs.options import DEMAND_OPTIONS

        shared = {name: (reading or {}).get(name) for name in ("decimal", "encoding", *DEMAND_OPTIONS)}
        return None if self.demands is None else load_demands(self.demands, network, **shared)


def described_options() -> Iterator[tuple[str, Any, str]]:
    """Yield the name, the default and the help text of each option of a problem, and of each rule."""
    for option in fields(ProblemOptions):
        if option.name == "rules":
            yield from ((rule.key, rule.default, rule.help) for rule in RULES.values())
        else:
            yield option.name, option.default, option.metadata["summary"]


def option_defaults() -> dict[str, Any]:
    """Return the default of each of the `described_options`, by its name."""
    return {name: default for name, default, _ in described_options()}


def split_reader_options(
    keywords: Mapping[str, object], taken: Collection[str] = ()
) -> tuple[dict[str, object], dict[str, object]]:
    """Split `keywords` into the reader's options and the rest. A name in `taken` is left to the method."""
    from mecs_tasks.graphs import READ_OPTIONS

    reading = {name: value for name, value in keywords.items() if name in READ_OPTIONS and name not in taken}
    return reading, {name: value for name, value in keywords.items() if name not in reading}

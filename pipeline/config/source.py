"""Describes where one instance comes from: its graph, and every option of its problem except the limit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mecs_tasks.demands import Demands
from mecs_tasks.graphs import generate_graph
from mecs_tasks.graphs.joins.gmns import gmns_files
from mecs_tasks.graphs.options import DEMAND_OPTIONS
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem.options import ProblemOptions, option_defaults
from mecs_tasks.rules.table import RULES

PROBLEM_KEYS = {name: default for name, default in option_defaults().items() if name != "objective"}
"""The config keys that pose a problem, with their defaults.

The objective is not among them. It may differ from method to method, so it is a setting of the task.
"""
INSTANCE_KEYS = (*PROBLEM_KEYS, "start")
"""These keys may stand beside an instance, or at the top of a config for all instances."""
COMMON_KEYS = (*INSTANCE_KEYS, *DEMAND_OPTIONS)
"""Every kind of instance takes these keys, whether its graph is read or generated."""
RULE_KEYS = tuple(RULES)
SCENARIO_KEYS = ("demands", *DEMAND_OPTIONS, *RULE_KEYS, "start")
"""The keys that do not change how the graph is read, so that their values can share one reading of it."""


@dataclass(frozen=True, slots=True)
class Source:
    """A `graph` to read or a `generator` to call, with its `options` as the user gave them.

    The options are the `COMMON_KEYS`, and the reader's options or the generator's parameters. Where an
    option names a file relative to the config, `paths` has the full path under the same key. A graph, a set
    of demands or a start may also be an object in memory.
    """

    name: str
    options: Mapping[str, Any]
    graph: Any = None
    generator: str | None = None
    paths: Mapping[str, Any] = field(default_factory=dict)

    @property
    def problem(self) -> ProblemOptions:
        return ProblemOptions.of(
            **{k: v for k, v in {**self.options, **self.paths}.items() if k in PROBLEM_KEYS}
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """The options that are meant for the reader or the generator."""
        return {k: v for k, v in {**self.options, **self.paths}.items() if k not in COMMON_KEYS}

    @property
    def scenario(self) -> str | None:
        """The name of the demands in rows. It includes `amount` and `where`, which pick a part of a file."""
        name = self.options.get("demands")
        parts = [str(part) for key in ("amount", "where") if (part := self.options.get(key))]
        return f"{name} ({', '.join(parts)})" if name and parts else name

    @property
    def start(self) -> Any:
        """The path or the object of the plan that the tasks begin with, or None."""
        return self.paths.get("start")

    @property
    def inputs(self) -> dict[str, str | None]:
        """The files that this source reads, under the words by which a message calls them."""
        nodes = None if self.generator else self.parameters.get("nodes")
        demands = None if self.options.get("demands") == "graph" else self.problem.demands
        given = {"the graph": self.graph, "the nodes": nodes, "the demands": demands, "the start": self.start}
        is_unzipped = isinstance(self.graph, str) and not self.graph.lower().endswith(".zip")
        if is_unzipped and (tables := gmns_files(self.graph)):
            given |= {"the graph": tables["link"]} | {
                f"the {kind} table": file for kind, file in tables.items()
            }
        return {role: file if isinstance(file, str) else None for role, file in given.items()}

    def load(self) -> Network:
        if self.generator:
            return self.problem.load(generate_graph(self.generator, self.parameters))
        return self.problem.load(self.graph, self.parameters)

    def load_demands(self, network: Network) -> Demands | None:
        """Read the demands on `network`, which must be the one that `load` returned.

        A network from a dataset would not do, because it lacks any demands that its own file had.
        """
        return self.problem.demands_on(network, self.options)

    def load_start(self, network: Network, tell: Callable[[str], None]) -> Mask:
        """Return the edges of `network` that the start keeps, and `tell` the notices of reading it."""
        from mecs_tasks.plans.reading import read_plan

        return read_plan(
            self.start, network, {} if self.generator else self.parameters, self.problem.oneway, tell
        )

"""What a method's run comes to, once checked."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mecs_tasks.methods import DEFAULT_TIME_LIMIT
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.optimality import answer_status, relative_gap
from mecs_tasks.problem.options import log_notice

if TYPE_CHECKING:
    import igraph
    import networkx
    import pyarrow

STATUSES = ("optimal", "feasible", "infeasible", "skipped", "timeout", "out_of_memory", "error")


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked answer, or the reason why there is none; then `mask`, `cost` and `apl` are None.

    Under a bound on the cost it has an `apl_lower_bound` in place of a `lower_bound`. After a sampled
    `check`, `check_error` is the standard error of the APL's distance from its limit. `seconds` are the
    method's alone; `total_seconds` have measuring, compiling and checking too. Those had `reserved` seconds
    of the time limit.
    """

    problem: Problem = field(repr=False)
    method: str
    params: Mapping[str, Any]
    seed: int
    status: str
    mask: Mask | None = field(default=None, repr=False)
    cost: float | None = None
    lower_bound: float | None = None
    apl: float | None = None
    seconds: float = 0.0
    message: str = ""
    trace: tuple[Mapping[str, Any], ...] = field(default=(), repr=False)
    apl_lower_bound: float | None = None
    check_error: float | None = None
    total_seconds: float = 0.0
    reserved: float = field(default=0.0, repr=False)

    def __post_init__(self) -> None:
        if self.status not in STATUSES:
            raise ValueError(f"unknown status {self.status!r}")
        if self.status in ("optimal", "feasible") and (self.mask is None or self.cost is None):
            raise ValueError(f"a solution that is {self.status} needs its edges and their cost")
        if self.status == "optimal":
            value, bound = self._value_and_bound
            if (
                value is None
                or answer_status(value, bound, self.problem.sampled) != "optimal"
                or self.gap != 0
            ):
                raise ValueError(
                    "a solution is optimal only if what it minimises equals its lower bound,"
                    " and one that is checked by sample is never optimal"
                )

    @classmethod
    def of_answer(
        cls, problem: Problem, *, cost: float, apl: float, bound: float | None, **facts: Any
    ) -> Solution:
        """Makes the solution of a checked answer, with the status that `bound` proves.

        `bound` is a lower bound on what the problem minimises. The `facts` are the other fields.
        """
        name, value = ("apl_lower_bound", apl) if problem.bound.on_cost else ("lower_bound", cost)
        status = answer_status(value, bound, problem.sampled)
        facts[name] = value if status == "optimal" or (bound or 0) > value else bound
        return cls(problem, status=status, cost=cost, apl=apl, **facts)

    @property
    def check(self) -> str:
        return "sampled" if self.problem.sampled else "exact"

    @property
    def apl_original(self) -> float:
        return self.problem.pairs.apl

    @property
    def apl_limit(self) -> float | None:
        return self.problem.apl_limit

    @property
    def notices(self) -> tuple[str, ...]:
        demands = self.problem.pairs.demands
        return self.problem.network.notices + (() if demands is None else demands.notices)

    @property
    def gap(self) -> float | None:
        """(cost - lower bound) / cost; under a bound on the cost, the same of the APL."""
        value, least = self._value_and_bound
        return None if value is None or least is None else relative_gap(value, least)

    @property
    def kept_edges(self) -> int | None:
        return None if self.mask is None else int(self.mask.sum())

    @property
    def kept(self) -> list[tuple[Hashable, Hashable]]:
        """The kept edges under the user's labels; empty when there is no answer."""
        if self.mask is None:
            return []
        network = self.problem.network
        return [(network.labels[u], network.labels[v]) for u, v in network.ends[self.mask].tolist()]

    def to_network(self) -> Network:
        """The spanner: every node of the input and the kept edges, with their attributes."""
        return self.problem.network.subgraph(self._answer())

    def to_networkx(self) -> networkx.Graph:
        """The spanner as a networkx graph, with the labels and attributes of the input."""
        return self.to_network().to_networkx()

    def to_igraph(self) -> igraph.Graph:
        """The spanner as an igraph graph, with the attributes of the input and its labels as `name`."""
        network = self.to_network().with_all_attributes()
        graph = network.to_igraph()
        for key, value in network.graph_attributes.items():
            graph[str(key)] = value
        for key, column in network.edge_attributes.items():
            graph.es[key] = list(column)
        for key, column in network.node_attributes.items():
            graph.vs["name_" if key == "name" else key] = list(column)
        graph.vs["name"] = list(network.labels)
        return graph

    def to_table(self, time_limit: float = DEFAULT_TIME_LIMIT) -> pyarrow.Table:
        """A row for every edge of the input: its own columns, and what it does in this answer.

        The figures that `time_limit` does not reach are null, with a notice to the logger `mecs`.
        """
        from mecs_tasks.explain.links import link_figures, link_table
        from mecs_tasks.graphs.table_files import to_arrow

        figures, notices = link_figures(self.problem, self._answer(), time_limit)
        for notice in notices:
            log_notice(notice)
        return to_arrow(link_table(self.problem.network, figures))

    def summary(self) -> str:
        """What `mecs solve` prints."""
        from mecs_tasks.explain.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from mecs_tasks.explain.pictures import solution_html

        return solution_html(self)

    @property
    def _value_and_bound(self) -> tuple[float | None, float | None]:
        on_cost = self.problem.bound.on_cost
        return (self.apl, self.apl_lower_bound) if on_cost else (self.cost, self.lower_bound)

    def _answer(self) -> Mask:
        if self.mask is None:
            raise ValueError(f"there is no spanner, as the status is {self.status}: {self.message}")
        return self.mask

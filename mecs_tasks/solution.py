"""The result of `solve`, with the ways to export it and to show it.

Its figures are defined in `results`, and `explain` does the wording and the drawing.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mecs_tasks.methods import DEFAULT_TIME_LIMIT
from mecs_tasks.network import Mask, Network
from mecs_tasks.problem import Problem
from mecs_tasks.problem.optimality import answer_status
from mecs_tasks.problem.options import log_notice
from mecs_tasks.results import SolutionData

if TYPE_CHECKING:
    import igraph
    import networkx
    import pyarrow


@dataclass(frozen=True, eq=False)
class Solution(SolutionData):
    """A checked answer, or the reason why there is none. `solve` returns one, and you never make your own.

    If there is no answer, then `mask`, `cost` and `apl` are None, and `message` says why. In a notebook, a
    solution shows itself as a summary and a picture. `score` returns one for any plan, even if it has
    `breaches`. The status is then "infeasible", and `apl` is None only if some pair has no path.

    Attributes:
        problem: The `Problem` that was solved.
        method: The name of the method.
        params: The value of each of the method's parameters.
        seed: The seed of the method's random choices.
        status: "optimal" if the answer is proven best, and "feasible" for any other answer. Without an answer
            it is "infeasible" (none exists), "skipped" (the method declined or gave up) or "timeout". Only
            the rows of a sweep have "out_of_memory" and "error".
        mask: True or False for each edge of `problem.network`, which says whether it is kept.
        kept: The kept edges as pairs of your labels.
        kept_edges: The number of kept edges.
        cost: The total cost of the kept edges.
        lower_bound: A proven figure below which no answer's cost can lie. It is None under a budget.
        apl: The APL of the kept edges, as the checker found it.
        apl_lower_bound: Under a budget, a proven figure below which no answer's APL can lie.
        gap: The share of the cost, or under a budget of the APL, that lies above the lower bound.
        apl_original: The APL of the input.
        apl_limit: The highest APL that the limit allows. It is None under a budget.
        check: How the distances were checked: "exact" or "sampled".
        check_error: After a sampled check, the standard error of the APL's distance from its limit.
        message: Why there is no answer, or why the method stopped.
        notices: What the readers assumed, changed or left out, and what was wrong with a start.
        breaches: For a scored plan, a sentence for each way in which it breaks the rules or the limit.
        limited: False for a plan that was scored without a limit.
        seconds: The time that the method itself took.
        total_seconds: The time with measuring, compiling and checking included.
        reserved: The seconds of the time limit that were set aside for measuring and checking.
        trace: Snapshots of the run, each a dict with the phase, the seconds, the cost and the lower bound.

    Raises:
        ValueError: The status is unknown, or the other fields do not bear it out.

    Example:
        >>> import networkx as nx
        >>> from mecs_tasks import solve
        >>> result = solve(nx.cycle_graph("abcd"), stretch=1.25, method="greedy-removal")
        >>> result.status, result.cost, result.lower_bound, result.gap
        ('optimal', 3.0, 3.0, 0.0)
        >>> round(result.apl_original, 3), round(result.apl, 3)
        (1.333, 1.667)
    """

    @classmethod
    def of_answer(
        cls, problem: Problem, *, cost: float, apl: float, bound: float | None, **facts: Any
    ) -> Solution:
        """Return the solution of a checked answer, with the status that `bound` proves.

        `bound` is a lower bound on what the problem minimises. The `facts` are the other fields.
        """
        name, value = ("apl_lower_bound", apl) if problem.bound.on_cost else ("lower_bound", cost)
        status = answer_status(value, bound, problem.sampled)
        facts[name] = value if status == "optimal" or (bound or 0) > value else bound
        return cls(problem, status=status, cost=cost, apl=apl, **facts)

    def to_network(self) -> Network:
        """Return the answer as a `Network`, which `write_graph` can save.

        Returns:
            Every node of the input and the kept edges, with their attributes.

        Raises:
            ValueError: There is no answer.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> spanner = solve(nx.cycle_graph("abcd"), stretch=1.25, method="greedy-removal").to_network()
            >>> spanner.nodes, spanner.edges
            (4, 3)
        """
        return self.problem.network.subgraph(self._answer())

    def to_networkx(self) -> networkx.Graph:
        """Return the answer as a networkx graph.

        Returns:
            Every node of the input and the kept edges, with their labels and attributes. It is a `DiGraph` if
            the network is directed.

        Raises:
            ValueError: There is no answer.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> result = solve(nx.cycle_graph("abcd"), stretch=1.25, method="greedy-removal")
            >>> nx.is_tree(result.to_networkx())
            True
        """
        return self.to_network().to_networkx()

    def to_igraph(self) -> igraph.Graph:
        """Return the answer as an igraph graph.

        Returns:
            Every node of the input and the kept edges, with their attributes. The labels are the vertex
            attribute `name`, so an attribute of yours with that name becomes `name_`.

        Raises:
            ValueError: There is no answer.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> graph = solve(nx.cycle_graph("abcd"), stretch=1.25, method="greedy-removal").to_igraph()
            >>> graph.vs["name"], graph.ecount()
            (['a', 'b', 'c', 'd'], 3)
        """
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
        """Return a table that says what each edge of the input does in this answer.

        Args:
            time_limit: The seconds for computing the figures. Those that it does not reach are null, and a
                notice to the logger `mecs` says so.

        Returns:
            An Arrow table with a row for every edge of the input. After the edge's ends and attributes come
            `kept`, `load` (the demand that crosses it), `apl_rise_if_dropped`, `apl_fall_if_added`, and
            `must_stay` (the rule that needs the edge, if any does).

        Raises:
            ValueError: There is no answer.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> table = solve(nx.cycle_graph("abcd"), stretch=1.25, method="greedy-removal").to_table()
            >>> table.select(["source", "target", "kept", "load"]).to_pylist()[:2]
            [{'source': 'a', 'target': 'b', 'kept': False, 'load': 0.0},
             {'source': 'a', 'target': 'd', 'kept': True, 'load': 3.0}]
        """
        from mecs_tasks.explain.links import link_figures, link_table
        from mecs_tasks.graphs.table_files import to_arrow

        figures, notices = link_figures(self.problem, self._answer(), time_limit)
        for notice in notices:
            log_notice(notice)
        return to_arrow(link_table(self.problem.network, figures))

    def summary(self) -> str:
        """Describe the result in a few lines, as `mecs solve` does.

        Returns:
            Text that says what is kept, the cost and the APL before and after, and how good the answer is
            proven to be. If there is no answer, it says why.

        Example:
            >>> import networkx as nx
            >>> from mecs_tasks import solve
            >>> print(solve(nx.cycle_graph("abcd"), stretch=1.25, method="greedy-removal").summary())
            kept 3 of 4 edges
            APL 1.33333 before, 1.66667 after (limit 1.66667)
            proven optimal (greedy-removal, ... s)
        """
        from mecs_tasks.explain.summary import summary

        return summary(self)

    def _repr_html_(self) -> str:
        from mecs_tasks.explain.pictures import solution_html

        return solution_html(self)

    def _answer(self) -> Mask:
        """Return the mask of the kept edges, or raise `ValueError` if there is no answer."""
        if self.mask is None:
            raise ValueError(f"there is no spanner, as the status is {self.status}: {self.message}")
        return self.mask

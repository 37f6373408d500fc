"""The command `mecs info`, which shows what was read from a graph, with every notice."""

import json
import math
from typing import Annotated, Any

import numpy as np
import typer

from mecs_tasks.checking.passes import every_core
from mecs_tasks.checking.settings import Checking
from mecs_tasks.demands import Demands
from mecs_tasks.explain.words import number, printable, rounded
from mecs_tasks.graphs.load import load_described
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.network import Network
from mecs_tasks.problem.limit import Bound
from mecs_tasks.reach import components
from pipeline.cli.graph_options import Given, print_notice, takes_problem

QUICK_STEPS = 5 * 10**9
"""The APL is computed unasked if that takes at most this many steps, which is well under a minute.

The steps are the number of origins times the number of edges, summed over the components.
"""

_WEIGHTED_STEP = 5
"""A step of a search with lengths counts as this many steps of a search in hops."""
_TOTALS = {
    "cost": "total {total}",
    "keep": "{total} marked",
    "demands": "total {total}, between {pairs:,} pairs",
    "population": "total {total}",
    "zones": "{total} marked",
}


@takes_problem
def command(
    given: Given,
    apl: Annotated[
        bool | None,
        typer.Option(
            "--apl/--no-apl", help="Compute the average path length. By default, unless it is slow."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what is read from a graph: its size, average path length and attributes, and every notice."""
    options, notices = given.options, []

    def tell(notice: str) -> None:
        notices.append(notice)
        print_notice(notice)

    reading = ReadOptions.parse(given.reading)
    network, form = load_described(
        given.graph, options=reading, largest_component=options.largest_component, **options.roles
    )
    demands = options.complete(network, tell, given.reading)
    if apl is None and not (apl := _quick(network, demands)):
        print_notice("the APL of so large a graph takes minutes or more; --apl computes it")
    exact = Checking("exact", every_core())
    mean = options.problem(network, demands, Bound.parse("stretch", 1), exact).pairs.apl if apl else None
    facts = _facts(network, form, mean) | _problem_facts(network, demands) | {"notices": notices}
    print(json.dumps(facts) if as_json else _table(facts))


def _quick(network: Network, demands: Demands | None) -> bool:
    """Return whether the exact APL is quick enough to compute without being asked for."""
    component = components(network.ends, network.nodes)
    origins = component if demands is None else component[np.unique(demands.ends[:, 0])]
    steps = int(np.bincount(origins, minlength=network.nodes)[component[network.ends[:, 0]]].sum())
    return steps * (1 if network.hops else _WEIGHTED_STEP) <= QUICK_STEPS


def _facts(network: Network, form: str, apl: float | None) -> dict[str, Any]:
    """Return the facts about the graph itself. `form` is the name of the format that it was read in."""
    sizes = np.bincount(components(network.ends, network.nodes))
    return {
        "graph": network.name,
        "format": form,
        "nodes": network.nodes,
        "edges": network.edges,
        "components": int(np.count_nonzero(sizes)),
        "largest_component_nodes": int(sizes.max()),
        "weight": network.weight,
        "total_weight": None if network.weight is None else math.fsum(network.lengths),
        "apl": apl,
        "first_edges": [[str(network.labels[node]) for node in ends] for ends in network.ends[:3].tolist()],
        "node_attributes": list(network.node_attributes),
        "edge_attributes": list(network.edge_attributes),
        "graph_hash": network.graph_hash,
    }


def _problem_facts(network: Network, demands: Demands | None) -> dict[str, Any]:
    """Return the name and the total of each column that has a role, and the same for the demands."""
    facts: dict[str, Any] = {"directed": network.directed}
    for role in _TOTALS.keys() - {"demands"}:
        name, values = getattr(network, role) or (None, ())
        facts |= {role: name, f"total_{role}": None if name is None else math.fsum(values)}
    facts |= {
        "demands": demands and demands.name,
        "demand_pairs": demands and len(demands.amounts),
        "total_demands": demands and math.fsum(demands.amounts),
    }
    return dict(sorted(facts.items()))


def _table(facts: dict[str, Any]) -> str:
    """Lay the `facts` out for a terminal, one to a line."""
    largest = (
        f" (the largest has {facts['largest_component_nodes']} nodes)" if facts["components"] > 1 else ""
    )
    rows = {
        **{key: facts[key] for key in ("graph", "format", "nodes", "edges")},
        "components": f"{facts['components']}{largest}",
        "lengths": "hops"
        if facts["weight"] is None
        else f"{facts['weight']} (total {facts['total_weight']:.10g})",
        **{role: _total(facts, role) for role in _TOTALS if facts[role] is not None},
        "apl": "not computed" if facts["apl"] is None else rounded(facts["apl"], 7),
        "first edges": ", ".join(
            f"{u} {'->' if facts['directed'] else '-'} {v}" for u, v in facts["first_edges"]
        ),
        "node attributes": ", ".join(facts["node_attributes"]) or "none",
        "edge attributes": ", ".join(facts["edge_attributes"]) or "none",
    }
    return "\n".join(f"{key:<16} {printable(str(value))}" for key, value in rows.items())


def _total(facts: dict[str, Any], role: str) -> str:
    total = _TOTALS[role].format(total=number(facts[f"total_{role}"]), pairs=facts["demand_pairs"])
    return f"{facts[role]} ({total})"

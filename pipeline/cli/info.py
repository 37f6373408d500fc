"""`mecs info`: what was read from a graph, and every notice."""

import json
import math
import sys
from typing import Annotated, Any

import numpy as np
import typer

from mecs_tasks.graphs.load import load_described
from mecs_tasks.graphs.options import ReadOptions
from mecs_tasks.network import Network
from mecs_tasks.pairs import Pairs
from mecs_tasks.reach import components
from pipeline.cli.graph_options import Graph, reads_graph

QUICK_STEPS = 5 * 10**9
"""Nodes times edges, summed over components, up to which the APL is computed unasked."""

_WEIGHTED_STEP = 5


@reads_graph
def command(
    graph: Graph,
    reading: dict[str, Any],
    apl: Annotated[
        bool | None,
        typer.Option(
            "--apl/--no-apl", help="Compute the average path length. By default, unless it is slow."
        ),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Show what is read from a graph: its size, average path length and attributes, and every notice."""
    weight, largest = reading.pop("weight", None), reading.pop("largest_component", False)
    network, form = load_described(graph, weight, largest, ReadOptions.parse(reading))
    for notice in network.notices:
        print(f"notice: {notice}", file=sys.stderr)
    facts = _facts(network, form, apl)
    print(json.dumps(facts) if as_json else _table(facts))


def _facts(network: Network, form: str, apl: bool | None) -> dict[str, Any]:
    component = components(network.ends, network.nodes)
    sizes = np.bincount(component)
    if apl is None:
        steps = int(sizes[component[network.ends[:, 0]]].sum())
        if not (apl := steps * (1 if network.hops else _WEIGHTED_STEP) <= QUICK_STEPS):
            print(
                "notice: the APL of so large a graph takes minutes or more; --apl computes it",
                file=sys.stderr,
            )
    return {
        "graph": network.name,
        "format": form,
        "nodes": network.nodes,
        "edges": network.edges,
        "components": int(np.count_nonzero(sizes)),
        "largest_component_nodes": int(sizes.max()),
        "weight": network.weight,
        "total_weight": None if network.weight is None else math.fsum(network.lengths),
        "apl": Pairs.of(network).apl if apl else None,
        "first_edges": [[str(network.labels[node]) for node in ends] for ends in network.ends[:3].tolist()],
        "node_attributes": list(network.node_attributes),
        "edge_attributes": list(network.edge_attributes),
        "graph_hash": network.graph_hash,
        "notices": list(network.notices),
    }


def _table(facts: dict[str, Any]) -> str:
    largest = (
        f" (the largest has {facts['largest_component_nodes']} nodes)" if facts["components"] > 1 else ""
    )
    rows = {
        **{key: facts[key] for key in ("graph", "format", "nodes", "edges")},
        "components": f"{facts['components']}{largest}",
        "lengths": "hops"
        if facts["weight"] is None
        else f"{facts['weight']} (total {facts['total_weight']:.10g})",
        "apl": "not computed" if facts["apl"] is None else f"{facts['apl']:.7g}",
        "first edges": ", ".join(f"{u} - {v}" for u, v in facts["first_edges"]),
        "node attributes": ", ".join(facts["node_attributes"]) or "none",
        "edge attributes": ", ".join(facts["edge_attributes"]) or "none",
    }
    return "\n".join(f"{key:<16} {_printable(str(value))}" for key, value in rows.items())


def _printable(text: str) -> str:
    """Control characters from a file must not reach the terminal, nor letters that it cannot encode."""
    text = "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)

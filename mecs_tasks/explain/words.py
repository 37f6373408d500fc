"""What the parts of a problem are called, after the user's own columns."""

import os
import unicodedata

from mecs_tasks.network import Network
from mecs_tasks.problem import Problem

_INVISIBLE = ("Cc", "Cs", "Zl", "Zp")
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def number(value: float) -> str:
    """Ten significant digits, and every digit of a whole part."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e21 else f"{value:,.10g}"


def percent(part: float, whole: float) -> str:
    return f"{100 * part / whole:.3g}%" if whole else "0%"


def printable(text: str) -> str:
    """`text` with escapes for the characters that would move a cursor or reorder a line."""
    if text.isprintable():
        return text
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in _INVISIBLE or letter in _REORDERING else letter
        for letter in text
    )


def edge_noun(network: Network) -> str:
    return "arcs" if network.directed else "edges"


def pair_name(network: Network, source: int, target: int) -> str:
    return f"{network.labels[source]} {'->' if network.directed else '-'} {network.labels[target]}"


def cost_name(problem: Problem) -> str:
    """The column that the objective adds up, or else the word for what it counts."""
    network = problem.network
    if problem.objective == "cost" and network.cost is not None:
        return network.cost.name
    return (problem.objective == "weight" and network.weight) or edge_noun(network)


def length_name(network: Network) -> str:
    return network.weight or "hops"


def demand_name(problem: Problem) -> str | None:
    """What the pairs are weighted by, if by anything."""
    demands, population = problem.pairs.demands, problem.network.population
    if demands is not None:
        return "its demands" if demands.name in ("", "graph") else os.path.basename(demands.name)
    return None if population is None else population.name


def apl_unit(problem: Problem) -> str:
    """Such as "in km, weighted by traffic.csv"."""
    weights = demand_name(problem)
    return f"in {length_name(problem.network)}" + (f", weighted by {weights}" if weights else "")


def bound_name(problem: Problem) -> str:
    value = number(float(problem.bound.value))
    names = {
        "increment": f"APL at most {value} above the input's",
        "stretch": f"APL at most {value} times the input's",
        "max_apl": f"APL at most {value}",
        "max_cost": f"{cost_name(problem)} at most {value}",
        "max_edges": f"at most {value} {edge_noun(problem.network)}",
    }
    return names[problem.bound.kind] + (", surviving any one failure" if problem.survive else "")

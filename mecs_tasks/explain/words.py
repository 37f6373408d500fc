"""What the parts of a problem are called, after the user's own columns."""

import os
import unicodedata

from mecs_tasks.errors import InputError
from mecs_tasks.network import Network
from mecs_tasks.problem import Problem
from mecs_tasks.rules.table import RULES

_INVISIBLE = ("Cc", "Cs", "Zl", "Zp")
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def number(value: float) -> str:
    """Ten significant digits, and every digit of a whole part."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e21 else f"{value:,.10g}"


def rounded(value: float, digits: int = 6) -> str:
    """So many significant digits, but a large number in full and not with an exponent."""
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e21 else f"{value:.{digits}g}"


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
        return _unit(network, network.cost.name)
    return length_name(network) if problem.objective == "weight" and network.weight else edge_noun(network)


def length_name(network: Network) -> str:
    return _unit(network, network.weight) if network.weight else "hops"


def _unit(network: Network, column: str) -> str:
    """Lengths that were measured on the map have no name of the user's."""
    from mecs_tasks.graphs.cleaning.derived import COORDINATES
    from mecs_tasks.graphs.maps.earth import unit_of
    from mecs_tasks.graphs.maps.places import crs_of, node_places

    if column != COORDINATES:
        return column
    if not (crs := crs_of(network)):
        if (places := node_places(network, network.name)) is None:
            return column
        crs = places.crs
    try:
        return {"degree": "km", "metre": "m"}.get(unit_of(crs) or "", "map units")
    except InputError:  # a system that cannot be looked up here
        return column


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
    return names[problem.bound.kind] + rule_names(problem)


def rule_names(problem: Problem) -> str:
    """Return the wording of the problem's rules, each after a comma, to be appended to a title."""
    return "".join(f", {RULES[key].wording.format(value)}" for key, value in problem.rules.items())

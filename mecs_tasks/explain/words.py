"""Puts numbers and the parts of a problem into words, with the names of the user's own columns."""

import os
import unicodedata

from mecs_tasks.errors import InputError
from mecs_tasks.network import Network
from mecs_tasks.problem import Problem
from mecs_tasks.rules.table import RULES

_INVISIBLE = ("Cc", "Cs", "Zl", "Zp")
"""The Unicode categories of control characters, surrogates, and separators of lines and paragraphs."""
_REORDERING = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"
"""The characters that change the direction in which the rest of a line is shown."""


def number(value: float) -> str:
    """Format `value` with ten significant digits, or with every digit of a longer whole part."""
    return f"{value:,.0f}" if 1e9 <= abs(value) < 1e21 else f"{value:,.10g}"


def rounded(value: float, digits: int = 6) -> str:
    """Format `value` with `digits` significant digits, but a large number in full, without an exponent."""
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e21 else f"{value:.{digits}g}"


def percent(part: float, whole: float) -> str:
    return f"{100 * part / whole:.3g}%" if whole else "0%"


def printable(text: str) -> str:
    """Return `text` with escapes for the characters that would move a cursor or reorder a line."""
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
    """Return the name of the column that the objective adds up, or else the word for what it counts."""
    network = problem.network
    if problem.objective == "cost" and network.cost is not None:
        return _unit(network, network.cost.name)
    return length_name(network) if problem.objective == "weight" and network.weight else edge_noun(network)


def length_name(network: Network) -> str:
    return _unit(network, network.weight) if network.weight else "hops"


def _unit(network: Network, column: str) -> str:
    """Return the name of `column`, or the unit of lengths that were measured on the map.

    Lengths on a map in degrees are measured on the globe, in km.
    """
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
    """Return the name of the demands or the population that weight the pairs, or None if nothing does."""
    demands, population = problem.pairs.demands, problem.network.population
    if demands is not None:
        return "its demands" if demands.name in ("", "graph") else os.path.basename(demands.name)
    return None if population is None else population.name


def apl_unit(problem: Problem) -> str:
    """Return the words that follow an APL, such as "in km, weighted by traffic.csv"."""
    weights = demand_name(problem)
    return f"in {length_name(problem.network)}" + (f", weighted by {weights}" if weights else "")


def bound_name(problem: Problem) -> str:
    """Return the problem's limit and rules in words, such as "APL at most 1.05 times the input's"."""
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

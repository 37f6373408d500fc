"""Builds the graphs by which Mukherjee, Veremyev, Kumar and Pasiliao prove the problem NP-complete.

Each graph, or *gadget*, encodes an instance of subset sum or of exact cover, so its best answer is known. Its
graph attribute `budget` is the sum limit of the proof, and `max_apl` is the same limit as an APL.
"""

import math
import random
from typing import Any

from mecs_tasks.errors import InputError
from mecs_tasks.graphs.draft import Draft, pairs
from mecs_tasks.graphs.generators.number_lists import join_lists, split_lists
from mecs_tasks.graphs.generators.random_graphs import check_size


def subset_sum(numbers: str, target: int, **_drawn_with: int) -> Draft:
    """Build a hub with a triangle for each number. All three edges of a triangle have its number as length.

    For k numbers of total T, the sum limit is 4kT - target. The edges at the hub have a total length of 2T,
    and alone give a distance sum of 4kT. The third edge of the triangle of number a costs a, and lowers the
    distance sum by a. So the least total length is 2T plus the smallest subset sum that reaches the target.
    """
    (values,) = split_lists(numbers)
    labels = ["hub"] + [f"{side}{i}" for i in range(1, len(values) + 1) for side in "ab"]
    ends = [edge for a in range(1, len(labels), 2) for edge in ((0, a), (0, a + 1), (a, a + 1))]
    return Draft(
        labels,
        pairs(ends),
        edge_attributes={"weight": [value for value in values for _ in range(3)]},
        graph_attributes=_limit_attributes(4 * len(values) * sum(values) - target, len(labels)),
    )


def settle_subset_sum(params: dict[str, Any]) -> None:
    """Draw the numbers if none are given, and fill in and check the target."""
    if params["numbers"] is None:
        check_size(2 * params["count"] + 1)
        if params["largest"] >= 10**12:
            raise InputError(f"largest is {params['largest']}; give a number of at most 12 digits")
        chance = random.Random(params["seed"])
        params["numbers"] = join_lists(
            [[chance.randint(1, params["largest"]) for _ in range(params["count"])]]
        )
    (values,) = split_lists(params["numbers"])
    params["count"] = len(values)
    if params["target"] is None:
        params["target"] = sum(values) // 2
    if params["target"] > sum(values):
        raise InputError(f"target is {params['target']}; give at most the numbers' total, {sum(values)}")


def exact_cover(sets: str, **_drawn_with: int) -> Draft:
    """Build a hub that is joined to r leaves and to each set, and join each set to its three elements.

    r is the distance sum among the sets and elements in the tree of an exact cover. With r leaves, any tree
    in which a set is not joined to the hub exceeds the sum limit. So a spanning tree meets the sum limit if
    and only if an exact cover exists.
    """
    triples = split_lists(sets)
    elements = sorted({element for triple in triples for element in triple})
    k, t = len(triples), len(elements) // 3
    r = _pendants(k, t)
    labels = ["hub", *(f"p{i + 1}" for i in range(r)), *(f"s{i + 1}" for i in range(k))]
    node = {element: len(labels) + i for i, element in enumerate(elements)}
    ends = [(0, v) for v in range(1, len(labels))]
    ends += [(1 + r + i, node[element]) for i, triple in enumerate(triples) for element in triple]
    labels += [f"e{element}" for element in elements]
    sum_limit = r * r + k * (2 * r + 1) + 3 * t * (3 * r + 2) + r
    return Draft(labels, pairs(ends), graph_attributes=_limit_attributes(sum_limit, len(labels)))


def settle_exact_cover(params: dict[str, Any]) -> None:
    """Draw the sets if none are given, and check that their elements could be covered by triples."""
    if params["sets"] is None:
        params["sets"] = join_lists(_planted_cover(params["elements"], params["count"], params["seed"]))
    triples = split_lists(params["sets"])
    params["count"], params["elements"] = len(triples), len({e for triple in triples for e in triple})
    if params["elements"] % 3:
        raise InputError(f"the sets hold {params['elements']} elements; a cover needs a multiple of 3")
    check_size(_pendants(params["count"], params["elements"] // 3))


def _planted_cover(elements: int, count: int, seed: int) -> list[list[int]]:
    """Draw `count` different triples of the numbers 1 to `elements`, among which is an exact cover."""
    if elements % 3:
        raise InputError(f"elements is {elements}; give a multiple of 3")
    least, most = elements // 3, math.comb(elements, 3)
    if not least <= count <= most:
        raise InputError(f"count is {count}; for {elements} elements give from {least} to {most} sets")
    check_size(_pendants(count, least))
    chance = random.Random(seed)
    order = chance.sample(range(1, elements + 1), elements)
    triples = {tuple(sorted(order[i : i + 3])) for i in range(0, elements, 3)}
    while len(triples) < count:
        triples.add(tuple(sorted(chance.sample(order, 3))))
    return [list(triple) for triple in sorted(triples)]


def _pendants(k: int, t: int) -> int:
    """Return the number of leaves, r, in the gadget for `k` sets over 3 * `t` elements."""
    return k * (k - 1) + 3 * t * (3 * k - 2) + 18 * t * t - 12 * t


def _limit_attributes(sum_limit: int, nodes: int) -> dict[str, Any]:
    # With whole lengths a sum limit is rounded down, so half a unit absorbs the rounding of the quotient.
    return {"budget": sum_limit, "max_apl": (sum_limit + 0.5) / math.comb(nodes, 2)}

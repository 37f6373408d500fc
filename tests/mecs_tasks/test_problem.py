import math
from fractions import Fraction

import networkx as nx
import pytest

from mecs_tasks import Bound, InputError, Network, Problem
from mecs_tasks.pairs import Pairs
from tests.oracles.by_networkx import network_of


@pytest.mark.parametrize(
    ("kind", "value", "budget"),
    [("increment", 0.1, 1407), ("increment", "0.2", 1463), ("stretch", 1.05, 1418), ("max_apl", 3, 1683)],
)
def test_karate_budgets(kind, value, budget):
    assert Problem.of(network_of(nx.karate_club_graph()), Bound.parse(kind, value)).sum_limit == budget


def test_a_bound_is_the_decimal_as_typed():
    """In floats, 1.16 * 25 is just below 29, and would floor to 28."""
    assert Problem.of(network_of(nx.star_graph(5)), Bound.parse("stretch", 1.16)).sum_limit == 29
    assert Bound.parse("increment", "1e-1").value == Fraction(1, 10)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"increment": 1, "stretch": 2},
        {"stretch": 0.9},
        {"increment": -1},
        {"max_apl": "x"},
        {"stretch": math.nan},
    ],
)
def test_bad_bounds_are_refused(given):
    with pytest.raises(InputError):
        Bound.one_of(**given)


@pytest.mark.parametrize(
    ("ends", "lengths", "words"),
    [
        ([], [], "no edge"),
        ([(0, 0)], [1], "loops"),
        ([(0, 1), (1, 0)], [1, 1], "parallel"),
        ([(0, 3)], [1], "outside"),
        ([(0, 1)], [-1], "a - b"),
        ([(0, 1), (1, 2)], [1, math.nan], "b - c"),
    ],
)
def test_bad_networks_are_refused(ends, lengths, words):
    with pytest.raises(InputError, match=words):
        Network("abc", ends, lengths, "w")


def test_only_connected_pairs_count():
    pairs = Pairs.of(Network("abcdef", [(0, 1), (1, 2), (3, 4)], [1, 1, 1]))
    assert (pairs.count, pairs.distance_sum, pairs.components) == (4, 5, 3)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1.0, 1e200])
def test_real_sums_keep_their_digits_at_any_scale(scale):
    pairs = Pairs.of(Network("abc", [(0, 1), (1, 2)], [1.1 * scale, 1.9 * scale], "w"))
    assert pairs.distance_sum == pytest.approx(6 * scale, rel=1e-14, abs=0)


def test_whole_sums_are_exact_beyond_the_digits_of_a_float():
    length = 10**14 + 1
    network = Network(range(30), [(v, v + 1) for v in range(29)], [length] * 29, "w")
    assert Pairs.of(network).distance_sum == math.comb(31, 3) * length


def test_the_hash_follows_content_and_not_the_name():
    def digest(labels="abc", ends=((0, 1), (1, 2)), lengths=(1, 2), name=""):
        return Network(labels, ends, lengths, "w", name).graph_hash

    assert digest() == digest(name="other")
    assert len({digest(), digest(labels="abd"), digest(ends=((1, 2), (0, 1))), digest(lengths=(1, 3))}) == 4

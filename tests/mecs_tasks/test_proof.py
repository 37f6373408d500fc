"""What is said of an answer, of a lower bound, and of a search that ends with neither."""

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, InputError, solve
from mecs_tasks.problem.optimality import rounded_down


@pytest.mark.parametrize(
    ("bound", "text"),
    [
        (4177.825918, "4,177.82"),
        (3872.29, "3,872.29"),
        (8927000.9, "8,927,000"),
        (2.9999999999999996, "2.99999"),
        (100, "100"),
        (0, "0"),
        (1.2345678e-30, "1.23456e-30"),
    ],
)
def test_a_lower_bound_is_rounded_down(bound, text):
    assert rounded_down(bound) == text


def test_a_written_bound_is_true_at_every_size_and_shows_what_it_exceeds():
    for bound in 10 ** np.random.default_rng(0).uniform(-25, 25, 500):
        assert bound * (1 - 1e-5) <= float(rounded_down(bound).replace(",", "")) <= bound
        limit = bound * (1 - 1e-11)
        assert limit < float(rounded_down(bound, above=limit).replace(",", "")) <= bound


def test_a_summary_rounds_its_bound_down():
    graph = nx.Graph([(0, 1, {"km": 1 / 3}), (1, 2, {"km": 1 / 3}), (0, 2, {"km": 0.5})])
    text = solve(graph, stretch=1, weight="km", method="greedy-removal").summary()
    assert "above the optimum, which is at least 0.666666 (" in text


@pytest.mark.parametrize(("price", "needed"), [(1_500_000, "1,500,000"), (1_500_000.7, "1,500,000")])
def test_a_budget_that_is_too_low_is_told_what_it_takes_at_least(price, needed):
    graph = nx.star_graph(3)
    nx.set_edge_attributes(graph, price, "eur")
    demands = {(1, 2): 1}
    solution = solve(graph, max_cost="1M", cost="eur", demands=demands, connect="demands")
    assert solution.status == "infeasible"
    assert solution.message.startswith("max_cost is 1,000,000, ")
    assert solution.message.endswith(f"takes at least {needed}")


def test_only_a_search_that_runs_out_of_time_is_a_timeout():
    """Surviving a failure takes a cycle through all ten nodes, which the Petersen graph lacks."""
    problem = {"max_edges": 10, "survive": True, "method": "best-removal"}
    gave_up = solve("builtin:petersen", time_limit=float("inf"), **problem)
    assert (gave_up.status, gave_up.mask) == ("skipped", None)
    assert gave_up.summary().startswith("skipped: the search gave up: it found no subgraph within")
    assert solve("builtin:petersen", time_limit=0, **problem).status == "timeout"


@pytest.mark.parametrize(
    ("text", "value"),
    [("7M", 7_000_000), ("4.1 M", 4_100_000), ("250k", 250_000), ("1.2bn", 1_200_000_000), ("1.5K", 1500)],
)
@pytest.mark.parametrize("kind", ["max_cost", "max_edges"])
def test_an_amount_may_have_a_suffix(kind, text, value):
    assert Bound.parse(kind, text) == Bound.parse(kind, value)


@pytest.mark.parametrize("text", ["7m", "500km", "M", "7MM", "7,5M", "1.2.3k", "7e3k"])
def test_an_amount_that_may_mean_something_else_is_refused(text):
    with pytest.raises(InputError, match="such as 2500, 250k, 7M"):
        Bound.parse("max_cost", text)


def test_a_bound_on_the_apl_takes_no_suffix():
    with pytest.raises(InputError, match=r"such as 1\.05"):
        Bound.parse("max_apl", "5k")

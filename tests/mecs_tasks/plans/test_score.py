"""The judgement of a plan, against the checker and against networkx."""

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import CheckFailed, InputError, score
from mecs_tasks.checking.settings import USUAL
from mecs_tasks.score import score_problem
from mecs_tasks.verify import verify
from tests.oracles.small_cases import combinations, optimum, small_problem


@pytest.mark.parametrize("on_cost", [False, True])
def test_a_plan_has_breaches_exactly_if_the_checker_refuses_it_and_can_always_be_shown(on_cost):
    rng, statuses = np.random.default_rng(1), set()
    for rules in combinations():
        problem = small_problem(1, rules, on_cost)
        kept = rng.random(problem.network.edges) < rng.choice([0, 0.5, 0.8, 0.9])
        result = score_problem(problem, kept, USUAL)
        statuses.add(result.status)
        if result.breaches:
            with pytest.raises(CheckFailed):
                verify(problem, kept, result.cost)
        else:
            assert verify(problem, kept, result.cost) == pytest.approx(result.apl)
        if result.status == "optimal":
            assert (result.apl if on_cost else result.cost) == pytest.approx(optimum(problem))
        assert all(breach in result.summary() for breach in result.breaches)
        table = result.to_table()
        for edge, fall in enumerate(table["apl_fall_if_added"].to_pylist()):
            if fall is not None:
                added = problem.distance_sum(kept | (np.arange(len(kept)) == edge)) / problem.pairs.count
                assert fall == pytest.approx(result.apl - added, abs=1e-6 * result.apl), rules
    assert statuses == {"optimal", "feasible", "infeasible"}


def test_each_breach_is_named():
    graph = nx.complete_graph("abcde")
    nx.set_edge_attributes(graph, {("a", "e"): True, ("b", "d"): True}, "built")
    result = score(
        graph, [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")], keep="built", survive=True, max_edges=3
    )
    marks, cut, survival, budget = result.breaches
    assert marks == "the plan drops a - e, b - d, which built marks to stay"
    assert (
        "no path for a - e (in all, 40% of the pairs cannot travel, and the APL of the rest is 1.33333)"
        in cut
    )
    assert survival.startswith("survive is broken") and survival.endswith("no way round c - d)")
    assert budget == "the plan keeps 4 edges, which is over the budget of 3"
    assert (result.status, result.cost, result.apl) == ("infeasible", 4, None)


def test_without_a_limit_nothing_is_claimed():
    graph = nx.petersen_graph()
    for plan in graph, nx.minimum_spanning_tree(graph):
        result = score(graph, plan)
        assert result.apl == pytest.approx(nx.average_shortest_path_length(plan))
        assert (result.status, result.gap) == ("feasible", None)
        assert "limit" not in result.summary() and "optim" not in result.summary()


def test_several_demands_give_a_result_for_each():
    results = score(nx.cycle_graph(4), nx.path_graph(4), demands=[{(0, 1): 5}, {(0, 3): 2}], stretch=2)
    assert [(result.apl, result.status) for result in results] == [(1, "optimal"), (3, "infeasible")]
    with pytest.raises(InputError, match="list of demands is empty"):
        score(nx.cycle_graph(4), nx.path_graph(4), demands=[])


def test_a_long_breach_counts_the_edges_that_it_does_not_name():
    graph = nx.complete_graph(9)
    nx.set_edge_attributes(graph, True, "built")
    (breach,) = score(graph, nx.path_graph(9), keep="built").breaches
    assert breach.count(" - ") == 20 and "and 8 more" in breach


def test_a_sampled_score_is_never_optimal():
    graph = nx.grid_2d_graph(30, 30)
    tree = nx.bfs_tree(graph, (0, 0))
    loose, tight = (score(graph, tree, stretch=stretch, check="sampled") for stretch in (5, 1.01))
    assert (loose.status, tight.status) == ("feasible", "infeasible")
    assert "which is over the limit" in tight.breaches[0]
    assert tight.apl == pytest.approx(nx.average_shortest_path_length(nx.Graph(tree)), rel=0.05)

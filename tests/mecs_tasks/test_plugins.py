import math
import pickle
import sys
from functools import partial
from typing import Annotated, Literal

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import CheckFailed, InputError, declare, solve
from mecs_tasks.methods.plugins.finding import find_method

RING = nx.circulant_graph(7, [1, 2])


def thin(problem, attempt):
    kept = set(attempt.graph().edges)
    for edge in sorted(kept):
        if attempt.fits(kept - {edge}):
            kept.remove(edge)
    return kept


def offering(edges, **options):
    return solve(RING, method=lambda problem, attempt: attempt.offer(edges), **options or {"stretch": 3})


def test_edges_may_be_labels_a_graph_or_a_mask():
    wanted = solve(RING, stretch=1.2, method=thin)
    assert wanted.method.endswith("test_plugins:thin") and wanted.cost < 14
    assert wanted.apl == pytest.approx(nx.average_shortest_path_length(wanted.to_networkx()))
    graph, backwards = wanted.to_networkx(), ((str(v), np.int64(u)) for u, v in wanted.kept)
    for edges in (graph, graph.edges(data=True), backwards, np.array(wanted.kept), wanted.mask.tolist()):
        assert offering(edges, stretch=1.2).kept == wanted.kept


@pytest.mark.parametrize("bound", [{"stretch": 1.3}, {"max_cost": 14}, {"max_edges": 5}])
@pytest.mark.parametrize("survive", [False, True])
def test_fits_and_apl_agree_with_networkx_on_every_subgraph(bound, survive):
    graph = nx.wheel_graph(5)
    for number, (u, v) in enumerate(graph.edges):
        graph[u][v].update(km=1 + number % 3, eur=1 + number % 4, built=number == 2)
    limit = 1.3 * nx.average_shortest_path_length(graph, "km")

    def every_subgraph(problem, attempt):
        edges, verdicts = list(attempt.graph().edges(data=True)), set()
        for number in range(2 ** len(edges)):
            kept = nx.empty_graph(graph)
            kept.add_edges_from(edge for place, edge in enumerate(edges) if number >> place & 1)
            obeys = kept.size("keep") == 1 and nx.is_k_edge_connected(kept, 1 + survive)
            apl = nx.average_shortest_path_length(kept, "length") if obeys else math.inf
            met = {
                "stretch": apl <= limit,
                "max_cost": kept.size("cost") <= 14,
                "max_edges": kept.size() <= 5,
            }
            assert attempt.apl(kept) == pytest.approx(apl)
            assert attempt.fits(kept) == (obeys and met[problem.bound.kind])
            verdicts.add(attempt.fits(kept) and attempt.offer(kept))
        assert verdicts == {False, True}

    roles = {"weight": "km", "cost": "eur", "keep": "built", "survive": survive}
    assert solve(graph, method=every_subgraph, **roles, **bound).mask is not None


@pytest.mark.parametrize(
    ("edges", "bound", "why"),
    [
        (nx.path_graph(7), {"stretch": 1.1}, "above the limit"),
        ([(0, 1)], {"stretch": 3}, "no path for"),
        ([(0, 1)], {"max_edges": 7}, "no path for"),
        (RING, {"max_edges": 7}, "takes 14, and max_edges is 7"),
        ([(0, 3)], {"stretch": 3}, "0 - 3, which is no edge"),
        ([True, False], {"stretch": 3}, "2 flags for the input's 14 edges"),
        (np.ones(14, dtype=int), {"stretch": 3}, "in place of edges"),
        (None, {"stretch": 3}, "found None"),
    ],
)
def test_a_wrong_answer_is_rejected_with_its_reason(edges, bound, why):
    with pytest.raises(CheckFailed, match=why):
        offering(edges, **bound)


@pytest.mark.parametrize("bound", [{"stretch": 3}, {"max_edges": 8}])
def test_nothing_that_a_function_claims_proves_anything(bound):
    def boast(problem, attempt):
        attempt.offer(nx.cycle_graph(7), distance_sum=0)
        for claim in range(1000):
            attempt.prove(claim)
        attempt.record(seen={3})
        attempt.lower_bound = attempt.value = 999
        attempt.kept[:] = False
        problem.costs[:] = 0

    result, modest = solve(RING, method=boast, **bound), offering(nx.cycle_graph(7), **bound)
    assert (result.status, result.cost, result.apl, result.gap) == ("feasible", 7, 2, modest.gap)
    claims = [step["claimed_lower_bound"] for step in result.trace if "claimed_lower_bound" in step]
    assert claims[-1] == 999 and len(claims) < 100 and result.trace[-2]["seen"] == "{3}"
    assert {step["lower_bound"] for step in result.trace} == {modest.lower_bound}


def test_a_function_is_skipped_on_what_it_does_not_take():
    @declare(takes=["cost", "keep"])
    def narrow(problem, attempt):
        pass

    assert solve(RING, stretch=2, method=narrow).message == "the method offered no edges"
    result = solve(RING, max_edges=8, method=partial(narrow))
    assert result.status == "skipped" and "does not take max_cost or max_edges" in result.message
    with pytest.raises(InputError, match="did you mean 'demands'"):
        declare(takes=["demand"])


def test_the_time_limit_ends_a_function_that_looks_at_the_clock():
    def endless(problem, attempt):
        attempt.offer(nx.cycle_graph(7))
        while True:
            attempt.check_time()

    result = solve(RING, stretch=3, method=endless, time_limit=0.05)
    assert (result.cost, result.message) == (7, "time limit reached")


def test_parameters_come_from_the_signature():
    def tuned(
        problem,
        attempt,
        rounds: int,
        heat=1,
        order: Literal["Up", "Down"] = "Up",
        source: Annotated[str | None, "where to start"] = None,
        key=len,
        seed=0,
        **more,
    ):
        attempt.record(got=[rounds, heat, order, source, key("ab"), seed, more])

    given = {"rounds": "-3", "heat": "0.5", "order": "Down", "source": "007", "deep": "true"}
    result = solve(RING, stretch=2, method=tuned, seed=4, **given)
    assert result.trace[0]["got"] == [-3, 0.5, "Down", "007", 2, 4, {"deep": True}]
    assert list(result.params) == list(given)
    assert pickle.loads(pickle.dumps(find_method(tuned))).code is None
    for function, wrong, why in [
        (tuned, {}, "rounds has no default"),
        (tuned, {"rounds": 0.5}, "give a whole number$"),
        (tuned, {"rounds": 1, "order": "left"}, "choose from Up, Down"),
        (thin, {"rounds": 1}, "unknown parameter 'rounds'"),
        (lambda graph: None, {}, r"give a function of \(problem, attempt"),
        (lambda problem, attempt, time_limit=1: None, {}, "a setting of every task"),
        (5, {}, "is no method"),
    ]:
        with pytest.raises(InputError, match=why):
            solve(RING, stretch=2, method=function, **wrong)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "own_rule.py").write_text("HEAT = 1")
    (tmp_path / "own.py").write_text("from own_rule import HEAT\ndef mine(problem, attempt, heat=HEAT): pass")
    return tmp_path


def test_the_revision_follows_the_code_and_what_it_imports_but_not_comments(folder):
    first = find_method("own:mine", folder)
    (folder / "own_rule.py").write_text("# warm\nHEAT  = 1")
    assert find_method("own:mine", folder) == first == first.imported()
    (folder / "own_rule.py").write_text("HEAT = 2")
    second = find_method("own:mine", folder)
    assert second.revision != first.revision and second.resolve({}) == {"heat": 2}
    with pytest.raises(InputError, match="edited since"):
        first.imported()


def test_a_module_of_the_same_name_in_another_folder_is_another_module(folder):
    (other := folder / "other").mkdir()
    (other / "own.py").write_text("def mine(problem, attempt): pass")
    assert [len(find_method("own:mine", place).parameters) for place in (folder, other, folder)] == [1, 0, 1]


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("own:nine", "own.py: unknown function 'nine'; did you mean 'mine'"),
        ("own.py:mine", "give heuristics:mine"),
        ("absent.inner:mine", "No module named 'absent'; install it, or put it in"),
        ("needy:mine", "No module named 'absent'$"),
        ("leaving:mine", "SystemExit"),
        ("__main__:mine", "top level of a module"),
        ("own_rule:HEAT", "is no method"),
    ],
)
def test_a_function_that_cannot_be_had_is_bad_input(folder, name, why):
    (folder / "needy.py").write_text("import absent")
    (folder / "leaving.py").write_text("raise SystemExit(0)")
    with pytest.raises(InputError, match=why):
        find_method(name, folder)

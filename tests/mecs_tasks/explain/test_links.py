"""Loads, detours and effects, against networkx."""

import itertools
import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from mecs_tasks import Bound, CheckFailed
from mecs_tasks.explain.allowance import hurrying_once
from mecs_tasks.explain.effects import effects
from mecs_tasks.explain.links import link_figures
from mecs_tasks.explain.routes import loads, worst_detours
from mecs_tasks.problem.options import ProblemOptions
from mecs_tasks.system import clock
from mecs_tasks.verify import verify

CUTS, SURVIVES = "to stay connected", "to survive a link failure"
LENGTHS = {"hops": [1], "whole": [1, 2, 3], "real": [0.25, 0.5, 1.75, 2.0], "zero": [0, 0, 1, 2]}
RULES = [
    {},
    {"keep": "built", "population": "people"},
    {"survive": True},
    {"demands": True, "survive": True},
    {"demands": True, "connect": "demands"},
    {"demands": True, "connect": "demands", "survive": True, "keep": "built"},
    {"directed": True},
    {"zones": "zone", "population": "people", "connect": "demands"},
    {"directed": True, "zones": "zone", "demands": True, "connect": "demands"},
]
cases = pytest.mark.parametrize("rules", RULES, ids=lambda rules: "+".join(rules) or "plain")


def answers(rules, lengths):
    """Random problems, each with a random subgraph that obeys its rules."""
    for seed in range(4):
        rng, directed = random.Random(seed), rules.get("directed", False)
        graph = nx.gnm_random_graph(8, 26 if directed else 15, seed, directed)
        nx.add_path(graph, [0, 8, 9])
        graph.add_edge(10, 11)
        for edge in graph.edges.values():
            edge.update(km=rng.choice(LENGTHS[lengths]), built=rng.random() < 0.15)
        for node, values in graph.nodes.items():
            values.update(people=rng.choice([0, 1, 2.5, 7]), zone=node in (2, 5))
        demands = {tuple(rng.sample(range(10), 2)): rng.choice([1, 4, 0.3]) for _ in range(6)}
        options = ProblemOptions.of(
            weight="km", **rules | {"demands": demands if "demands" in rules else None}
        )
        problem = options.pose(graph, Bound.parse("max_apl", 1e6))
        kept = np.ones(graph.number_of_edges(), dtype=np.bool_)
        for e in rng.sample(range(len(kept)), len(kept) // 2):
            kept[e] = False
            try:
                verify(problem, kept, problem.cost(kept))
            except CheckFailed:
                kept[e] = True
        yield problem, kept


def subgraph(network, kept):
    graph = nx.DiGraph() if network.directed else nx.Graph()
    graph.add_nodes_from(range(network.nodes))
    graph.add_edges_from((*network.ends[e], {"km": network.lengths[e], "e": e}) for e in np.flatnonzero(kept))
    return graph


def between(network, graph, s, t):
    """`graph` without the zones that a path from s to t may not use."""
    zones = () if network.zones is None else np.flatnonzero(network.zones.values)
    return nx.restricted_view(graph, {*zones} - {s, t}, [])


def distances(network, kept):
    graph, found = subgraph(network, kept), {}
    for s, t in (itertools.permutations if network.directed else itertools.combinations)(graph, 2):
        if nx.has_path(usable := between(network, graph, s, t), s, t):
            found[s, t] = nx.shortest_path_length(usable, s, t, "km")
    return found


def weights(problem):
    network, demands = problem.network, problem.pairs.demands
    if demands is not None:
        return dict(zip(map(tuple, demands.ends.tolist()), demands.amounts, strict=True))
    people = np.ones(network.nodes) if network.population is None else network.population.values
    connected = distances(network, np.ones(network.edges))
    return {(s, t): people[s] * people[t] for s, t in connected if people[s] * people[t]}


@cases
@pytest.mark.parametrize("lengths", LENGTHS)
def test_loads_split_each_demand_evenly_over_its_shortest_paths(rules, lengths):
    for problem, kept in answers(rules, lengths):
        network, load = problem.network, loads(problem, kept, math.inf)
        assert load @ network.lengths == pytest.approx(problem.distance_sum(kept)) and not load[~kept].any()
        graph, expected = subgraph(network, kept), np.zeros(network.edges)
        for (s, t), amount in weights(problem).items():
            # networkx can list a path twice where lengths are zero.
            paths = set(map(tuple, nx.all_shortest_paths(between(network, graph, s, t), s, t, "km")))
            for edge in (edge for path in paths for edge in pairwise(path)):
                expected[graph.edges[edge]["e"]] += amount / len(paths)
        assert load == pytest.approx(expected)


@cases
@pytest.mark.parametrize("lengths", ["real", "zero"])
def test_the_worst_detours_grow_by_the_largest_factors(rules, lengths):
    for problem, kept in answers(rules, lengths):
        before, after = (distances(problem.network, mask) for mask in (kept | True, kept))
        longer = {pair: amount for pair, amount in weights(problem).items() if after[pair] > before[pair]}
        factors = [(after[p] / before[p] if before[p] else math.inf, amount) for p, amount in longer.items()]
        worst, searched, origins = worst_detours(problem, kept, 4, math.inf)
        assert [(pair.factor, pair.demand) for pair in worst] == sorted(factors, reverse=True)[:4]
        for s, t, _, *figures in worst:
            pair = (s, t) if (s, t) in longer else (t, s)
            assert figures == [before[pair], after[pair]] and searched == origins


@cases
@pytest.mark.parametrize("lengths", LENGTHS)
def test_effects_are_those_of_measuring_again(rules, lengths):
    for problem, kept in itertools.islice(answers(rules, lengths), 2):
        network, weight = problem.network, weights(problem)
        needed = weight if problem.connect == "demands" else distances(network, kept | True)
        change, reasons, notices = effects(problem, kept, math.inf)
        now = distances(network, kept)
        for e in range(network.edges):
            other = kept ^ (np.arange(network.edges) == e)
            then = distances(network, other)
            if problem.must_keep[e]:
                reason = "marked built"
            elif not needed.keys() <= then.keys():
                reason = CUTS
            else:
                reason = SURVIVES if problem.survive and not survives(network, other, needed) else None
            assert reasons[e] == reason and not notices
            if reason is None:
                rise = sum(w * (then[pair] - now[pair]) for pair, w in weight.items()) / sum(weight.values())
                assert change[e] == pytest.approx(rise if kept[e] else -rise, abs=1e-9)
            else:
                assert np.isnan(change[e])


def survives(network, kept, pairs):
    whole, part = subgraph(network, kept | True), subgraph(network, kept)
    for edge in nx.bridges(part):
        before, after = (nx.restricted_view(graph, [], [edge]) for graph in (whole, part))
        if any(nx.has_path(before, *pair) and not nx.has_path(after, *pair) for pair in pairs):
            return False
    return True


def test_what_time_does_not_reach_is_empty_and_said():
    problem = ProblemOptions().pose(nx.grid_2d_graph(30, 30), Bound.parse("stretch", 2))
    kept = np.ones(problem.network.edges, dtype=np.bool_)
    columns, notices = link_figures(problem, kept, 0)
    assert set(columns["load"]) == set(columns["apl_rise_if_dropped"]) == {None} and all(columns["kept"])
    assert len(notices) == 2 and all("raise the time limit" in notice for notice in notices)
    assert worst_detours(problem, kept, 3, 0) == ([], 1, 900)


def test_an_interrupt_cuts_each_figure_short_and_says_so(monkeypatch):
    problem = ProblemOptions().pose(nx.grid_2d_graph(30, 30), Bound.parse("stretch", 2))
    kept = np.ones(problem.network.edges, dtype=np.bool_)
    ticks = itertools.count(step=0.1)
    monkeypatch.setattr(clock, "now", lambda: next(ticks))
    with hurrying_once(lambda: True):
        _, notices = link_figures(problem, kept, math.inf)
        assert len(notices) == 2 and all("was interrupted" in notice for notice in notices)
        assert worst_detours(problem, kept, 3, math.inf).searched < 20


def test_effects_that_rounding_would_swamp_are_empty_and_said():
    graph = nx.complete_graph(4)
    nx.set_edge_attributes(graph, math.pi, "km")
    graph.edges[0, 1]["km"] = 1e30
    problem = ProblemOptions("km").pose(graph, Bound.parse("stretch", 2))
    change, _, (notice,) = effects(problem, np.ones(6, dtype=np.bool_), math.inf)
    assert np.isnan(change).all() and "orders of magnitude" in notice


def test_effects_that_do_not_fit_in_memory_are_empty_and_said():
    problem = ProblemOptions().pose(nx.cycle_graph(4000), Bound.parse("stretch", 2))
    change, _, (notice,) = effects(problem, np.ones(4000, dtype=np.bool_), math.inf, memory_limit=1)
    assert np.isnan(change).all() and "4,000 of 4,000 links" in notice and "memory" in notice

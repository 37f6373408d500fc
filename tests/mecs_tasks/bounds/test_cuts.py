"""The parts of a proof, each against a slow and obvious twin."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from mecs_tasks import Bound, Network, Problem
from mecs_tasks.attempt import Attempt
from mecs_tasks.bounds.critical import critical_sets
from mecs_tasks.bounds.effort import Effort
from mecs_tasks.bounds.flows.model import FlowModel
from mecs_tasks.bounds.flows.rings import find_rings
from mecs_tasks.bounds.goal import Limits
from mecs_tasks.bounds.lagrangian.relaxation import Relaxation
from mecs_tasks.bounds.lagrangian.subproblem import Subproblem
from mecs_tasks.bounds.lagrangian.surrogate import Surrogate
from mecs_tasks.demands import Demands
from mecs_tasks.kernels.adjacency import adjacency
from mecs_tasks.kernels.cuts import NO_PAIR
from mecs_tasks.kernels.forest import minimum_forest
from mecs_tasks.reduction.blocks import Blocks
from mecs_tasks.reduction.reduce import reduce
from mecs_tasks.rules.spanning import Spanning
from tests.mecs_tasks.methods.exact.problems import ringed, small
from tests.oracles.by_networkx import network_of, random_problem


def whole_subproblem(problem, costs=None):
    reduced, budget = Blocks.of(problem), problem.tolerated_sum_limit
    none = np.zeros(reduced.edges, dtype=bool)
    effort = Effort(Attempt(problem))
    model = FlowModel.of(reduced, np.ones(len(none)) if costs is None else costs, budget)
    return Subproblem.of(model, none, ~none, budget, effort), effort


def all_subsets(edges):
    return (np.arange(2**edges)[:, None] >> np.arange(edges)) & 1 == 1


def connected_subgraphs(model):
    """Each subset of the model's edges that connects its pairs, and their weighted distances."""
    subsets = all_subsets(model.reduced.edges)
    distance = np.full((model.reduced.nodes, model.reduced.nodes, len(subsets)), np.inf)
    distance[np.diag_indices(model.reduced.nodes)] = 0
    for e, (u, v) in enumerate(model.reduced.ends):
        distance[u, v] = distance[v, u] = np.where(subsets[:, e], model.lengths[e], np.inf)
    for k in range(model.reduced.nodes):
        np.minimum(distance, distance[:, k, None] + distance[None, k], out=distance)
    sums = distance[model.pairs[:, 0], model.pairs[:, 1]] * model.weights[:, None]
    connected = np.isfinite(sums).all(axis=0)
    return subsets[connected], sums[:, connected]


def dense(cuts, edges):
    matrix = np.zeros((len(cuts.rhs), edges))
    np.add.at(matrix, (np.repeat(np.arange(len(cuts.rhs)), np.diff(cuts.start)), cuts.edge), cuts.coefficient)
    return matrix


@pytest.mark.parametrize("family", [small, ringed])
def test_no_cut_removes_a_connected_subgraph(family):
    checked = 0
    for seed in range(60):
        problem = family(seed)[0]
        if Blocks.of(problem).nodes == 0:
            continue
        subproblem, effort = whole_subproblem(problem)
        subsets, distances = connected_subgraphs(subproblem.model)
        excess = np.vstack([distances - subproblem.floor[:, None], np.zeros(len(subsets))])
        rng = np.random.default_rng(seed)
        for flip, lowest in itertools.product([0, 1], [-0.5, 0.2, 0.7]):
            x = rng.uniform(lowest, 1.3, subproblem.model.reduced.edges).clip(0, 1)
            cuts = subproblem.separate(x, np.zeros(len(subproblem.floor)), flip, effort, np.inf)
            claimed = cuts.rhs[:, None] - dense(cuts, len(x)) @ subsets.T
            assert (claimed <= excess[cuts.pair] + 1e-9).all()
            checked += len(cuts.pair)
    assert checked > 1000


def test_a_cut_is_as_strong_as_the_cheapest_flow():
    graph = nx.petersen_graph()  # which has no ring
    subproblem, effort = whole_subproblem(Problem.of(network_of(graph), Bound.parse("stretch", 2)))
    eighths = np.random.default_rng(0).integers(3, 9, subproblem.model.reduced.edges)
    cuts = subproblem.separate(eighths / 8, np.zeros(len(subproblem.floor)), 0, effort, np.inf)
    found = dict(zip(cuts.pair.tolist(), cuts.rhs - dense(cuts, 15) @ eighths / 8, strict=True))
    arcs = nx.Graph(
        (u, v, {"capacity": c, "weight": 1})
        for (u, v), c in zip(subproblem.model.reduced.ends, eighths, strict=True)
    )
    for pair, (s, t) in enumerate(subproblem.model.pairs):
        flows = arcs.to_directed()
        nx.set_node_attributes(flows, {s: -8, t: 8}, "demand")
        assert subproblem.floor[pair] + found.get(pair, 0) == pytest.approx(nx.min_cost_flow_cost(flows) / 8)


def test_the_ascent_reaches_the_optimum_of_the_linear_program():
    problem = Problem.of(network_of(nx.karate_club_graph()), Bound.parse("increment", 0.2))
    subproblem, effort = whole_subproblem(problem)
    edges, pairs, cap = subproblem.model.reduced.edges, len(subproblem.floor), 42
    relaxation = Relaxation.start(subproblem, np.full(edges, 0.5), Limits(cap, problem.sum_limit), effort)
    for _ in range(10):
        relaxation.separate(effort)
        relaxation.ascend(cap, 20, effort)
    bound = subproblem.slack(problem.sum_limit) - relaxation.ascend(cap, 500, effort).margin(
        Limits(cap, problem.sum_limit)
    )
    cuts = relaxation.pool.cuts
    own = (cuts.pair[:, None] == np.arange(pairs)) & (cuts.pair != NO_PAIR)[:, None]
    is_edge = np.arange(edges + pairs) < edges
    rows = np.vstack([-np.hstack([dense(cuts, edges), own]), is_edge])
    best = linprog(~is_edge, rows, [*-cuts.rhs, cap], bounds=[(0, 1)] * edges + [(0, None)] * pairs).fun
    assert 0 < 0.995 * best < bound <= best


@pytest.mark.parametrize("seed", range(30))
def test_a_surrogate_excludes_no_set_that_meets_it(seed):
    rng = np.random.default_rng(seed)
    force, costs = rng.integers(0, 9, 8).astype(float), rng.integers(1, 4, 8).astype(float)
    need = rng.integers(1, force.sum())
    problem = Problem.of(network_of(nx.wheel_graph(5)), Bound.parse("stretch", 1))
    surrogate = Surrogate(whole_subproblem(problem, costs)[0], need, force)
    meeting = (subsets := all_subsets(8))[subsets @ force >= need]
    least = (meeting @ costs).min()
    assert least - costs.max() - 1e-6 <= surrogate.least_cost(problem.sum_limit) <= least
    for cap in least, least + 1:
        keep, drop = surrogate.fixings(limits := Limits(cap, problem.sum_limit))
        within = meeting[meeting @ costs <= cap]
        assert surrogate.margin(limits) >= 0 and within[:, keep].all() and not within[:, drop].any()


def test_rings_are_the_cuts_of_two_edges():
    for seed in range(40):
        network = ringed(seed)[0].network
        ends = network.ends.astype(np.int64)
        bridges, rings = find_rings(adjacency(network.nodes, ends), ends, np.array([0, network.nodes]))

        def cut(*lost, network=network):
            return not network.to_igraph(~np.isin(np.arange(network.edges), lost)).is_connected()

        assert bridges.tolist() == [cut(e) for e in range(network.edges)]
        for e, f in itertools.combinations(np.flatnonzero(~bridges), 2):
            assert cut(e, f) == (rings.ring[e] == rings.ring[f] >= 0)


def test_rings_take_memory_only_for_their_own_block():
    subproblem, _ = whole_subproblem(
        Problem.of(network_of(nx.windmill_graph(200, 3)), Bound.parse("stretch", 1.1))
    )
    assert np.sort(subproblem.rings.bead.reshape(200, 3)).tolist() == [[0, 1, 2]] * 200


def test_critical_sets_are_the_least_whose_loss_breaks_the_bound():
    for seed in range(40):
        problem = random_problem(seed, "zero")
        network, reduced = problem.network, Blocks.of(problem)

        def breaks(*lost, network=network, problem=problem):
            kept = ~np.isin(np.arange(network.edges), lost)
            table = np.array(network.to_igraph(kept).distances(weights=network.lengths[kept].tolist()))
            component = problem.pairs.component
            return table[component[:, None] == component].sum() > 2 * problem.sum_limit

        singles = [e for e in reduced.edge if breaks(e)]
        doubles = itertools.combinations(sorted(set(reduced.edge) - set(singles)), 2)
        expected = [[e] for e in singles] + [list(two) for two in doubles if breaks(*two)]
        assert sorted(map(sorted, critical_sets(Attempt(problem), reduced))) == sorted(expected)


def test_a_part_that_lacks_edges_is_found_beside_one_that_has_too_many():
    """Each node has an x of 1 or more, and all of them enough for a tree, but the ring is short of one."""
    graph = nx.complete_graph(6)
    nx.add_cycle(graph, [0, *range(6, 12)])
    ends = np.array(graph.edges)
    x = np.where(ends.max(axis=1) < 6, 0.65, 0.68)
    rows = Spanning(ends, np.array([0, 12])).cuts(adjacency(12, ends), x)
    matrix = dense(rows, len(x))
    assert x.sum() > 11 and (rows.rhs - matrix @ x).max() == pytest.approx(6 - 7 * 0.68)
    for keys in np.random.default_rng(0).random((50, len(x))):
        assert (matrix @ minimum_forest(ends, keys) >= rows.rhs).all()


def test_a_pair_that_is_cut_off_gets_its_cut_beside_arcs_that_its_origin_cannot_reach():
    network = Network(range(4), [(0, 1), (0, 2), (2, 1), (3, 1)], [1] * 4, directed=True)
    demands = Demands.of(network, [(0, 1)], [1])
    problem = Problem.of(network, Bound.parse("stretch", 3), demands=demands)
    reduced, effort = reduce(problem), Effort(Attempt(problem))
    model, none = FlowModel.of(reduced, np.ones(4), problem.sum_limit), np.zeros(4, dtype=bool)
    subproblem = Subproblem.of(model, none, ~none, problem.sum_limit, effort)
    x = np.where(reduced.ends[:, 0] == 3, 1, 0.3)
    cuts = subproblem.pair_cuts(x, np.zeros(1), 0, effort)
    assert len(cuts.rhs) == 1 and 0 < (cuts.rhs - dense(cuts, 4) @ x)[0] < np.inf

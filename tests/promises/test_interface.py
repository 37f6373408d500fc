"""All that a release has offered keeps working. `interface.txt` is what `interface.py` printed for it."""

import inspect
from pathlib import Path

import networkx
import pytest

from mecs_tasks import Bound, InputError, Problem, solve, solve_problem
from mecs_tasks.graphs import generate_graph, load_graph, write_graph
from pipeline.config.load import load_sweep
from tests.promises.interface import functions, offers

RELEASES = [
    set(file.read_text().splitlines()) for file in sorted(Path(__file__).parent.glob("v*/interface.txt"))
]
EVERY_KEY = """
name: every key
output: elsewhere
bounds: {increment: [0.1, 0.2], stretch: 1.05, max_apl: 3}
methods: [greedy-removal, {name: local-search, iterations: 5, objective: edges, seed: 1, time_limit: 1m,
  memory_limit: 1GB, max_nodes: 9}]
objective: weight
seed: {range: [0, 4, 2]}
time_limit: 1h30m
memory_limit: 4GiB
max_nodes: 80
grace: 7
instances:
  - {builtin: karate, weight: [null, weight], largest_component: true}
  - {topohub: sndlib/abilene, bounds: {stretch: 2}, methods: auto, objective: edges, time_limit: inf}
  - {generator: unit_disk, nodes: 20, seed: 3}
  - {path: "*.csv", weight: km, format: edgelist, source: a, target: b, header: yes, delimiter: ";",
     decimal: comma, comment: none, encoding: cp1251, sheet: 1}
"""
PLANNER_KEYS = """
bounds: {max_cost: 9000, max_edges: 5}
check: exact
threads: 2
instances:
  - {path: links.csv, cost: eur, keep: built, demands: traffic.csv, connect: demands, survive: [false, true]}
  - {path: links.csv, nodes: towns.csv, population: people, zones: centroid, directed: true, layer: roads,
     crs: "EPSG:4326", tolerance: 0.5, candidates: "nearest:3"}
  - {generator: erdos_renyi, zip: {nodes: [20, 40], edges: [50, 100]}}
"""


def test_no_name_parameter_default_or_flag_is_withdrawn():
    assert len(RELEASES) == 2 and sorted(set().union(*RELEASES) - set(offers())) == []


@pytest.mark.parametrize("released", RELEASES)
def test_a_new_parameter_has_a_default(released):
    required = {
        f"{name}({parameter.name})"
        for name, function in functions()
        if any(offer.startswith(f"{name}(") for offer in released)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.default is parameter.empty and parameter.kind is not parameter.VAR_KEYWORD
    }
    assert "solve(graph)" in required and sorted(required - released) == []


@pytest.mark.parametrize(
    ("cluster", "field", "value"),
    [
        ("{workers: 3}", "workers", 3),
        ("{scheduler: 'tcp://127.0.0.1:8786', wait: 2m}", "wait", 120),
        (
            "{jobs: 4, slurm: {cores: 2, memory: 4GB, walltime: '08:00:00', queue: q, security: true}}",
            "jobs",
            4,
        ),
    ],
)
def test_every_config_key_is_taken(tmp_path, cluster, field, value):
    (tmp_path / "links.csv").write_text("a;b;km\nx;y;1,5\n")
    (tmp_path / "sweep.yaml").write_text(f"{EVERY_KEY}cluster: {cluster}\n")
    sweep = load_sweep(tmp_path / "sweep.yaml")
    assert (sweep.name, sweep.output, sweep.grace) == ("every key", str(tmp_path / "elsewhere"), 7)
    assert getattr(sweep.cluster, field) == value
    assert [len(grid.sources) * len(grid.specs) for grid in sweep.grids] == [24, 2, 12, 12]
    limits = {
        (cell.seed, cell.time_limit, cell.memory_limit, cell.max_nodes) for cell in sweep.grids[0].specs
    }
    assert limits == {(0, 5400, 2**32, 80), (2, 5400, 2**32, 80), (1, 60, 10**9, 9)}


def test_every_config_key_of_a_planner_is_taken(tmp_path):
    for name in ("links.csv", "traffic.csv", "towns.csv"):
        (tmp_path / name).write_text("a,b,km\nx,y,1\n")
    (tmp_path / "sweep.yaml").write_text(PLANNER_KEYS)
    sweep = load_sweep(tmp_path / "sweep.yaml")
    assert [len(grid.sources) * len(grid.specs) for grid in sweep.grids] == [4, 2, 2, 2]
    assert {(spec.check, spec.threads) for grid in sweep.grids for spec in grid.specs} == {("exact", 2)}


def test_a_solution_answers_as_the_manual_says(tmp_path):
    how = {"method": "greedy-removal", "evaluator": "igraph"}
    result = solve(networkx.cycle_graph("abcd"), increment=0.5, **how)
    assert (result.status, result.cost, result.lower_bound, result.gap) == ("optimal", 3, 3, 0)
    assert (result.kept_edges, len(result.kept), result.notices, result.message) == (3, 3, (), "")
    assert (result.apl_original, result.apl, result.apl_limit) == pytest.approx((8 / 6, 10 / 6, 11 / 6))
    assert sorted(result.to_networkx()) == list("abcd")
    write_graph(result.to_network(), tmp_path / "kept.gml")
    network = load_graph(tmp_path / "kept.gml")
    assert (network.nodes, network.edges) == (4, 3)

    problem = Problem.of(result.problem.network, Bound.parse("stretch", 1), pairs=result.problem.pairs)
    assert solve_problem(problem, "greedy-removal", {"evaluator": "igraph"}).cost == 4
    assert generate_graph("subset_sum", {"numbers": "3 5 7", "target": 9}).graph_attributes["max_apl"] > 0
    with pytest.raises(InputError):
        solve("builtin:karate", stretch=0.5)

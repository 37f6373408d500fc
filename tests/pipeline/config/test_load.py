import math
from fractions import Fraction
from pathlib import Path

import pytest

from mecs_tasks import InputError
from pipeline.config.load import load_sweep
from pipeline.config.units import parse_duration, parse_size

EXAMPLE = """\
name: example
output: results/example
instances:
  - builtin: karate
  - {path: graphs/*.txt, weight: [null, weight]}
  - {generator: unit_disk, nodes: [50, 100], seed: {range: [0, 3]}}
bounds: {increment: [0.1, 0.2], stretch: [1.05]}
methods:
  - greedy-removal
  - {name: local-search, seed: [0, 1], iterations: [10, 20]}
  - {name: greedy-addition, time_limit: 10m, max_nodes: 80}
memory_limit: 2GB
"""
MINIMAL = "instances: [{builtin: karate}]\nbounds: {increment: 0.1}\n"


@pytest.fixture
def load(tmp_path):
    folder = tmp_path / "night [1]"
    (folder / "graphs").mkdir(parents=True)
    for name in "ab":
        (folder / "graphs" / f"{name}.txt").write_text("1 2 5\n2 3 7\n")

    def load(text, instances=()):
        (folder / "sweep.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_sweep(folder / "sweep.yaml", instances)

    load.folder = folder
    return load


def test_lists_and_ranges_are_axes_and_paths_start_at_the_config(load):
    sweep = load(EXAMPLE)
    assert sweep.output == str(load.folder / "results" / "example")
    assert [[source.name for source in grid.sources] for grid in sweep.grids] == [
        ["builtin:karate"],
        ["graphs/a.txt", "graphs/a.txt", "graphs/b.txt", "graphs/b.txt"],
        [f"unit_disk(nodes={nodes}, seed={seed})" for nodes in (50, 100) for seed in range(3)],
    ]
    assert [source.load().lengths.tolist() for source in sweep.grids[1].sources[:2]] == [[1, 1], [5, 7]]
    specs = sweep.grids[0].specs
    assert len(specs) == 3 * (1 + 4 + 1)
    assert {spec.bound.value for spec in specs} == {Fraction(1, 10), Fraction(1, 5), Fraction(21, 20)}
    assert {(spec.method, spec.time_limit, spec.max_nodes, spec.memory_limit) for spec in specs} == {
        ("greedy-removal", 60, None, 2 * 10**9),
        ("local-search", 60, None, 2 * 10**9),
        ("greedy-addition", 600, 80, 2 * 10**9),
    }


def test_defaults(load):
    sweep = load(MINIMAL)
    assert (sweep.name, sweep.output) == ("sweep", str(load.folder / "results" / "sweep"))
    assert [(spec.method, spec.seed) for spec in sweep.grids[0].specs] == [("auto", 0)]


def test_an_instance_may_have_bounds_and_methods_of_its_own(load):
    own = "instances: [{builtin: karate, bounds: {stretch: 2}, methods: greedy-spanner}, builtin:petersen]\n"
    sweep = load(own + "bounds: {increment: 1}\nseed: 7", ["builtin:bull"])
    found = [(spec.bound.kind, spec.method, spec.seed) for grid in sweep.grids for spec in grid.specs]
    assert found == [("stretch", "greedy-spanner", 7), ("increment", "auto", 7), ("increment", "auto", 7)]


def test_values_are_taken_as_typed(load):
    text = "name: no\nseed: 010\ntime_limit: 1e2\nbounds: {increment: {range: [0.1, 0.4, 0.1]}}\n"
    sweep = load(text + "instances: [builtin:karate]\ncluster: {slurm: {walltime: 1:30:00, cores: 2}}")
    specs = sweep.grids[0].specs
    assert (sweep.name, specs[0].seed, specs[0].time_limit) == ("no", 10, 100)
    assert [spec.bound.value for spec in specs] == [Fraction(tenths, 10) for tenths in (1, 2, 3)]
    assert sweep.cluster.slurm == {"walltime": "1:30:00", "cores": 2}


def test_anchors_and_merges(load):
    sweep = load(MINIMAL + "methods:\n- &a {name: local-search, seed: 3}\n- {<<: *a, iterations: 5}")
    assert [(c.seed, c.params["iterations"]) for c in sweep.grids[0].specs] == [(3, None), (3, 5)]


@pytest.mark.parametrize(
    "saved",
    [
        EXAMPLE.encode("utf-8-sig"),
        EXAMPLE.encode("utf-16"),
        EXAMPLE.replace("\n", "\r\n").encode(),
        f"# Zürich\n{EXAMPLE}".encode("cp1252"),
        f"---\n{EXAMPLE}...\n".encode(),
        EXAMPLE.replace("graphs/*", "graphs\\*").encode(),
        f"```yaml\n{EXAMPLE}```".encode(),
        EXAMPLE.replace(": ", ":\u00a0").encode(),
        EXAMPLE.replace("\n", " \t\n").encode(),
        EXAMPLE.replace("karate", "“karate”").encode(),
    ],
    ids="bom utf16 crlf cp1252 markers backslash fence nbsp trailing curly".split(),
)
def test_a_config_saved_otherwise_is_the_same_sweep(load, saved):
    assert load(saved).grids == load(EXAMPLE).grids


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("methods:", "method:", "line 8: unknown key 'method'; did you mean 'methods'?"),
        (
            "greedy-removal",
            "greedy-remove",
            "line 9: methods[0]: unknown method 'greedy-remove'; did you mean",
        ),
        (
            "iterations",
            "iteration",
            "line 10: methods[1]: unknown key 'iteration'; did you mean 'iterations'?",
        ),
        ("[10, 20]", "[10, -1]", "line 10: methods[1].iterations[1]: iterations is '-1'"),
        ("karate", "karat", "line 4: instances[0].builtin: unknown builtin graph 'karat'; did you mean"),
        ("builtin:", "bultin:", "line 4: instances[0]: unknown key 'bultin'; did you mean 'builtin'?"),
        ("*.txt", "*.gml", "*.gml: no graph matches"),
        ("weight: [", "format: gmll, weight: [", "line 5: instances[1].format: unknown format 'gmll'"),
        ("unit_disk", "unitdisk", "did you mean 'unit_disk'?"),
        ("nodes: [50", "node: [50", "line 6: instances[2]: unit_disk: unknown parameter 'node'"),
        ("[0, 3]", "[3, 3]", "instances[2].seed.range: no value lies from 3 to before 3"),
        ("[0, 3]", "[0, 1e12]", "a grid of 1,000,000,000,000 points"),
        ("1.05", "0.9", "line 7: bounds.stretch[0]: stretch is 0.9, which no subgraph can meet"),
        ("1.05", ".nan", "give a finite number"),
        ("[1.05]", "[1,05]", "line 7: bounds.stretch: '1,05' may be one number or two"),
        ("0.1, 0.2", "0,1, 0,2", "'0,1' may be one number or two"),
        ("  - greedy", "\t- greedy", "indent with spaces, not tabs"),
        ("[1.05]", "[]", "the list is empty"),
        ("stretch", "strech", "did you mean 'stretch'?"),
        ("10m", "soon", "line 11: methods[2].time_limit: time_limit is 'soon'"),
        ("2GB", "2", "line 12: memory_limit: memory_limit is '2'; give a size with its unit"),
        ("name: example", "name: a\nname: b", "line 2: the key 'name' is given twice"),
        ("[0.1, 0.2]", "[0.1, 0.2", "line 7: not valid YAML"),
        ("name: example", "cluster: {workers: 0}", "cluster.workers: workers is '0'"),
        ("name: example", "cluster: {workers: 1, scheduler: a:1}", "only one of"),
        ("name: example", "cluster: {slurm: {core: 1}}", "did you mean 'cores'?"),
        ("name: example", "seed: &a {range: *a}", "seed.range"),
        ("name: example", "seed: 1e30", "give one below"),
        (EXAMPLE, "", "is empty"),
        (EXAMPLE, "just words", "give lines of the form"),
        (EXAMPLE, "bounds: {increment: 1}", "there is no instance"),
        (EXAMPLE, "instances: [builtin:karate]", "the key 'bounds' is missing"),
    ],
)
def test_a_slip_is_refused_with_its_place(load, old, new, message):
    with pytest.raises(InputError, match=r"sweep\.yaml") as refusal:
        load(EXAMPLE.replace(old, new))
    assert message in str(refusal.value)


def test_a_mapping_is_a_config_too():
    config = {"instances": [{"generator": "grid"}], "bounds": {"stretch": 1.1}, "seed": range(2)}
    sweep = load_sweep(config | {"output": Path("/data/😀"), "time_limit": math.inf})
    assert sweep.output == "/data/😀"
    assert [(spec.seed, spec.time_limit) for spec in sweep.grids[0].specs] == [(0, math.inf), (1, math.inf)]
    with pytest.raises(InputError, match=r"^config: seed: seed is '-1'"):
        load_sweep(config | {"seed": -1})


def test_durations_and_sizes():
    durations = [parse_duration("t", text) for text in (90, "1.5m", "1h 30min", "01:00:05", "2 days", "inf")]
    assert durations == [90, 90, 5400, 3605, 172800, math.inf]
    assert [parse_size("m", text) for text in ("500MB", "4g", "1.5 GiB", 10**9)] == [
        5e8,
        4e9,
        1.5 * 2**30,
        1e9,
    ]
    for text in ("", "-1", "nan", "6 hours later", "1:30", "3x"):
        with pytest.raises(InputError):
            parse_duration("t", text)

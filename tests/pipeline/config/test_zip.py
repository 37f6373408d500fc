import pytest

from mecs_tasks import InputError
from pipeline.config.load import load_sweep


@pytest.fixture
def load(tmp_path):
    def read(text):
        for name in ("a", "b", "a-traffic", "b-traffic"):
            (tmp_path / f"{name}.csv").touch()
        (tmp_path / "sweep.yaml").write_text(f"bounds: {{stretch: 2}}\n{text}")
        grids = load_sweep(tmp_path / "sweep.yaml").grids
        return [(source, spec) for grid in grids for source in grid.sources for spec in grid.specs]

    return read


def test_in_an_instance(load):
    zipped = "zip: {nodes: {range: [10, 30, 10]}, edges: [20, [40, 50]]}"
    tasks = load(f"instances: {{generator: erdos_renyi, seed: [0, 1], {zipped}}}")
    found = [tuple(source.options[key] for key in ("nodes", "edges", "seed")) for source, _ in tasks]
    assert found == [(*sizes, seed) for sizes in [(10, 20), (20, 40), (20, 50)] for seed in (0, 1)]
    tasks = load("""instances:
      - zip:
          path: [a.csv, b.csv]
          demands: [a-traffic.csv, null]
          bounds: [{max_edges: 5}, {max_edges: 7}]
    """)
    found = [(source.name, source.options["demands"], spec.bound.value) for source, spec in tasks]
    assert found == [("a.csv", "a-traffic.csv", 5), ("b.csv", None, 7)]


def test_in_a_method_and_at_the_top_level(load):
    tasks = load("""instances: a.csv
zip: {weight: [km, null], max_nodes: [5, 6]}
methods: {name: local-search, zip: [{iterations: [1, 2], time_limit: [3, 4]}, {seed: [7, 8]}]}
""")
    found = [
        (s.options.get("weight"), t.max_nodes, t.params["iterations"], t.time_limit, t.seed) for s, t in tasks
    ]
    assert found == [(*a, *b, c) for a in [("km", 5), (None, 6)] for b in [(1, 3), (2, 4)] for c in (7, 8)]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("instances: {zip: {path: [a.csv, b.csv], weight: [km]}}", "line 2: .*path has 2, weight has 1"),
        ("instances: {zip: {path: '*.csv', demands: '*-traffic.csv'}}", "needs a list"),
        ("instances: {path: a.csv, zip: {weight: []}}", "needs a list"),
        ("instances: {path: a.csv, zip: [weight, cost]}", "keys that move together"),
        ("instances: {path: a.csv, zip: []}", "keys that move together"),
        ("instances: {path: a.csv, zip: {path: [b.csv]}}", "'path' is given twice"),
        ("instances:\n  path: a.csv\n  zip:\n    wieght: [km]", "line 5: .*did you mean 'weight'"),
        ("instances: a.csv\nzip: {output: [x, y]}", "unknown key 'output'"),
    ],
)
def test_a_slip_is_refused(load, text, why):
    with pytest.raises(InputError, match=why):
        load(text)

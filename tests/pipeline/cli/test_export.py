import pytest

from mecs_tasks.graphs import load_graph
from pipeline import load_results, run_sweep

GML = """graph [
node [ id 1 label "Zo&#235;" x 0 y 0 ] node [ id 2 label "=1+1" x 1 y 0 ] node [ id 3 label "007" x 1 y 1 ]
node [ id 4 label "far" x 5 y 5 ]
edge [ source 1 target 2 km 1.5 kind "a" ] edge [ source 1 target 3 km 9 kind "b" ]
edge [ source 2 target 3 km 2 kind "c" ]
]"""


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    """Its folder, and the id of a task for each status. The sweep also met a file that it could not read."""
    folder = tmp_path_factory.mktemp("export")
    (folder / "good.gml").write_text(GML)
    (folder / "cut.gml").write_text(GML[:90])
    run_sweep(
        {
            "name": "export",
            "output": str(folder / "out"),
            "instances": [{"path": str(folder / "*.gml"), "weight": "km"}],
            "bounds": {"max_apl": [0.1, 3]},
            "methods": [{"name": "greedy-removal", "evaluator": "igraph"}],
            "cluster": {"workers": 1},
        }
    )
    (folder / "good.gml").unlink()
    rows = load_results(folder / "out").to_pylist()
    assert len(rows) == 3
    return folder / "out", {"solved" if row["kept"] else row["status"]: row["task_id"] for row in rows}


@pytest.mark.parametrize("suffix", ["graphml", "gml", "gexf", "json", "parquet"])
def test_the_dataset_alone_gives_the_spanner(cli, dataset, tmp_path, suffix):
    folder, tasks = dataset
    assert cli("export", folder, tasks["solved"][:10], "-o", tmp_path / f"kept.{suffix}").code == 0
    spanner = load_graph(tmp_path / f"kept.{suffix}")
    assert spanner.labels == ["Zoë", "=1+1", "007", "far"]
    assert spanner.ends.tolist() == [[0, 1], [1, 2]]
    assert spanner.node_attributes == {"x": [0, 1, 1, 5], "y": [0, 0, 1, 5]}
    assert spanner.edge_attributes == {"km": [1.5, 2], "kind": ["a", "c"]}


def test_csv_and_a_picture(cli, dataset, tmp_path):
    folder, tasks = dataset
    ran = cli("export", folder, tasks["solved"], "-o", tmp_path / "kept.csv", "--plot", tmp_path / "kept.png")
    assert "1 isolated node" in ran.err
    assert load_graph(tmp_path / "kept.csv").labels == ["Zoë", "=1+1", "007"]
    assert (tmp_path / "kept.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("task", "file", "code", "words"),
    [
        ("infeasible", "kept.csv", 1, "its status is infeasible"),
        ("error", "kept.csv", 1, "cut.gml, line 2"),
        ("nothing", "kept.csv", 2, "has no task 'nothing'"),
        ("", "kept.csv", 2, "several tasks"),
        ("solved", "kept.dot", 2, ".graphml"),
    ],
)
def test_refusals(cli, dataset, tmp_path, task, file, code, words):
    folder, tasks = dataset
    ran = cli("export", folder, tasks.get(task, task), "-o", tmp_path / file)
    assert (ran.code, words in ran.err) == (code, True)
    assert not list(tmp_path.iterdir())

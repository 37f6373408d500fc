import os
import shutil
import zipfile
from pathlib import Path

import fsspec
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph, write_graph
from pipeline import load_results, run_sweep
from pipeline.overwrite import refuse_overwrite
from pipeline.store.views import query

LINKS = "from,to\na,b\nb,c\nc,a\n"
QUICK = ["--stretch", "2", "--method", "greedy-removal", "--set", "evaluator=igraph"]
CONFIG = """\
name: own
output: out
instances: [mine.csv]
bounds: {stretch: 2}
methods: [{name: greedy-removal, evaluator: igraph}]
cluster: {workers: 1}
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("mine.csv").write_text(LINKS)
    Path("deep/er").mkdir(parents=True)
    Path("soft.csv").symlink_to("mine.csv")
    Path("soft.png").symlink_to("mine.csv")
    Path("hard.csv").hardlink_to("mine.csv")
    Path("jump").symlink_to("deep/er")


def refused(cli, *arguments):
    def contents():
        files = (path for path in Path().rglob("*") if path.parts[0] != ".cache")  # matplotlib writes there
        return {path: path.read_bytes() for path in files if path.is_file()}

    before, ran = contents(), cli(*arguments)
    return (ran.code, ran.out, "would write over" in ran.err, contents()) == (2, "", True, before)


@pytest.mark.parametrize(
    "spelling",
    [
        *("mine.csv", "./deep/../mine.csv", "{home}/mine.csv", "~/mine.csv", "soft.csv", "hard.csv"),
        *("jump/../../mine.csv", "file://{home}/mine.csv", "file://mine.csv", "simplecache::file://mine.csv"),
    ],
)
def test_solve_keeps_its_graph_however_either_is_spelt(cli, tmp_path, spelling):
    spelling = spelling.format(home=tmp_path)
    assert refused(cli, "solve", "mine.csv", *QUICK, "-o", spelling)
    assert refused(cli, "solve", spelling, *QUICK, "-o", "mine.csv")


def test_a_picture_a_part_an_archive_and_one_file_for_two_outputs(cli):
    assert refused(cli, "solve", "mine.csv", *QUICK, "--plot", "soft.png")
    assert refused(cli, "solve", "mine.csv#1", *QUICK, "-o", "mine.csv")
    assert refused(cli, "solve", "builtin:bull", "--nodes", "mine.csv#Towns#2030", *QUICK, "-o", "soft.csv")
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.write("mine.csv")
    assert refused(cli, "solve", "zip://mine.csv::all.zip", *QUICK, "-o", "zip://kept.csv::all.zip")
    Path("new.png").symlink_to("new.csv")
    assert refused(cli, "solve", "mine.csv", *QUICK, "-o", "new.csv", "--plot", "new.png")


def test_a_graph_behind_a_url(cli, tmp_path):
    url = f"memory://{tmp_path.name}/mine.csv"
    fsspec.filesystem("memory").pipe_file(url, LINKS.encode())
    assert refused(cli, "solve", url, *QUICK, "-o", url.replace("://", ":///"))
    assert cli("solve", url, *QUICK, "-o", url.replace("mine", "kept")).code == 0
    assert load_graph(url).edges == 3


def test_any_other_file_may_be_replaced(cli):
    assert cli("solve", "mine.csv", *QUICK, "-o", "mine.csv#kept.csv").code == 0
    shutil.copy("mine.csv", "deep/mine.csv")
    assert cli("solve", "mine.csv", *QUICK, "-o", "jump/../mine.csv").code == 0
    assert (load_graph("mine.csv").edges, load_graph("deep/mine.csv").edges) == (3, 2)


def test_the_message_names_both_and_any_input_is_one_more_entry():
    with pytest.raises(InputError, match=r"--output soft\.csv would write over the demands mine\.csv; write"):
        refuse_overwrite(
            {"the graph": "x.gml", "the zones": None, "the demands": "mine.csv"}, {"--output": "soft.csv"}
        )


def test_export_and_report_keep_the_dataset_and_what_it_was_made_from(cli):
    Path("sweep.yaml").write_text(CONFIG)
    run_sweep("sweep.yaml")
    task = load_results("out")["task_id"][0].as_py()
    (stored,) = Path("out/results").iterdir()
    Path("page.html").symlink_to(stored)
    Path("tables").symlink_to("out/instances")
    for target in (stored, "out/runs/new.parquet", "tables/new.parquet", "mine.csv"):
        assert refused(cli, "export", "out", task, "-o", target)
    assert refused(cli, "export", "out", task, "--plot", "soft.png")
    assert refused(cli, "report", "out", "-o", "page.html")
    os.symlink("../sweep.yaml", "out/report.html")
    assert refused(cli, "report", "out")
    assert cli("export", "out", task, "-o", "out/kept.parquet").code == 0


@pytest.fixture
def project():
    """A sweep whose config, graph, demands and dataset each lie in a folder of their own."""
    for folder in ("configs", "data", "traffic"):
        Path("project", folder).mkdir(parents=True)
    Path("project/data/links.csv").write_text(LINKS)
    Path("project/data/twin.csv").write_text(LINKS + "\n")
    Path("project/traffic/trips.csv").write_text("origin,destination,trips\na,b,3\n")
    config = CONFIG.replace("[mine.csv]", "[../data/*.csv]\ndemands: ../traffic/trips.csv")
    Path("project/configs/sweep.yaml").write_text(config.replace("output: out", "output: ../out"))
    run_sweep("project/configs/sweep.yaml")


@pytest.mark.parametrize("recorded", [True, False])
@pytest.mark.parametrize("relocate", [shutil.move, shutil.copytree])
def test_export_keeps_the_inputs_of_a_project_that_was_moved_and_then_edited(
    cli, project, relocate, recorded
):
    relocate("project", "deep/moved")
    if not recorded:  # as in a dataset of an earlier release
        shutil.rmtree("deep/moved/out/inputs")
    for name in ("data/links.csv", "traffic/trips.csv", *(["data/twin.csv"] if recorded else [])):
        with open(f"deep/moved/{name}", "a") as file:
            file.write("c,d\n")
        assert refused(cli, "export", "deep/moved/out", "--stretch", 2, "-o", f"deep/moved/{name}")
        assert refused(cli, "export", "deep/moved/out", "--stretch", 2, "--links", f"deep/moved/{name}")
    for _ in range(2):
        assert cli("export", "deep/moved/out", "--stretch", 2, "-o", "deep/er/links.csv").code == 0


def test_export_keeps_an_input_that_was_moved_away_from_its_dataset_and_then_edited(cli, project):
    shutil.move("project/out", "deep/out")
    shutil.move("project", "moved")
    Path("moved/data/links.csv").write_text(LINKS + "c,d\n")
    os.chdir("moved")
    assert refused(cli, "export", "../deep/out", "--stretch", 2, "-o", "data/links.csv")


def test_an_export_that_has_the_content_of_an_input_can_be_repeated(cli, project):
    shutil.copy("project/data/links.csv", "plan.csv")
    assert cli("export", "project/out", "--stretch", 2, "-o", "plan.csv").code == 0


def test_export_knows_an_input_by_its_content_after_a_merge(cli, project):
    assert cli("merge", "project/out", "--out", "deep/all").code == 0
    shutil.move("project/traffic/trips.csv", "renamed.csv")
    assert refused(cli, "export", "deep/all", "--stretch", 2, "-o", "renamed.csv")


@pytest.mark.parametrize("recorded", [True, False])
def test_export_keeps_a_graph_that_came_from_the_command_line(cli, recorded):
    Path("deep/sweep.yaml").write_text(CONFIG.replace("instances: [mine.csv]\n", ""))
    assert cli("run", "deep/sweep.yaml", "--instance", "mine.csv").code == 0
    if not recorded:
        shutil.rmtree("deep/out/inputs")
    Path("mine.csv").write_text(LINKS + "c,d\n")
    assert refused(cli, "export", "deep/out", "--stretch", 2, "-o", "mine.csv")


def test_an_input_is_recorded_once_for_each_state_that_it_had(project):
    def recorded():
        return len(query("project/out", "FROM stored_inputs"))

    run_sweep("project/configs/sweep.yaml")
    assert recorded() == 4
    Path("project/data/links.csv").write_text(LINKS + "c,d\n")
    run_sweep("project/configs/sweep.yaml")
    assert recorded() == 5


def test_a_run_does_not_take_a_folder_of_graphs_for_its_table(cli):
    Path("instances").mkdir()
    write_graph(load_graph("mine.csv"), "instances/mine.parquet")
    Path("sweep.yaml").write_text(CONFIG.replace("mine.csv", "instances/*"))
    assert refused(cli, "run", "sweep.yaml", "--out", ".")
    assert refused(cli, "run", "sweep.yaml", "--out", ".", "--dry-run")


def test_schedule_keeps_a_config_that_has_the_name_of_its_job(cli):
    Path("mecs-own.yaml").write_text(CONFIG.replace("mine.csv", "builtin:bull"))
    assert refused(cli, "schedule", "mecs-own.yaml", "--at", "02:00", "--for", "kubernetes", "-o", ".")

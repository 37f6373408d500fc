import re
import shlex
from pathlib import Path

import pytest

from mecs_tasks.graphs import READ_OPTIONS
from mecs_tasks.problem.limit import BOUND_KINDS
from pipeline import load_results
from pipeline.cli.init import EXAMPLE
from pipeline.config import cluster, instances, load

PAGE = (Path(__file__).parents[3] / "docs" / "planning.md").read_text(encoding="utf-8")
CONFIG = (EXAMPLE / "sweep.yaml").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_example_runs_and_is_proven(cli):
    ran = cli("init", "my plan/a")
    assert cli(*shlex.split(ran.out.splitlines()[-1])[2:], "--workers", 1).code == 0
    assert load_results("my plan/a/results/example")["status"].to_pylist() == ["optimal"] * 16
    (export,) = re.findall(r"^mecs (export .*)", PAGE, re.M)
    assert "23 of 35 edges" in cli(*shlex.split(export.replace("results/", "'my plan'/a/results/"))).err


def test_the_config_lists_every_key():
    keys = {*load._KEYS, *instances._KINDS, *READ_OPTIONS, *BOUND_KINDS, *cluster._PARSERS, "slurm"}
    assert keys - set(re.findall(r"^[ #{-]*(\w+):", CONFIG, re.M)) == set()


def test_each_commented_key_is_valid(cli):
    cli("init")
    lines = CONFIG.partition("\n# cluster:")[0].splitlines()
    commented = [at for at, line in enumerate(lines) if re.match(r" *# (- \{?)?[a-z_]+: ", line)]
    assert len(commented) > 20
    for at in (at for at in commented if "population" not in lines[at]):  # which replaces another key
        Path("one.yaml").write_text(
            "\n".join([*lines[:at], lines[at].replace("# ", "", 1), *lines[at + 1 :]])
        )
        assert load.load_sweep("one.yaml").grids


@pytest.mark.parametrize("name", ["links.csv", "sweep.yaml", "traffic"])
def test_nothing_is_overwritten(cli, name):
    Path(name).write_text("mine")
    ran = cli("init")
    assert ran.code == 2 and f"{name} exists already" in ran.err
    assert [path.read_text() for path in Path().iterdir()] == ["mine"]


def test_a_second_call_restores_what_is_missing(cli):
    cli("init")
    Path("towns.csv").unlink()
    assert cli("init").out.splitlines()[:-1] == ["wrote towns.csv"]


def test_the_planners_page_shows_real_output(cli):
    """But for times, and for the lines that it leaves out with three dots."""
    cli("init")
    (problem,) = re.findall(r'^PROBLEM="(.*)"', PAGE, re.M)
    examples = re.findall(r"^\$ mecs ((?:solve|frontier|info) .*)\n((?:[^$`].*\n)*)", PAGE, re.M)
    assert len(examples) >= 4
    for command, shown in examples:
        printed = cli(*shlex.split(command.replace("$PROBLEM", problem))).out
        shown, printed = (re.sub(r"[\d.]+ s\)", "", text).splitlines() for text in (shown, printed))
        assert [line for line in shown if line not in ("...", *printed)] == []

"""The examples of docs/results.md, run as they stand."""

import re
import shlex
from pathlib import Path

import pytest

from pipeline import load_results
from pipeline.store.views import VIEWS, query
from tests.pipeline.analysis.datasets import add_manifest, add_run, row, unreadable

PAGE = (Path(__file__).parents[3] / "docs" / "results.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
COMMANDS = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines()


@pytest.fixture(autouse=True)
def quickstart(tmp_path, monkeypatch):
    """Two runs. The second replaces a row of the first, and its sweep has lost the graph `gone`."""
    dataset = tmp_path / "results" / "quickstart"
    first = [row("a", 90), row("b", 60), row("a", 70, "mip-path"), unreadable("c")]
    second = [row("a", 40, status="optimal"), row("a", None, "mip-flow", status="skipped")]
    add_run(dataset, [*first, row("gone", 1000)])
    add_manifest(dataset, add_run(dataset, second), first + second)
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("library", ["pandas", "polars", "duckdb", "dask", "pipeline"])
def test_each_library_finds_the_same_means(library):
    (example,) = (code for code in EXAMPLES if re.match(rf"(import|from) {library}\b", code))
    names = {}
    exec(example, names)
    assert names["means"] == {"auto": 50, "mip-path": 70}


def test_what_has_left_the_sweep_is_still_there_and_can_be_told_apart():
    assert "gone" in load_results("results/quickstart")["instance"].to_pylist()
    found = query("results/quickstart", "SELECT instance, current FROM best").to_pylist()
    assert {one["instance"]: one["current"] for one in found} == {"a": True, "b": True, "gone": False}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_answers(cli, command):
    result = cli(*shlex.split(command)[1:])
    assert result.code == 0 and result.out.strip() not in ("", "[\n]")


def test_each_view_opens_by_itself_and_all_are_listed():
    for view in VIEWS:
        assert query("results/quickstart", f'SELECT count(*) FROM "{view.upper()}"').num_rows == 1
    assert set(VIEWS) <= set(query("results/quickstart", "SHOW TABLES")["name"].to_pylist())

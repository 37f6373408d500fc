"""The examples of docs/results.md, run as they stand."""

import re
import shlex
from pathlib import Path

import pytest

from tests.pipeline.analysis.datasets import add_run, row, unreadable

PAGE = (Path(__file__).parents[3] / "docs" / "results.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
COMMANDS = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).splitlines()


@pytest.fixture(autouse=True)
def quickstart(tmp_path, monkeypatch):
    """Two runs, the second of which replaces a row of the first."""
    dataset = tmp_path / "results" / "quickstart"
    add_run(dataset, [row("a", 90), row("b", 60), row("a", 70, "mip-path"), unreadable("c")])
    add_run(dataset, [row("a", 40, status="optimal"), row("a", None, "mip-flow", status="skipped")])
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("library", ["pandas", "polars", "duckdb", "dask", "pipeline"])
def test_each_library_finds_the_same_means(library):
    (example,) = (code for code in EXAMPLES if re.match(rf"(import|from) {library}\b", code))
    names = {}
    exec(example, names)
    assert names["means"] == {"auto": 50, "mip-path": 70}


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_answers(cli, command):
    result = cli(*shlex.split(command)[1:])
    assert result.code == 0 and result.out.strip() not in ("", "[\n]")

import json
import re
import sys
from functools import partial
from pathlib import Path

import pytest

from benchmarks.chaos.processes import wait_for
from benchmarks.chaos.staged import staged as staged_function
from mecs_tasks import InputError
from mecs_tasks.problem.features import LOWER_BOUNDS
from pipeline import RunError, load_results, run_sweep
from pipeline.config.load import load_sweep
from pipeline.store.views import query

PAGE = (Path(__file__).parents[2] / "docs" / "extending.md").read_text(encoding="utf-8")
EXAMPLE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[0]
OTHERS = """
import matplotlib

def boast(problem, attempt, **parameters):
    print("thinking")
    least_used_first(problem, attempt)
    attempt.prove(attempt.cost)

def lost(problem, attempt):
    nx.shortest_path(attempt.graph(), "nowhere")

def wrong(problem, attempt):
    return []
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "heuristics.py").write_text(EXAMPLE + OTHERS)
    return tmp_path / "heuristics.py"


def test_a_sweep_of_own_methods_from_edit_to_report(module, config, cli, monkeypatch):
    names = [{"name": "heuristics:boast", "any": [1, "x"]}, "heuristics:lost", "heuristics:wrong"]
    sweep = config(instances=["builtin:karate"], bounds={"increment": 0.1}, methods=names)
    (file := module.with_name("sweep.yaml")).write_text(json.dumps(sweep))
    monkeypatch.chdir(module.parents[1])
    assert run_sweep(file).ran == {"feasible": 2, "error": 2}
    rows = {row["method"].partition(":")[2]: row for row in load_results(sweep["output"]).to_pylist()}
    assert re.match(r"NodeNotFound: .* from heuristics.py, line \d+\)", rows["lost"]["message"])
    assert rows["wrong"]["message"].startswith("the checker rejected the answer: the answer has no path")
    assert json.loads(rows["boast"]["trace"])[0]["claimed_lower_bound"] == rows["boast"]["cost"]
    best = query(sweep["output"], "SELECT status, lower_bound FROM best").to_pylist()
    assert best == [{"status": "feasible", "lower_bound": 33}]

    assert not run_sweep(file).ran
    module.write_text(module.read_text().replace("return []", "return attempt.graph()"))
    assert run_sweep(file).ran == {"feasible": 3, "error": 1}

    module.write_text("open(__file__ + '.ran', 'w')")
    monkeypatch.delitem(sys.modules, "heuristics")
    monkeypatch.chdir(module.parent)
    for command in (["verify"], ["query"], ["status"], ["compare"], ["report", "-o", "report.html"]):
        ran = cli(command[0], sweep["output"], *command[1:])
        assert ran.code == 0 or (command == ["compare"] and ran.code == 1), ran
    assert "heuristics:boast" in Path("report.html").read_text() and not Path("heuristics.py.ran").exists()


def test_the_command_line_finds_a_module_in_the_working_directory(module, cli):
    solve = "solve", "builtin:karate", "--increment", 0.1, "--json", "--method"
    ran = cli(*solve, "heuristics:boast", "--set", "any=2")
    row = json.loads(ran.out)
    assert (row["method"], row["status"], row["params"]) == ("heuristics:boast", "feasible", '{"any": 2}')
    ran = cli(*solve, "heuristics:wrong")
    assert ran.code == 1 and json.loads(ran.out)["status"] == "error" and "no path" in ran.err
    assert cli(*solve, "heuristics:bost").code == 2
    assert "--set power=1.0" in cli("methods", "heuristics:least_used_first").out


def test_a_worker_without_the_code_is_named_before_any_task_runs(module, config, processes):
    module.write_text("import os\nif os.environ.get('BARE'): import absent\n" + EXAMPLE)
    _, address = processes.scheduler()
    workers = [processes.worker(address), processes.worker(address, BARE="1")]
    wait_for(lambda: all("Registered to" in processes.output(worker) for worker in workers))
    bare = re.search(r"Start worker at: +(\S+)", processes.output(workers[1]))[1]
    sweep = config(methods=["greedy-spanner", "heuristics:least_used_first"], cluster={"scheduler": address})
    with pytest.raises(RunError, match=f"the worker at {bare} .* No module named 'absent'"):
        run_sweep(sweep)
    assert not len(load_results(sweep["output"]))


def test_a_config_takes_a_function_that_workers_can_import(config):
    (plugin,) = load_sweep(config(methods=[staged_function])).plugins
    assert plugin.name == "benchmarks.chaos.staged:staged"
    for function in (lambda problem, attempt: None, partial(staged_function, seconds=1)):
        with pytest.raises(InputError, match="import"):
            load_sweep(config(methods=[function]))


def test_methods_lists_entry_points_and_what_each_method_and_bound_takes(staged, cli, tmp_path, monkeypatch):
    (broken := tmp_path / "broken-1.dist-info").mkdir()
    (broken / "METADATA").write_text("Name: broken")
    (broken / "entry_points.txt").write_text("[mecs.methods]\ngone = absent:gone\nauto = absent:auto")
    monkeypatch.syspath_prepend(tmp_path)
    ran = cli("methods", "--json")
    listed = {method["name"]: method for method in json.loads(ran.out)}
    assert listed["staged-alone"]["function"] == "benchmarks.chaos.staged:staged_alone"
    assert listed["mip-flow"]["takes"] == ["cost", "keep", "demands", "population"]
    assert listed["auto"]["function"] is None and "gone is left out" in ran.err
    bounds = {bound["name"]: bound["takes"] for bound in json.loads(cli("methods", "--bounds", "--json").out)}
    assert len(bounds) == len(LOWER_BOUNDS) and bounds["adjacent-pairs"] == ["keep", "survive"]
    assert "staged (from benchmarks" in (text := cli("methods").out) and "lower bound: forest" in text

import json
import re
import signal
import subprocess
import sys

import pytest

from benchmarks.chaos.processes import wait_for
from mecs_tasks.explain.summary import quality
from mecs_tasks.graphs import load_graph
from mecs_tasks.methods import METHODS
from pipeline.cli.main import COMMANDS
from pipeline.store.schema import RESULTS

KARATE = ("solve", "builtin:karate", "--method", "greedy-removal", "--set", "evaluator=igraph")


def test_solve_ends_with_a_plain_statement(cli):
    ran = cli(*KARATE, "--increment", "0.1")
    kept, apl, verdict = ran.out.splitlines()
    assert (ran.code, kept, apl) == (
        0,
        "kept 73 of 78 edges",
        "APL 2.4082 before, 2.50802 after (limit 2.5082)",
    )
    assert re.match(r"at most [\d.]+% above the optimum", verdict) and "notice: " in ran.err
    assert "proven optimal" in cli(*KARATE, "--increment", "2").out


@pytest.mark.parametrize(
    ("cost", "bound", "percent"),
    [(110, 100, "10"), (4, 3, "33.34"), (10**9 + 1, 10**9, "0.01"), (2, 1, "100")],
)
def test_the_excess_is_relative_to_the_bound_and_rounded_up(cost, bound, percent):
    assert quality("feasible", cost, bound).startswith(f"at most {percent}% above the optimum")


def test_json_is_one_row_and_files_are_written(cli, tmp_path):
    files = "-o", tmp_path / "kept.graphml", "--plot", tmp_path / "kept.png"
    ran = cli(*KARATE, "--stretch", "1.1", "--weight", "weight", "--json", *files)
    (line,) = ran.out.splitlines()
    row = json.loads(line)
    assert list(row) == RESULTS.names and (row["objective"], row["status"]) == ("weight", "feasible")
    spanner = load_graph(tmp_path / "kept.graphml", weight="weight")
    assert (spanner.edges, spanner.lengths.sum()) == (len(row["kept"]), row["cost"])
    assert (tmp_path / "kept.png").read_bytes().startswith(b"\x89PNG")


def test_reader_options_are_flags(cli, tmp_path):
    (tmp_path / "links.csv").write_text("id,a,b\n7,x,y\n8,y,z\n")
    ran = cli(
        "solve",
        tmp_path / "links.csv",
        *KARATE[2:],
        "--stretch",
        1,
        "--source",
        "b",
        "--target",
        "a",
        "--json",
    )
    assert json.loads(ran.out)["kept"] == [["y", "x"], ["z", "y"]]


def test_no_subgraph_is_exit_1_and_no_file(cli, tmp_path):
    ran = cli(*KARATE, "--max-apl", "2", "-o", tmp_path / "kept.csv")
    assert ran.code == 1 and "no subgraph meets the bound" in ran.out and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "exactly one of"),
        (("--increment", "1", "--stretch", "2"), "exactly one of"),
        (("--stretch", "2", "--method", "greedy"), "unknown method"),
        (("--stretch", "2", "--set", "evaluator"), "KEY=VALUE"),
        (("--stretch", "2", "--objective", "edge"), "did you mean 'edges'"),
        (("--stretch", "2", "--time-limit", "-1"), "--time-limit is"),
        (("--stretch", "2", "-o", "absent/kept.csv"), "does not exist"),
        (("--stretch", "2", "--links", "plan.xls"), ".tsv, .xlsx"),
        (("--stretch", "2", "--connect", "demand"), "did you mean 'demands'"),
        (("--max-edges", "2.5"), "whole number"),
        (("--stretch", "2", "--plot", "kept.xyz"), "kept.xyz"),
    ],
)
def test_bad_input_is_refused_before_the_graph_is_read(cli, arguments, message):
    ran = cli("solve", "no-such-graph", *arguments)
    assert (ran.code, ran.out, ran.err.count("\n")) == (2, "", 1) and message in ran.err


def test_a_long_solve_shows_progress_and_ctrl_c_keeps_its_answer(processes, tmp_path):
    options = "--stretch", 1.2, "--method", "staged", "--set", "seconds=1000", "-o", "kept.csv"
    # Were igraph to load while the graph is measured, a check would pass for slow, and be put off.
    handler = "import igraph, signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    solve = processes.python(
        "-c", f"{handler}; import pipeline.__main__", "solve", "builtin:petersen", *options
    )
    wait_for(lambda: re.search(r"\d s: staged, cost 1\d, optimum at least", processes.output(solve)))
    solve.send_signal(signal.SIGINT)
    assert solve.wait(60) == 130 and "last checked answer" in processes.output(solve)
    assert load_graph(tmp_path / "kept.csv").edges < 15


def test_methods_lists_the_table(cli):
    assert [method["name"] for method in json.loads(cli("methods", "--json").out)] == list(METHODS)
    assert "--set evaluator=auto" in cli("methods").out


def test_help_loads_no_heavy_library():
    heavy = "dask duckdb pyarrow pandas numba igraph networkx scipy matplotlib pyscipopt rich fsspec numpy"
    command = [sys.executable, "-X", "importtime", "-m", "pipeline", "--help"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "solve" in ran.stdout and not set(heavy.split()) & set(ran.stderr.split())


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_is_real(cli, name):
    ran = cli(name, "--help")
    assert ran.code == 0 and len(ran.out.split("Options:")[0].split()) > 8


def test_files_are_written_although_nobody_reads_the_summary(tmp_path):
    command = [sys.executable, "-m", "pipeline", *KARATE, "--stretch", "1.1", "-o", tmp_path / "kept.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as solve:
        solve.stdout.close()
    assert solve.returncode == 0 and load_graph(tmp_path / "kept.csv").edges < 78

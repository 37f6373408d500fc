"""After a signal, `mecs solve` and `mecs frontier` write what they have."""

import json
import os
import pty
import signal
import time

import llvmlite.binding as llvm
import numpy as np
import pytest
from openpyxl import load_workbook

from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.explain import allowance, routes
from mecs_tasks.graphs import load_graph
from mecs_tasks.methods.exact.windows import Windows
from pipeline.cli.solve_outputs import print_result
from pipeline.execution.stop import Stop

signals = pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])


@pytest.fixture(autouse=True)
def heeding_hangups():
    """The tests may run under nohup."""
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)
    yield
    signal.signal(signal.SIGHUP, before)


def signalling(problem, attempt, sent: str = "SIGINT"):
    """Offers two answers in quick succession, so that the second is not yet checked at the signal."""
    for dropped in (1, 2):
        attempt.offer(np.arange(problem.network.edges) >= dropped)
    signal.raise_signal(getattr(signal, sent))


def column(path, sheet, name):
    header, *rows = load_workbook(path)[sheet].values
    return [row[header.index(name)] for row in rows]


@signals
def test_solve_writes_its_latest_answer_to_every_file(cli, tmp_path, name):
    method = "--method", f"{__name__}:signalling", "--set", f"sent={name}"
    files = "-o", tmp_path / "plan.xlsx", "--plot", tmp_path / "plan.svg"
    ran = cli("solve", "builtin:karate", "--stretch", 2, *method, *files, "--json")
    row = json.loads(ran.out)
    assert (ran.code, row["cost"], row["message"], row["cut_short"]) == (130, 76, "interrupted", True)
    assert sum(column(tmp_path / "plan.xlsx", "Links", "kept")) == 76
    assert "76 of 78 edges" in (tmp_path / "plan.svg").read_text()


def test_a_signal_while_the_figures_are_computed_loses_only_figures(cli, tmp_path, monkeypatch):
    def search(*arguments, search=routes.search):
        signal.raise_signal(signal.SIGINT)
        search(*arguments)

    monkeypatch.setattr(routes, "search", search)
    monkeypatch.setattr(allowance, "_HURRIED_SECONDS", 0)
    plan = tmp_path / "plan.xlsx"
    ran = cli("solve", "builtin:karate", "--increment", 0.1, "--method", "greedy-removal", "-o", plan)
    assert ran.code == 130 and ran.err.count("left empty, as the command was interrupted") == 2
    assert sum(column(plan, "Links", "kept")) == 73 and set(column(plan, "Links", "load")) == {None}


@signals
def test_frontier_writes_the_steps_found_so_far(cli, tmp_path, monkeypatch, name):
    monkeypatch.setattr(Windows, "branch", lambda *_: signal.raise_signal(getattr(signal, name)))
    ran = cli("frontier", "builtin:petersen", "--max-stretch", 1.3, "--json", "-o", tmp_path / "steps.xlsx")
    rows = [json.loads(line) for line in ran.out.splitlines()]
    assert ran.code == 130 and "not complete" in ran.err and len(rows) > 3
    for figure in ("cost", "status", "lower_bound"):
        assert column(tmp_path / "steps.xlsx", "Steps", figure) == [row[figure] for row in rows]


def test_a_python_caller_gets_the_latest_answer_before_the_interrupt():
    problem, answers = Problem.of(load_graph("builtin:karate"), Bound.parse("stretch", 2)), []

    def method(problem, attempt):
        attempt.offer(np.arange(78) >= 1)
        attempt.offer(np.arange(78) >= 2)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve_problem(problem, method, on_answer=answers.append)
    assert answers[-1].cost == 76


def test_a_signal_within_a_callback_of_llvm_interrupts_once_that_has_returned():
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    engine = llvm.create_mcjit_compiler(
        llvm.parse_assembly(""), llvm.Target.from_default_triple().create_target_machine()
    )
    finished = []

    def compiled(*_):
        signal.raise_signal(signal.SIGINT)
        finished.append(True)

    engine.set_object_cache(compiled)
    with Stop() as stop, pytest.raises(KeyboardInterrupt), stop.at_once():
        engine.finalize_object()
        time.sleep(1)
    assert finished


def test_a_terminal_that_has_closed_is_replaced_by_nowhere():
    window, terminal = pty.openpty()
    os.close(window)
    with open(terminal, "w") as stream:
        print_result("nobody reads this", stream)
        assert os.path.samestat(os.fstat(terminal), os.stat(os.devnull))

"""A first task is not charged for imports, for compiling, or for collecting what the compiler leaves."""

import ast
import gc
import itertools
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from numba.core import event

import mecs_tasks
from mecs_tasks import Bound, Problem, solve_problem
from mecs_tasks.checking.sums import exact as sums
from mecs_tasks.graphs import load_graph
from mecs_tasks.kernels.compiler import kernel
from mecs_tasks.system import clock

TIMED = "bounds checking distances reduction rules problem/problem reach verify".split()
TIMED += ["methods/exact", "methods/greedy", "methods/search"]
FIRST_SOLVE = """
import sys
from mecs_tasks import solve
from mecs_tasks.system import clock

def note(event, arguments):
    frame = event == "import" and sys._getframe()
    while frame:
        if frame.f_code.co_name in ("auto", "measure_input") and clock.now() != clock.now():
            print(arguments[0])
        frame = frame.f_back

sys.addaudithook(note)
solve("builtin:karate", stretch=1.05, threads=1)
"""


@pytest.fixture
def ticking(monkeypatch):
    """Time moves on by a second whenever anybody asks for it, so a clock that repeats itself stands still."""
    ticks = itertools.count(clock._process._source())
    monkeypatch.setattr(clock._process, "_source", lambda: next(ticks))


def uncached_kernel():
    scope = {}
    exec("def double(x): return 2 * x", scope)
    return kernel(scope["double"])


def test_a_compile_in_another_thread_stops_the_clock_and_is_observed(ticking):
    compiling, seen, told = threading.Event(), threading.Event(), []

    class Hold(event.Listener):
        def on_start(self, _):
            compiling.set()
            seen.wait()

        def on_end(self, _):
            pass

    thread = threading.Thread(target=uncached_kernel(), args=(1,))
    clock.observe(told.append)
    with event.install_listener("numba:compile", Hold()):
        thread.start()
        compiling.wait()
        during = clock.now(), clock.now()
        seen.set()
        thread.join()
    clock.observe(None)
    assert during[0] == during[1] < clock.now()
    assert told[0] and not told[-1]


def test_a_check_stops_only_the_method_clock_of_its_own_thread(ticking):
    elsewhere = []
    with clock.stopped():
        assert clock.now() == clock.now() and clock.working() < clock.working()
        thread = threading.Thread(target=lambda: elsewhere.extend((clock.now(), clock.now())))
        thread.start()
        thread.join()
    assert elsewhere[0] < elsewhere[1]


def test_what_a_compile_leaves_is_collected_while_the_clock_stands_still(ticking):
    double, standing = uncached_kernel(), []

    def note(phase, _):
        standing.append(clock.now() == clock.now())

    gc.collect()
    gc.callbacks.append(note)
    try:
        double(1)
        _ = [[] for _ in range(10)]  # a collection that was put off would start here
    finally:
        gc.callbacks.remove(note)
    assert standing and all(standing) and gc.isenabled()


def test_no_time_is_set_aside_for_checks_because_the_first_had_to_warm_up(monkeypatch):
    problem = Problem.of(load_graph("builtin:karate"), Bound.parse("stretch", 1.05))
    source, summation, jumps, early = clock._process._source, sums.summation, [], []

    def slow_to_warm_up(*arguments):
        with clock.warming_up():
            jumps.append(1000)
        return summation(*arguments)

    monkeypatch.setattr(clock._process, "_source", lambda: source() + sum(jumps))
    monkeypatch.setattr("time.perf_counter", clock._process._source)
    monkeypatch.setattr(sums, "summation", slow_to_warm_up)
    solution = solve_problem(problem, time_limit=500, on_answer=lambda _: early.append(len(jumps)))
    assert any(early), "no answer was checked while the method ran"
    assert (solution.status, solution.reserved) == ("optimal", 0)


def test_a_first_solve_imports_nothing_on_the_clock():
    ran = subprocess.run([sys.executable, "-c", FIRST_SOLVE], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == []


def test_timed_code_imports_late_only_while_it_is_warming_up():
    root, unguarded = Path(mecs_tasks.__file__).parent, []
    for file in (
        file for name in TIMED for file in (*root.glob(f"{name}.py"), *root.glob(f"{name}/**/*.py"))
    ):
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        late = {part for node in nodes if isinstance(node, ast.FunctionDef) for part in ast.walk(node)}
        for node in nodes:
            if isinstance(node, ast.With) and ast.unparse(node.items[0]) == "clock.warming_up()":
                late -= set(node.body)
        unguarded += [
            f"{file}:{node.lineno}" for node in late if isinstance(node, ast.Import | ast.ImportFrom)
        ]
    assert not unguarded, "put these imports under `with clock.warming_up():` " + " ".join(unguarded)

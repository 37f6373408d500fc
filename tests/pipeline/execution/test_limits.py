from pipeline import load_results, run_sweep
from pipeline.execution import worker
from pipeline.execution.submission import Submission
from pipeline.store.upkeep.audit import audit

ONE_PROBLEM = {"instances": ["builtin:florentine_families"], "bounds": {"increment": 0.3}}


def rows_by_fault(config, *methods, **changes):
    tally = run_sweep(config(**ONE_PROBLEM | changes, methods=[{"name": "staged"} | m for m in methods]))
    assert not audit(tally.output).faults
    return {row["params"].split('"')[3]: row for row in load_results(tally.output).to_pylist()}


def test_each_fault_is_a_row_that_keeps_its_answer_and_takes_no_other_task_along(config):
    faults = {"fault": ["segfault", "exit", "exception", "wrong_answer", "hog"], "memory_limit": "400MB"}
    rows = rows_by_fault(config, faults, {"fault": "loop", "time_limit": 1}, {}, grace=1)
    calm = rows.pop("none")
    assert calm["status"] == "feasible" and calm["cost"] < calm["edges"]
    endings = {fault: (row["status"], row["message"]) for fault, row in rows.items()}
    status, message = endings.pop("loop")
    assert status == "timeout" and message.endswith("s, the time limit and its grace")
    assert {fault: (status, message[:32]) for fault, (status, message) in endings.items()} == {
        "segfault": ("error", "the solver process crashed: Segm"),
        "exit": ("error", "the solver process exited with c"),
        "exception": ("error", "ZeroDivisionError: division by z"),
        "wrong_answer": ("error", "the checker rejected the answer:"),
        "hog": ("out_of_memory", "killed above the memory limit of"),
    }
    for row in rows.values():
        assert (row["kept"], row["cost"], row["apl"]) == (calm["kept"], calm["cost"], calm["apl"])
    assert rows["loop"]["cut_short"] and 2 < rows["loop"]["seconds"] < 30
    assert 4e8 < rows["hog"]["peak_memory"] < 2e9
    assert rows["wrong_answer"]["lower_bound"] is None


def test_time_off_the_clock_is_not_charged_but_is_bounded(config, monkeypatch):
    slow = {"fault": "slow_compile", "time_limit": 1}
    assert rows_by_fault(config, slow, grace=1)["slow_compile"]["status"] == "feasible"
    monkeypatch.setattr(worker, "_PATIENCE", 1)
    row = rows_by_fault(config, {"fault": "loop_off_the_clock", "time_limit": 1})["loop_off_the_clock"]
    assert row["status"] == "timeout" and "compiling" in row["message"]


def test_a_failure_to_measure_a_graph_is_the_row_of_each_of_its_tasks(config):
    tally = run_sweep(
        config(instances=[{"generator": "grid", "rows": 90, "columns": 90}], memory_limit="10MB")
    )
    assert tally.ran == {"out_of_memory": 2}
    assert load_results(tally.output)["message"][0].as_py().startswith("while measuring the graph: killed")


def test_a_method_learns_of_the_memory_limit_and_can_decline(config):
    rows = rows_by_fault(config, {"fault": "ask_for_1gb", "memory_limit": "500MB"})
    assert "needs 1.0 GB" in rows["ask_for_1gb"]["message"]


def test_a_batch_of_an_anytime_method_keeps_each_tasks_hard_limit(config, monkeypatch):
    batches, submit = [], Submission._submit
    monkeypatch.setattr(
        Submission, "_submit", lambda self, batch: (batches.append(batch), submit(self, batch))
    )
    methods = [{"seed": range(60)}, {"fault": "loop"}, {"seed": range(60, 80)}]
    methods = [{"name": "staged-alone", "time_limit": 1} | method for method in methods]
    assert run_sweep(config(**ONE_PROBLEM, methods=methods, grace=1)).ran == {"feasible": 80, "timeout": 1}
    assert any(len(batch) > 1 for batch in batches if any(s.params["fault"] == "loop" for _, s in batch))

"""The table `states`, and the answers that running tasks save, as the dataset's commands see them."""

import json
import random
import shutil
from datetime import timedelta

import pyarrow.parquet as pq
import pytest

from pipeline.errors import RunError
from pipeline.execution.saving.checkpoints import Checkpoints
from pipeline.store.files.folder import Folder, answers_file
from pipeline.store.runs import RunRecord
from pipeline.store.schema import STATES, to_table
from pipeline.store.states import problems_with_state, read_state, store_state
from pipeline.store.status import read_status
from pipeline.store.views import query, read_dataset


def state_row(problem_id, bound, **changes):
    names = {"problem_id": problem_id, "state_id": f"at {bound}", "task_id": "task", "run_id": "1"}
    return names | {"revision": 2, "bound": bound, "seconds": 10.0, "state": bytes([bound]) * 500} | changes


@pytest.fixture
def live(dataset):
    """The checkpoints of a run that is going on."""
    run = RunRecord(dataset.folder, sweep="test")
    yield Checkpoints(dataset.folder, run.run_id, "test"), run
    run.end("finished")


@pytest.mark.parametrize(
    ("newer", "resumed", "replaces"),
    [
        (state_row("p", 6, seconds=1.0), None, True),
        (state_row("p", 4, seconds=99.0), None, False),
        (state_row("p", 5, seconds=1.0), None, False),
        (state_row("p", 4), "at 3", False),
        (state_row("p", 4), "at 5", True),
        (state_row("p", 1, revision=3), None, True),
        (state_row("p", 9, revision=1), None, False),
    ],
)
def test_a_state_gives_way_only_to_its_successor_or_to_one_that_is_further_on(
    dataset, newer, resumed, replaces
):
    store_state(dataset.folder, first := state_row("p", 5))
    store_state(dataset.folder, newer, resumed)
    assert read_state(dataset.folder, "p") == (newer if replaces else first)
    assert len(list((dataset.location / "states").iterdir())) == 1


def test_a_damaged_or_misplaced_state_counts_as_missing(dataset, cli, live):
    dataset.write([dataset.row(0)])
    store_state(dataset.folder, row := state_row("p", 5))
    file, chance = dataset.location / "states" / "p.parquet", random.Random(0)
    sound = file.read_bytes()
    for place in chance.sample(range(len(sound)), 300):
        file.write_bytes(
            sound[:place] + bytes([sound[place] ^ 1 << chance.randrange(8)]) + sound[place + 1 :]
        )
        assert read_state(dataset.folder, "p") in (None, row)
    file.write_bytes(sound[:100])
    file.with_stem("q").write_bytes(sound)
    assert read_state(dataset.folder, "p") is read_state(dataset.folder, "q") is None
    for command in ("verify", "status", "query"):
        assert cli(command, dataset.location)[::2] == (0, "")
    assert cli("merge", dataset.location, "--out", dataset.location.with_name("all")).code == 0
    assert cli("compact", dataset.location).code == 0 and not problems_with_state(dataset.folder)


def test_a_merge_takes_the_state_that_is_further_on_and_drops_those_of_proven_problems(
    dataset_at, tmp_path, cli
):
    one, other = dataset_at(tmp_path / "one"), dataset_at(tmp_path / "other")
    other.write([proof := other.row(0)])
    for dataset, bounds in ((one, {"a": 1, "b": 7, proof["problem_id"]: 2}), (other, {"a": 3, "b": 4})):
        for problem_id, bound in bounds.items():
            store_state(dataset.folder, state_row(problem_id, bound))
    assert cli("merge", one.location, other.location, "--out", tmp_path / "all").code == 0
    merged = Folder(tmp_path / "all")
    assert {key: read_state(merged, key)["bound"] for key in problems_with_state(merged)} == {"a": 3, "b": 7}


def test_an_export_does_not_write_among_the_states(dataset, cli):
    dataset.write([row := dataset.row(0)])
    ran = cli("export", dataset.location, row["task_id"], "-o", dataset.location / "states" / "p.parquet")
    assert ran.code == 2 and not problems_with_state(dataset.folder)


def test_saved_answers_do_not_pile_up_and_yield_to_the_finished_row(dataset, live, cli):
    checkpoints, run = live
    row = dataset.row(0, run.run_id, status="feasible", gap=1 / 3, sweep="test")
    for seconds, bound in ((1, 1), (3, 2), (2, 1)):  # The last has been overtaken on its way.
        checkpoints.keep_answer(row | {"seconds": seconds, "lower_bound": bound})
        checkpoints.flush()
    assert query(dataset.location, "SELECT lower_bound FROM attempts").to_pylist() == [{"lower_bound": 2}]
    assert "cycle at x2: cost 3, bound 2, gap 33.3% [auto for " in cli("status", dataset.location).out
    (task,) = json.loads(cli("status", dataset.location, "--json").out)["running"]
    assert (task["task_id"], task["cost"], task["lower_bound"]) == (row["task_id"], 3, 2)

    dataset.write([row])  # A kill at this moment would leave both rows.
    assert query(dataset.location, "SELECT finished FROM stored_attempts").to_pylist() == [{"finished": True}]
    assert not read_status(dataset.location).running
    checkpoints.finished(row)
    checkpoints.flush()
    assert not dataset.folder.sizes("unfinished")


def test_a_running_improving_task_is_shown_with_the_bound_that_the_dataset_knows(dataset, live):
    checkpoints, run = live
    dataset.write([dataset.row(0, status="feasible", lower_bound=2)])
    checkpoints.keep_answer(
        dataset.row(1, run.run_id, status="feasible", lower_bound=1) | {"improving": True}
    )
    checkpoints.flush()
    (task,) = read_status(dataset.location).running
    assert (task["cost"], task["lower_bound"], task["gap"]) == (3, 2, pytest.approx(1 / 3))


def test_the_answer_of_a_task_that_began_again_is_kept(dataset, live):
    checkpoints, run = live
    first = dataset.row(0, run.run_id, status="feasible", lower_bound=2, seconds=100)
    again = first | {"started_at": first["started_at"] + timedelta(minutes=2), "lower_bound": 1, "seconds": 1}
    checkpoints.keep_answer(first)
    checkpoints.keep_answer(again)
    checkpoints.flush()
    assert [task["lower_bound"] for task in read_status(dataset.location).running] == [1]
    assert query(dataset.location, "FROM best")["lower_bound"].to_pylist() == [2]


def test_readers_compaction_and_merge_leave_the_answers_of_a_live_run_to_it(dataset, live, cli, tmp_path):
    checkpoints, run = live
    row = dataset.row(0, run.run_id, status="feasible", lower_bound=1, seconds=1)
    dataset.write([dataset.row(1, status="feasible", lower_bound=0)], "unfinished")
    checkpoints.keep_answer(row)
    checkpoints.flush()

    def read_while_the_file_is_replaced(connection):
        checkpoints.keep_answer(row | {"lower_bound": 2, "seconds": 2})
        checkpoints.flush()
        return connection.sql("SELECT max(lower_bound) FROM attempts").fetchall()

    assert cli("merge", dataset.location, "--out", tmp_path / "all").code == 0
    assert cli("compact", dataset.location).code == 0
    assert read_dataset(dataset.location, read_while_the_file_is_replaced) == [(1,)]
    run.end("interrupted")
    assert cli("merge", dataset.location, "--out", tmp_path / "all").code == 0
    for location in (dataset.location, tmp_path / "all"):
        assert sorted(query(location, "FROM attempts")["lower_bound"].to_pylist()) == [0, 2]
        assert not read_status(location).running


def test_improving_tasks_and_runs_change_no_count_of_the_sweep(dataset, cli):
    sweep = RunRecord(dataset.folder, sweep="test", tasks=3, reused=0)
    sweep.end("budget")
    later = RunRecord(dataset.folder, sweep="test", command="improve")
    later.end("budget")
    rows = [dataset.row(seed, run.run_id, sweep="test") for seed, run in enumerate([sweep, sweep, later])]
    dataset.write([rows[0], *(row | {"improving": True} for row in rows[1:])])
    for history in (False, True):
        status = read_status(dataset.location, history)
        assert (status.statuses, status.pending, status.left_out) == ({"optimal": 1}, 2, 0)
    said = cli("status", dataset.location).out
    assert "1 run; then 1 improving task" in said and "; 1 improving task run" in said


def test_a_reader_sees_the_answer_of_a_task_that_finishes_while_the_files_are_listed(
    dataset, live, monkeypatch
):
    checkpoints, run = live
    checkpoints.keep_answer(row := dataset.row(0, run.run_id))
    checkpoints.flush()
    sizes = Folder.sizes

    def finish_after_listing(folder, table):
        listed = sizes(folder, table)
        if table == "results" and not listed:
            dataset.write([row])
            checkpoints.finished(row)
            checkpoints.flush()
        return listed

    monkeypatch.setattr(Folder, "sizes", finish_after_listing)
    assert query(dataset.location, "FROM best")["cost"].to_pylist() == [3]


@pytest.mark.parametrize("backup_first", [True, False])
def test_a_backup_from_during_a_run_does_not_displace_its_later_answers(
    dataset, live, cli, tmp_path, backup_first
):
    checkpoints, run = live
    row = dataset.row(0, run.run_id, status="feasible", lower_bound=1, seconds=1)
    checkpoints.keep_answer(row)
    checkpoints.flush()
    backup = shutil.copytree(dataset.location, tmp_path / "backup")
    checkpoints.keep_answer(row | {"lower_bound": 2, "seconds": 2})
    checkpoints.flush()
    run.end("interrupted")
    shutil.copytree(dataset.location / "runs", backup / "runs", dirs_exist_ok=True)
    inputs = (backup, dataset.location) if backup_first else (dataset.location, backup)
    assert cli("merge", *inputs, "--out", tmp_path / "all").code == 0
    assert query(tmp_path / "all", "FROM stored_attempts")["lower_bound"].to_pylist() == [2]


def test_answers_that_could_not_be_written_are_written_by_the_next_flush(dataset, live):
    checkpoints, run = live
    checkpoints.keep_answer(dataset.row(0, run.run_id))
    (obstacle := dataset.location / answers_file(run.run_id)).mkdir()
    with pytest.raises(RunError, match="cannot write"):
        checkpoints.flush()
    obstacle.rmdir()
    checkpoints.flush()
    assert len(query(dataset.location, "FROM attempts")) == 1


def test_a_file_with_other_columns_among_the_states_counts_as_missing(dataset):
    state = to_table([state_row("p", 5)], STATES)
    for table in (state.append_column("bound", state["bound"]), state.set_column(5, "bound", [["high"]])):
        pq.write_table(table, dataset.location / "states" / "p.parquet")
        assert read_state(dataset.folder, "p") is None

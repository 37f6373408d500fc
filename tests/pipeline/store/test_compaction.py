import random
import shutil
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from mecs_tasks import InputError
from pipeline.store import writer
from pipeline.store.files.folder import Folder
from pipeline.store.instances import instance_row
from pipeline.store.runs import RunRecord
from pipeline.store.upkeep import compaction
from pipeline.store.upkeep.compaction import compact
from pipeline.store.views import query


def keys(location, view):
    return [
        tuple(row.values())
        for row in query(location, f"SELECT seed, run_id FROM {view} ORDER BY ALL").to_pylist()
    ]


@pytest.mark.parametrize("large", [2**26, 9000, 0])
def test_the_views_equal_a_plain_model_through_any_history(dataset, monkeypatch, large):
    monkeypatch.setattr(compaction, "SMALL_ENOUGH_TO_CHECK", large)
    chance, attempts = random.Random(large), set()
    for _ in range(12):
        new = {(chance.randrange(8), str(chance.randrange(5))) for _ in range(3)}
        dataset.write([dataset.row(*key) for key in new])
        attempts |= new
        if chance.random() < 0.5:
            compact(dataset.folder, routine=chance.random() < 0.5)
        assert keys(dataset.location, "attempts") == sorted(attempts)
        assert keys(dataset.location, "results") == list(dict(sorted(attempts)).items())


def test_a_compaction_may_be_killed_at_any_step(dataset, tmp_path, monkeypatch):
    dataset.write([dataset.row(0), dataset.row(1)])
    dataset.write([dataset.row(0, "2")])
    compact(dataset.folder)
    dataset.write([dataset.row(1, "3"), dataset.row(2, "3")])
    dataset.write([instance_row(dataset.network, instance="cycle") | {"run_id": "3"}], "instances")
    views = {view: keys(dataset.location, view) for view in ("results", "attempts")}

    moments = []

    def copy_first(step):
        def wrapped(*arguments):
            moments.append(shutil.copytree(dataset.location, tmp_path / str(len(moments))))
            return step(*arguments)

        return wrapped

    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", copy_first(lambda descriptor: None))
        patch.setattr(type(dataset.folder.fs), "rm_file", copy_first(type(dataset.folder.fs).rm_file))
        assert compact(dataset.folder).after == 3
    assert len(moments) == 2 * 3 + 5
    for moment in moments:
        assert {view: keys(moment, view) for view in views} == views
        assert len(query(moment, "FROM instances")) == 1
        compact(Folder(moment))
        assert keys(moment, "results") == views["results"]
        assert (len(pq.read_table(moment / "results")), len(pq.read_table(moment / "instances"))) == (5, 1)


def test_queries_and_other_compactions_may_go_on_meanwhile(dataset):
    for seed in range(30):
        dataset.write([dataset.row(seed)])
    with ThreadPoolExecutor() as pool:
        merges = [pool.submit(compact, Folder(dataset.location)) for _ in range(2)]
        while not all(merge.done() for merge in merges):
            assert len(keys(dataset.location, "results")) == 30
    assert all(merge.result().after for merge in merges) and len(keys(dataset.location, "attempts")) == 30


def test_a_long_run_leaves_few_files(dataset, monkeypatch):
    monkeypatch.setattr(writer, "_PARTS_PER_MERGE", 5)
    rows = writer.TableWriter(dataset.folder, "results")
    for seed in range(12):
        rows.add(dataset.row(seed))
        rows.flush()
    assert len(dataset.folder.sizes("results")) == 2 + 2 and len(keys(dataset.location, "results")) == 12


def test_columns_of_a_later_release_are_never_dropped(dataset):
    dataset.write([dataset.row(0)])
    file = dataset.write([dataset.row(1)])
    pq.write_table(pq.read_table(file).append_column("novel", pa.array([1])), file)
    compact(dataset.folder, routine=True)
    with pytest.raises(InputError, match="columns unknown to this release"):
        compact(dataset.folder)
    assert file.exists() and len(keys(dataset.location, "results")) == 2


def test_the_files_of_ended_runs_are_merged(dataset):
    going = RunRecord(dataset.folder)
    for _ in range(4):
        RunRecord(dataset.folder).end("finished")
    before = query(dataset.location, "SELECT run_id, outcome FROM runs")
    compact(dataset.folder)
    assert len(dataset.folder.sizes("runs")) == 2
    assert query(dataset.location, "SELECT run_id, outcome FROM runs") == before
    going.end("budget")
    assert sorted(pq.read_table(dataset.location / "runs")["outcome"].to_pylist()) == [
        "budget",
        *["finished"] * 5,
    ]

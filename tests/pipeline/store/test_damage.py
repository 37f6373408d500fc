import errno
import json
import os
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from pipeline import RunError, load_results, run_sweep
from pipeline.store import views
from pipeline.store.upkeep import compaction
from pipeline.store.upkeep.audit import audit
from pipeline.store.upkeep.compaction import compact
from pipeline.store.views import query


def spoil_a_page(file, group=0):
    chunk = pq.read_metadata(file).row_group(group).column(0)
    data = bytearray(file.read_bytes())
    start = chunk.dictionary_page_offset
    data[start + 30 : start + 40] = bytes(10)
    file.write_bytes(data)


DAMAGE = {
    "empty": lambda file: file.write_bytes(b""),
    "cut": lambda file: file.write_bytes(file.read_bytes()[:-50]),
    "page": spoil_a_page,
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_file_is_named_and_the_rest_stays_readable(dataset, kind, cli, caplog):
    dataset.write([dataset.row(0)])
    DAMAGE[kind](file := dataset.write([dataset.row(1)]))
    assert load_results(dataset.location)["seed"].to_pylist() == [0] and str(file) in caplog.text
    for command, code in (("status", 0), ("verify", 1), ("compact", 1)):
        ran = cli(command, dataset.location)
        assert ran.code == code and str(file) in ran.out
    assert len(pq.read_table(dataset.location / "results")) == 1
    assert (
        len(list((dataset.location / "damaged").iterdir())) == 1 and cli("verify", dataset.location).code == 0
    )


def test_a_query_that_meets_a_bad_page_in_a_large_file_goes_on_without_it(dataset, monkeypatch):
    monkeypatch.setattr(views, "_SMALL_FILE", 0)
    dataset.write([dataset.row(0)])
    file = dataset.write([dataset.row(1)])
    file.write_bytes(b"PAR1" + bytes(200) + file.read_bytes()[204:])
    assert load_results(dataset.location)["seed"].to_pylist() == [0]


def test_the_sound_row_groups_of_a_damaged_file_are_kept(dataset, monkeypatch):
    monkeypatch.setattr(compaction, "_ROW_GROUP_BYTES", 1)
    for seed in range(3):
        dataset.write([dataset.row(seed)])
    compact(dataset.folder)
    spoil_a_page(next(dataset.location.glob("results/*")), group=1)
    assert len(compact(dataset.folder).damaged) == 1 and len(load_results(dataset.location)) == 2


def test_the_next_run_redoes_what_a_damaged_file_held(config):
    output = Path(run_sweep(config()).output)
    for table, kind in (("results", "page"), ("instances", "cut"), ("runs", "empty")):
        DAMAGE[kind](next(output.glob(f"{table}/*")))
    assert run_sweep(config()).ran.total() == 4
    found = audit(output)
    assert (found.answers, found.faults, found.damaged) == (4, [], {})


def test_a_full_disk_ends_the_run_with_the_dataset_intact(config, monkeypatch):
    first = run_sweep(config())

    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill_up(tally):
        if tally.workers:
            patch.setattr(os, "fsync", full)

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left on device"):
        run_sweep(config(seed=1), on_progress=fill_up)
    assert len(pq.read_table(f"{first.output}/results")) == 4 and not list(Path(first.output).glob("*/.*"))
    assert run_sweep(config(seed=1)).ran.total() == 4
    outcomes = query(first.output, "SELECT outcome FROM runs ORDER BY run_id")[0].to_pylist()
    assert outcomes == ["finished", "killed", "finished"]


def test_a_write_refused_halfway_is_one_line_and_no_torn_file(config, processes, tmp_path):
    instances = [{"generator": "erdos_renyi", "nodes": 1000, "edges": 100_000}]
    (tmp_path / "sweep.yaml").write_text(json.dumps(config(instances=instances)))
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))"
    run = processes.python("-c", f"{limit}; import pipeline.__main__", "run", "sweep.yaml")
    assert run.wait() == 1 and "File too large" in processes.output(run)
    assert "Traceback" not in processes.output(run) and not list(tmp_path.glob("out/instances/*"))
    assert query(tmp_path / "out", "SELECT outcome FROM runs")[0].to_pylist() == ["failed"]

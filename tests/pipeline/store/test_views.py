import duckdb
import pyarrow.parquet as pq
import pytest

from mecs_tasks import InputError
from pipeline import load_results, run_sweep
from pipeline.store.files.folder import Folder
from pipeline.store.runs import RunRecord
from pipeline.store.schema import RESULTS, RUNS, SINCE_VERSION_3, to_table
from pipeline.store.upkeep.compaction import compact
from pipeline.store.views import query


@pytest.mark.parametrize(
    "name", ["it's here", "night [1]*", "seed=7/method=x", ".hidden/_data", "Zürich %20"]
)
def test_any_folder_name_will_do(dataset_at, tmp_path, name):
    dataset = dataset_at(tmp_path / name)
    dataset.write([dataset.row(0)])
    (row,) = load_results(dataset.location).to_pylist()
    assert row == dict.fromkeys(row) | dataset.row(0, started_at=row["started_at"], improving=False)


def test_best_has_the_cheapest_answer_and_the_highest_bound_of_any_attempt(dataset):
    feasible = {"status": "feasible"}
    dataset.write(
        [dataset.row(0, cost=8, lower_bound=3, **feasible), dataset.row(1, cost=9, lower_bound=6, **feasible)]
    )
    dataset.write([dataset.row(0, "2", status="error", cost=None, lower_bound=None)])
    best = query(dataset.location, "SELECT cost, lower_bound, gap, status, task_id FROM best").to_pylist()
    assert best == [
        {"cost": 8, "lower_bound": 6, "gap": 0.25, "task_id": dataset.row(0)["task_id"]} | feasible
    ]


def test_a_column_that_an_older_file_lacks_is_null(dataset):
    old = dataset.write([dataset.row(0)])
    pq.write_table(pq.read_table(old).drop_columns("gap"), old)
    dataset.write([dataset.row(1)])
    for _ in range(2):
        assert query(dataset.location, "SELECT gap FROM results ORDER BY seed")[0].to_pylist() == [None, 0]
        compact(dataset.folder)


@pytest.mark.parametrize("newer_rows", [0, 1])
def test_duckdb_itself_reads_files_of_version_2_with_the_declared_columns(dataset, newer_rows):
    old = dataset.write([dataset.row(0)])
    expected = query(dataset.location, "FROM results")
    pq.write_table(pq.read_table(old).drop_columns(list(SINCE_VERSION_3)), old)
    dataset.write([dataset.row(1, threads=4)] * newer_rows)
    found = query(dataset.location, "FROM results ORDER BY seed")
    assert found.schema == expected.schema and found["threads"].to_pylist() == [None, *[4] * newer_rows]
    assert found.slice(0, 1).drop_columns(list(SINCE_VERSION_3)) == expected.drop_columns(
        list(SINCE_VERSION_3)
    )
    (view,) = query(dataset.location, "FROM duckdb_views() WHERE view_name = 'stored_results'").to_pylist()
    assert "read_parquet" in view["sql"]


def test_a_column_that_another_tool_gave_another_type_reads_with_the_declared_type(dataset):
    file = dataset.write([dataset.row(0)])
    pq.write_table(pq.read_table(file).drop_columns("seed").append_column("seed", [[7.0]]), file)
    seeds = query(dataset.location, "FROM results")["seed"]
    assert seeds.type == RESULTS.field("seed").type and seeds.to_pylist() == [7]


def test_a_newer_format_is_refused_by_name(dataset, cli, config):
    file = dataset.write([dataset.row(0)])
    pq.write_table(pq.read_table(file).replace_schema_metadata({"mecs_format": "7"}), file)
    for command in ("status", "verify", "compact"):
        ran = cli(command, dataset.location)
        assert ran.code == 2 and f"{file} is in dataset format version 7" in ran.err
    with pytest.raises(InputError, match="format version 7"):
        run_sweep(config(output=dataset.location))
    assert len(dataset.folder.sizes("runs")) == 1


def test_no_dataset_and_bad_sql_are_told_apart(dataset, tmp_path):
    with pytest.raises(InputError, match="no dataset is there"):
        load_results(tmp_path / "absent")
    with pytest.raises(duckdb.BinderException):
        query(dataset.location, "SELECT nothing FROM results")
    assert len(load_results(dataset.location)) == 0


def test_run_ids_rise_even_if_the_clock_was_ahead(dataset):
    ahead = "29990101T000000.000-ffff"
    pq.write_table(to_table([{"run_id": ahead}], RUNS), dataset.location / "runs" / f"{ahead}.parquet")
    record = RunRecord(dataset.folder)
    record.end("finished")
    assert record.run_id > ahead


def test_a_long_answer_comes_in_chunks_so_that_none_outgrows_arrows_2_gib_of_text(tmp_path):
    Folder(tmp_path).create()
    column = query(tmp_path, "SELECT range::VARCHAR FROM range(5000)")[0]
    assert len(column) == 5000 and max(map(len, column.chunks)) <= 1024

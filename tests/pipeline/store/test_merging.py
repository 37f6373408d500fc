import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from pipeline import run_sweep
from pipeline.store.upkeep import merging
from pipeline.store.upkeep.audit import audit
from pipeline.store.views import VIEWS, query

RELEASED = Path(__file__).parents[2] / "promises" / "v0_1" / "dataset"


def rows(view, *datasets):
    return {repr(row) for dataset in datasets for row in query(dataset, f"FROM {view}").to_pylist()}


def files(*datasets):
    return {file: file.read_bytes() for dataset in datasets for file in dataset.rglob("*") if file.is_file()}


@pytest.fixture
def sweep(tmp_path):
    """Run one under the name of the released dataset's. Its tasks are skipped, so it needs no worker."""
    (name,) = set(query(RELEASED, "FROM runs")["sweep"].to_pylist())

    def run(output, *sides, **options):
        grids = {"generator": "grid", "rows": list(sides), "columns": 7, "demands": {(0, 1): sides[0]}}
        config = {"name": name, "instances": grids, "bounds": {"stretch": 2}, "max_nodes": 1}
        return Path(run_sweep(config, output=tmp_path / output, **options).output)

    return run


def test_nothing_is_lost_and_a_second_merge_changes_nothing(sweep, cli, tmp_path):
    sweep("here", 2, 3)
    inputs = sweep("here", 2, 3, fresh=True), sweep("there", 4), shutil.copytree(RELEASED, tmp_path / "old")
    before, out = files(*inputs), tmp_path / "all"
    first = cli("merge", *inputs, "--out", out)
    assert first.code == 0 and "here: 4 new rows" in first.out and not audit(out).faults
    for view in VIEWS:
        assert rows(view, out) == rows(view, *inputs) != set(), view
    assert len(pq.read_table(out / "results")) == len(rows("attempts", *inputs))
    merged = {view: rows(view, out) for view in VIEWS}
    assert cli("merge", *inputs, inputs[0], "-o", out).out.count(": 0 new rows") == 4
    assert {view: rows(view, out) for view in VIEWS} == merged and files(*inputs) == before
    assert cli("report", out, "-o", tmp_path / "report.html").code == 0


def test_the_output_follows_an_input_that_has_moved_on_and_an_older_copy_undoes_nothing(sweep, cli, tmp_path):
    older, out = shutil.copytree(sweep("here", 2, 3), tmp_path / "older"), tmp_path / "all"
    newer = sweep("here", 2, 4)
    for source in (older, newer, older):
        assert cli("merge", source, "--out", out).code == 0
    assert rows("current_results", out) == rows("current_results", newer)
    assert (len(rows("current_results", out)), len(rows("results", out))) == (2, 3)


@pytest.mark.parametrize("step", ["copy_runs", "publish"])
def test_a_merge_that_was_cut_off_goes_on(sweep, cli, tmp_path, monkeypatch, step):
    inputs, usual = (sweep("here", 2), RELEASED), getattr(merging, step)

    def and_stop(*arguments):
        usual(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(merging, step, and_stop)
        assert cli("merge", *inputs, "--out", tmp_path / "all").code == 130
    assert cli("merge", *inputs, "--out", tmp_path / "all").code == 0
    assert all(rows(view, tmp_path / "all") == rows(view, *inputs) for view in VIEWS)


def test_it_never_writes_over_an_input_and_names_what_it_cannot_take(sweep, cli, tmp_path):
    here, there = sweep("here", 2), sweep("there", 3)
    (tmp_path / "link").symlink_to(here)
    (there / "results" / "torn.parquet").write_text("PAR1")
    before = files(here, there)
    for out in (here, tmp_path / "link", here / "results", f"file://{here}/"):
        ran = cli("merge", there, here, "--out", out)
        assert ran.code == 2 and "would write over the input" in ran.err
    assert cli("merge", tmp_path / "nowhere", "--out", tmp_path / "all").code == 2
    assert not (tmp_path / "all").exists()
    ran = cli("merge", here, there, "--out", tmp_path / "all")
    assert ran.code == 1 and "torn.parquet is damaged" in ran.out
    assert rows("results", tmp_path / "all") == rows("results", here, there) and files(here, there) == before

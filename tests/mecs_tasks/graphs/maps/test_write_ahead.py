"""A GeoPackage that another program has open, with saved edits in its -wal file."""

import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress

import fsspec
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import expand_graphs, limits, load_graph, write_graph
from mecs_tasks.graphs.formats import write_ahead
from tests.mecs_tasks.graphs.formats.test_every_format import mutated
from tests.mecs_tasks.graphs.maps.test_layers import roads
from tests.mecs_tasks.graphs.samples import zipped

EDITOR = """
import sqlite3, sys
database = sqlite3.connect(sys.argv[1], isolation_level=None)
for line in sys.stdin:
    print(database.execute(line).fetchall(), flush=True)
"""
EDITED = [1, 1, 2.5, 1]


@pytest.fixture
def editor(tmp_path):
    """Run SQL in another process, which keeps r.gpkg open as QGIS would and has already saved one edit."""
    roads().to_file(tmp_path / "r.gpkg", spatial_index=False)
    command = [sys.executable, "-c", EDITOR, tmp_path / "r.gpkg"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:

        def run(sql):
            print(sql, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        for sql in ("PRAGMA page_size = 1024", "VACUUM", "PRAGMA journal_mode = WAL"):
            run(sql)
        run("UPDATE r SET km = 2.5 WHERE km = 9.5")
        yield run


def lengths(name):
    return load_graph(name, weight="km").lengths.tolist()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("r.gpkg*")}


def test_saved_edits_are_read_wherever_the_file_lies(editor, tmp_path):
    before, memory = contents(tmp_path), fsspec.filesystem("memory")
    (tmp_path / "r.zip").write_bytes(zipped(before | {"r.qml": "<qgis/>"}))
    (tmp_path / "link.gpkg").symlink_to(tmp_path / "r.gpkg")
    memory.pipe({f"{tmp_path}/{name}": data for name, data in before.items()})
    for name in ("{}/r.gpkg", "{}/link.gpkg", "{}/r.zip", "zip://r.gpkg::{}/r.zip", "memory://{}/r.gpkg"):
        assert lengths(name.format(tmp_path)) == EDITED, name
    assert contents(tmp_path) == before  # so a read-only folder serves as well
    write_graph(load_graph(roads().head(2)), f"memory://{tmp_path}/r.gpkg")
    assert lengths(f"memory://{tmp_path}/r.gpkg") == [1, 1] and len(memory.ls(str(tmp_path))) == 1
    memory.rm(str(tmp_path), recursive=True)


def test_a_glob_passes_over_the_side_files(editor, tmp_path):
    for name in ("r.qml", "r.qmd", "project.qgz", "r.gpkg.aux.xml", "links.csvt"):
        (tmp_path / name).touch()
    assert expand_graphs(tmp_path / "*") == [str(tmp_path / "r.gpkg")]


def test_writing_over_an_open_file_gives_both_programs_the_new_content(editor, tmp_path):
    write_graph(load_graph(roads().head(2)), tmp_path / "r.gpkg")
    assert lengths(tmp_path / "r.gpkg") == [1, 1]
    assert (
        editor("SELECT count(*) FROM edges") == "[(2,)]" and editor("PRAGMA integrity_check") == "[('ok',)]"
    )


def test_a_file_that_is_being_written_is_left_alone(editor, tmp_path, monkeypatch):
    monkeypatch.setattr(write_ahead, "_PATIENCE", 0)
    editor("BEGIN IMMEDIATE")
    with pytest.raises(InputError, match="close it there"):
        write_graph(load_graph(roads().head(2)), tmp_path / "r.gpkg")
    assert lengths(tmp_path / "r.gpkg") == EDITED


@pytest.mark.parametrize("main", ["kept", "deleted", "damaged"])
def test_writing_beside_a_log_that_a_crash_left(editor, tmp_path, main):
    path = shutil.copytree(tmp_path, tmp_path / "copy") / "r.gpkg"
    if main != "kept":
        path.unlink() if main == "deleted" else path.write_bytes(b"x" * 5000)
    write_graph(load_graph(roads().head(2)), path)
    assert list(contents(path.parent)) == ["r.gpkg"] and lengths(path) == [1, 1]
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_log_that_is_cut_off_mutated_or_too_large(editor, tmp_path, monkeypatch):
    path = shutil.copytree(tmp_path, tmp_path / "copy") / "r.gpkg"
    log, chance = (side := path.with_name("r.gpkg-wal")).read_bytes(), random.Random(0)
    for size in (10, 40, 500, len(log) - 1):
        side.write_bytes(log[:size])
        with pytest.raises(InputError, match="cut off"):
            lengths(path)
    for _ in range(20):
        side.write_bytes(mutated(log, chance))
        with suppress(InputError):
            assert lengths(path) in (EDITED, [1, 1, 9.5, 1])
    monkeypatch.setattr(limits, "MAX_BYTES", path.stat().st_size)
    side.write_bytes(log + bytes(limits.MAX_BYTES))
    with pytest.raises(InputError, match="limit"):
        lengths(path)

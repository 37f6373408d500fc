"""Replacing an output changes its content, and nothing else about it."""

import os
import stat

import pytest

from mecs_tasks.graphs import load_graph, write_graph
from mecs_tasks.graphs.table_files import write_tables
from mecs_tasks.system.replacing import replacing


def access(path):
    about = path.stat()
    return stat.S_IMODE(about.st_mode), about.st_uid, about.st_gid


@pytest.mark.parametrize("name", ["plan.csv", "plan.graphml.gz", "plan.gpkg", "plan.xlsx"])
@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_replaced_file_keeps_its_mode_owner_and_link(tmp_path, name, mode):
    real, link = tmp_path / "real", tmp_path / name
    real.touch()
    real.chmod(mode)
    link.symlink_to(real)
    if os.geteuid() == 0:
        os.chown(real, 1234, 5678)
    os.utime(real, (0, 0))
    before = access(real)
    if name.endswith("xlsx"):
        write_tables({"Links": {"km": [1]}}, str(link))
    else:
        write_graph(load_graph("builtin:bull"), link)
    assert link.is_symlink() and access(real) == before and real.stat().st_size and real.stat().st_mtime


@pytest.mark.parametrize("mask", [0o077, 0o002])
def test_a_new_file_obeys_the_umask(tmp_path, mask):
    usual = os.umask(mask)
    try:
        write_graph(load_graph("builtin:bull"), tmp_path / "plan.csv")
    finally:
        os.umask(usual)
    assert access(tmp_path / "plan.csv")[0] == 0o666 & ~mask


def test_a_failure_leaves_the_old_file_and_the_draft_is_as_private(tmp_path):
    (path := tmp_path / "plan.csv").write_text("old")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt), replacing(path) as stream:
        stream.write(b"new")
        assert [access(file)[0] for file in tmp_path.iterdir()] == [0o600, 0o600]
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_a_pipe_is_written_to_and_stays_a_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "plan.csv")
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_graph(load_graph("builtin:bull"), path)
        assert reader.read().startswith(b"source,target") and path.is_fifo()

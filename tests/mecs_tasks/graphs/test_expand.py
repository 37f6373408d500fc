import tarfile
import threading
import zipfile

import pytest
from pyftpdlib.authorizers import DummyAuthorizer
from pyftpdlib.handlers import FTPHandler
from pyftpdlib.servers import FTPServer

from mecs_tasks import InputError
from mecs_tasks.graphs import expand_graphs, load_graph
from mecs_tasks.graphs.files.storage import split_suffix
from pipeline.config.instances import named_graphs

STRAYS = (
    *("~$links.xlsx", ".~lock.a.csv#", "a.csv~", "#a.csv#", "a.csv.BAK", "a.csv.part", ".DS_Store"),
    *("Thumbs.db", "README", "ReadMe.txt", "README.de.md", "readme_first.txt", "LICENSE"),
)
GRAPHS = ("a.csv", "lock.csv", "old.txt", "readme_links.csv", "readmelon.txt", "~a.csv")


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / ".hidden" / "graphs").mkdir(parents=True)
    for name in (*STRAYS, *GRAPHS):
        (folder / name).write_text("1,2\n2,3\n")
    return folder


@pytest.fixture
def ftp(folder):
    users = DummyAuthorizer()
    users.add_user("user", "test", str(folder.parent))
    server = FTPServer(("127.0.0.1", 0), type("Handler", (FTPHandler,), {"authorizer": users}))
    ended = threading.Event()

    def serve():
        while not ended.is_set():
            server.ioloop.loop(0.01, blocking=False)
        server.close_all()

    (thread := threading.Thread(target=serve)).start()
    yield f"ftp://user:test@127.0.0.1:{server.address[1]}"
    ended.set()
    thread.join()


def test_a_glob_passes_over_strays_and_says_so(folder, caplog):
    assert expand_graphs(folder / "*") == [f"{folder}/{name}" for name in GRAPHS]
    (notice,) = caplog.messages
    assert ".DS_Store (hidden file)" in notice and f"and {len(STRAYS) - 5} more" in notice
    with pytest.raises(InputError, match="no graph matches"):
        expand_graphs(folder / "*.xlsx")
    assert "passed over ~$links.xlsx (lock file);" in caplog.messages[1]


@pytest.mark.parametrize(
    ("pattern", "name"), [("ReadMe.txt", "ReadMe.txt"), ("*.BAK", "a.csv.BAK"), (".D*", ".DS_Store")]
)
def test_a_stray_that_is_asked_for_is_read(folder, caplog, pattern, name):
    assert expand_graphs(folder / pattern) == [f"{folder}/{name}"] and not caplog.messages


def test_a_glob_keeps_its_host(ftp):
    names = expand_graphs(f"{ftp}/graphs/*")
    assert names == [f"{ftp}/graphs/{name}" for name in GRAPHS]
    assert load_graph(names[0]).edges == 2


def test_a_glob_keeps_its_archive(folder, ftp):
    with zipfile.ZipFile(folder / "g.zip", "w") as archive:
        for name in ("in/a.csv", "__MACOSX/in/a.csv", "in/README.txt"):
            archive.write(folder / "a.csv", name)
        archive.writestr("two.g6", "Bw\nC~\n")
    with tarfile.open(folder / "g.tar", "w") as archive:
        archive.add(folder / "a.csv", "a.csv")
    for archive in (folder / "g.zip", f"simplecache::{ftp}/graphs/g.zip"):
        names = expand_graphs(f"zip://**::{archive}")
        assert names == [f"zip://in/a.csv::{archive}", *(f"zip://two.g6::{archive}#{n}" for n in (1, 2))]
        assert [load_graph(name).edges for name in names] == [2, 3, 6]
        assert expand_graphs(names[2]) == [names[2]] and split_suffix(names[0]) == (".csv", None)
    ((shown, name),) = named_graphs("tar://*.csv::g.tar", folder)
    assert shown == "tar://a.csv::g.tar" and load_graph(name).edges == 2

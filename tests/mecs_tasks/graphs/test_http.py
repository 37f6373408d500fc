import gzip
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import expand_graphs, load_demands, load_graph


@pytest.fixture
def site(tmp_path):
    """The address of a plain web server on loopback, which serves `tmp_path`."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_graph_and_its_demands_are_read_over_http(site, tmp_path):
    (tmp_path / "links.csv.gz").write_bytes(gzip.compress(b"from,to,km\na,b,1\nb,c,2\n"))
    (tmp_path / "trips.csv").write_text("from,to,trips\na,c,5\n")
    (url,) = expand_graphs(f"{site}/links.csv.gz?version=2")
    network = load_graph(url, weight="km")
    assert network.lengths.tolist() == [1, 2]
    assert load_demands(f"{site}/trips.csv", network).amounts.tolist() == [5]


def test_a_file_that_is_larger_than_one_read_needs_no_ranges_of_the_server(site, tmp_path, monkeypatch):
    monkeypatch.setattr("mecs_tasks.graphs.storage._CHUNK", 1000)
    monkeypatch.setattr("fsspec.implementations.http.HTTPFile.DEFAULT_BLOCK_SIZE", 1000)
    (tmp_path / "path.txt").write_text("".join(f"{node} {node + 1}\n" for node in range(2000)))
    assert load_graph(f"{site}/path.txt").edges == 2000


def test_a_missing_page_is_refused(site):
    with pytest.raises(InputError, match="no such file"):
        load_graph(f"{site}/missing.csv")

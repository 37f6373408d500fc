import gzip
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import expand_graphs, load_demands, load_graph
from mecs_tasks.graphs.files.storage import read_bytes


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


def test_a_large_file_is_read_from_a_server_that_serves_no_ranges(site, tmp_path):
    content = bytes(range(251)) * 160_000
    (tmp_path / "large").write_bytes(content)
    assert read_bytes(f"{site}/large") == content


def test_a_missing_page_is_refused(site):
    with pytest.raises(InputError, match="no such file"):
        load_graph(f"{site}/missing.csv")

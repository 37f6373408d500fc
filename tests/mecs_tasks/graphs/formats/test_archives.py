"""A zip that holds a graph, and SciPy's .npz."""

import gzip
import io
import random
from contextlib import suppress

import numpy as np
import pytest
from scipy import sparse

from mecs_tasks import InputError
from mecs_tasks.graphs import limits
from tests.mecs_tasks.graphs.formats.test_every_format import mutated
from tests.mecs_tasks.graphs.formats.test_quirks import workbook
from tests.mecs_tasks.graphs.samples import TEXTS, zipped
from tests.mecs_tasks.graphs.views import edges, noticed

PATH = np.array([[0, 4, 0], [4, 0, 5], [0, 5, 0]])


def saved(save, *arrays, **named):
    save(data := io.BytesIO(), *arrays, **named)
    return data.getvalue()


@pytest.mark.parametrize(
    "files",
    [
        {"net/": "", "net/g.txt": "1 2\n2 3\n", "net/readme.html": "x y", "__MACOSX/net/._g.txt": "\0"},
        {"g.gml": TEXTS["gml"], "g.txt": "what this graph is"},
        {"nodes.csv": "id,name\n1,a\n", "edges.csv": "from,to\n1,2\n2,3\n"},
        {"g.xlsx": workbook(Links=[["from", "to"], [1, 2], [2, 3]])},
    ],
)
def test_the_one_graph_in_a_zip(read, files):
    assert edges(read(zipped(files), "g.zip")) == "1-2 2-3"


def test_several_graphs_in_a_zip(read, refusal):
    both = zipped({"north.csv": "a,b\n", "maps/south.csv": "1,2\n2,3\n"})
    assert "several files ('north.csv', 'maps/south.csv'); name the graph with --layer" in refusal(both)
    assert edges(read(both, layer="South")) == "1-2 2-3"
    assert "unknown layer" in refusal(both, layer="west")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (zipped({}), "no graph file"),
        (zipped({"g.csv": "from,to\na,b\nc\n"}), "(g.csv), line 3"),
        (zipped({"g.txt": "1 2\n"})[:-30], "cut off"),
        (zipped({"g.zip": zipped({"g.txt": "1 2\n"})}), "a zip inside a zip"),
        (zipped({"stops.txt": "", "stop_times.txt": ""}), "GTFS"),
        (saved(np.savez, PATH), "save_npz"),
        (saved(sparse.save_npz, sparse.csr_array(PATH[:2])), "square"),
        (saved(sparse.save_npz, sparse.csr_array(PATH * 1j)), "complex"),
        (saved(sparse.save_npz, sparse.coo_array(([1], ([0], [1])), (10**9, 10**9))), "limit"),
        (saved(np.savez, format="csr", shape=[2, 2], data=[1], indices=[99], indptr=[0, 1, 1]), "damaged"),
        (saved(np.savez, format="coo", shape=[2, 2], data=np.array([{}]), row=[0], col=[1]), "Object arrays"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(refusal, data, words):
    assert words in refusal(data)


def test_the_size_limit_counts_after_unpacking(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 2000)
    text = b"1 2\n" * 1000
    matrix = saved(sparse.save_npz, sparse.csr_array(np.ones((30, 30))))
    for data in (zipped({"g": text}), zipped({"g.gz": gzip.compress(text)}), matrix):
        assert len(data) < 2000 and "limit of 2,000 bytes" in refusal(data)


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "dia", "bsr"])
def test_a_sparse_matrix(read, layout):
    symmetric, arcs = (
        saved(sparse.save_npz, sparse.coo_array(m).asformat(layout)) for m in (PATH, np.tril(PATH))
    )
    assert edges(read(symmetric, weight="weight")) == "0-1:4 1-2:5"
    assert edges(read(arcs, weight="weight", directed=True)) == "1-0:4 2-1:5"
    assert noticed(read(arcs), "direction") and not noticed(read(symmetric), "direction")


def test_mutated_files_give_a_graph_or_our_error(read):
    chance, outcomes = random.Random(0), 0
    arrays = {"format": "csr", "shape": [3, 3], "data": [4.0, 5], "indices": [1, 2], "indptr": [0, 1, 2, 2]}
    parts = {f"{name}.npy": saved(np.save, array) for name, array in arrays.items()}
    for _ in range(150):
        name = chance.choice(sorted(parts))
        for data in (
            zipped(parts | {name: mutated(parts[name], chance)}),
            mutated(zipped({"g": "1 2\n"}), chance),
        ):
            with suppress(InputError):
                outcomes += read(data).edges > 0
    assert 0 < outcomes < 300

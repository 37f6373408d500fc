"""Arrow IPC files and streams, as graphs, maps, tables of nodes and demands."""

import io
import random
from contextlib import suppress

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import limits, load_demands, load_graph
from tests.mecs_tasks.graphs.maps.test_layers import roads
from tests.mecs_tasks.graphs.views import edges

LINKS = {"from": ["a", "b", "c"], "to": ["b", "c", "a"], "km": [4.0, 5.0, 6.5]}
WRITERS = [pa.ipc.new_file, pa.ipc.new_stream]


def saved(table, writer, **options):
    """Return the bytes of `table`, with one row in each batch."""
    with writer(data := io.BytesIO(), table.schema, options=pa.ipc.IpcWriteOptions(**options)) as stream:
        stream.write_table(table, max_chunksize=1)
    return data.getvalue()


def test_the_files_of_pandas_and_polars(tmp_path):
    pd.DataFrame(LINKS).astype({"from": "category"}).to_feather(tmp_path / "pandas.feather")
    pl.DataFrame(LINKS).write_ipc(tmp_path / "polars.arrow", compression="zstd")
    pl.DataFrame(LINKS).write_ipc_stream(tmp_path / "polars.arrows")
    for path in tmp_path.iterdir():
        network = load_graph(path, weight="km")
        assert edges(network) == "a-b:4 b-c:5 c-a:6.5" and not network.notices


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_a_map_keeps_its_lines_and_its_system(read, tmp_path, encoding):
    expected = load_graph(frame := roads(), weight="coordinates")
    frame.to_feather(tmp_path / "geopandas.feather")
    table = pa.table(frame.to_arrow(geometry_encoding=encoding))
    for data in ((tmp_path / "geopandas.feather").read_bytes(), *(saved(table, each) for each in WRITERS)):
        network = read(data, "roads.arrow", weight="coordinates")
        assert edges(network) == edges(expected)
        assert network.graph_attributes["crs"] == expected.graph_attributes["crs"]


def test_tables_of_nodes_and_demands(read, tmp_path):
    pd.DataFrame({"id": ["c", "a", "b"], "people": [3, 1, 2]}).to_feather(nodes := tmp_path / "n.feather")
    pd.DataFrame({"from": ["a"], "to": ["c"], "trips": [7]}).to_feather(trips := tmp_path / "t.feather")
    network = read(saved(pa.table(LINKS), pa.ipc.new_file), "links.feather", nodes=str(nodes))
    assert list(network.node_attributes["people"]) == [1, 2, 3]
    assert load_demands(trips, network).amounts.tolist() == [7]


@pytest.mark.parametrize("writer", WRITERS)
def test_a_file_that_is_cut_off_is_refused(refusal, writer):
    data = saved(pa.table(LINKS), writer)
    for end in range(8, len(data), 8):
        assert "cut off" in refusal(data[:end], "links.arrow")


@pytest.mark.parametrize("writer", WRITERS)
def test_a_mutated_file_gives_a_graph_or_our_error(read, writer):
    data = saved(pa.table(roads().to_arrow(geometry_encoding="geoarrow")), writer)
    chance, outcomes, rounds = random.Random(0), 0, 100
    for _ in range(rounds):
        changed = bytearray(data)
        changed[chance.randrange(len(changed))] = chance.randrange(256)
        with suppress(InputError):
            outcomes += read(bytes(changed), "roads.arrow", weight="coordinates").edges > 0
    assert 0 < outcomes < rounds


def test_the_limits_hold_after_decompression(refusal, monkeypatch):
    data = saved(pa.table(LINKS | {"note": ["x" * 5000] * 3}), pa.ipc.new_file, compression="zstd")
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    assert len(data) < limits.MAX_BYTES and "the limits are" in refusal(data, "links.feather")


def test_no_column_hides_another_of_its_name(refusal):
    table = pa.table(LINKS).append_column("km", [[1, 1, 1]])
    assert "several columns are called 'km'" in refusal(saved(table, pa.ipc.new_file), "links.feather")

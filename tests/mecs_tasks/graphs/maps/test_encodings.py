"""Binary geometry, features without geometry, and the text of Shapefiles."""

import io
import json
import random
from contextlib import suppress

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.maps.test_layers import roads, towns
from tests.mecs_tasks.graphs.maps.test_lines import collection, feature
from tests.mecs_tasks.graphs.views import edges, noticed


def measured(graph, **options):
    return load_graph(graph, weight="coordinates", **options).lengths.tolist()


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:25832"])
@pytest.mark.parametrize("columns", [["geometry"], ["from_id", "to_id", "geometry"]])
def test_arrow_in_each_encoding(tmp_path, crs, columns):
    frame = roads(crs)[columns]
    expected = measured(frame)
    for options in ({}, {"geometry_encoding": "geoarrow"}):
        frame.to_parquet(tmp_path / "geo.parquet", **options)
        assert (
            measured(tmp_path / "geo.parquet")
            == measured(pq.read_table(tmp_path / "geo.parquet"))
            == expected
        )
        for interleaved in (True, False):
            table = pa.table(frame.to_arrow(interleaved=interleaved, **options))
            pq.write_table(table, tmp_path / "plain.parquet")
            assert measured(table) == measured(tmp_path / "plain.parquet") == expected
    assert measured(pl.from_arrow(pa.table(frame.to_arrow())), crs=crs) == expected
    assert measured(pd.DataFrame(frame.to_wkb()), crs=crs) == expected


def test_sites_from_arrow():
    table = pa.table(towns().to_arrow(geometry_encoding="geoarrow"))
    assert measured(table, candidates="all") == measured(towns(), candidates="all")


def test_wkb_from_duckdb(tmp_path):
    table = pa.table({"shape": roads().geometry.to_wkb().tolist()})
    duckdb.from_arrow(table).write_parquet(str(tmp_path / "r.parquet"))
    assert measured(tmp_path / "r.parquet", crs=4326) == measured(roads())


@pytest.mark.parametrize("row", ["{n},{hex}", "{n},\\x{lower}", "{hex}"])
@pytest.mark.parametrize("options", [{}, {"byte_order": 0}, {"output_dimension": 3}])
def test_postgis_hex_brings_its_system(read, row, options):
    if "," not in row and "byte_order" in options:
        row = "{hex},{n}"
    lines = shapely.set_srid(shapely.force_3d(roads().geometry.to_numpy(), 5), 4326)
    cells = shapely.to_wkb(lines, hex=True, include_srid=True, **{"output_dimension": 2, **options})
    rows = [row.format(n=n, hex=cell, lower=cell.lower()) for n, cell in enumerate(cells)]
    header = row.format(n="id", hex="geom", lower="geom").replace("\\x", "")
    assert read("\n".join([header, *rows]), weight="coordinates").lengths.tolist() == measured(roads())


def test_hex_that_is_cut_off_is_refused_with_its_line(refusal):
    text = roads()[["km", "geometry"]].to_wkb(hex=True).to_csv(index=False)
    for cut in (2, 3, 17):
        assert refusal(text[:-cut]).startswith(", line 5") and "cut off" in refusal(text[:-cut])


def test_long_codes_are_no_geometry(read):
    assert edges(read(f"from,to,code\na,b,{'01' * 32}\nb,c,{'00' * 32}\n")) == "a-b b-c"


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet"])
@pytest.mark.parametrize("columns", [["km", "geometry"], ["from_id", "to_id", "km", "geometry"]])
@pytest.mark.parametrize("nothing", [None, shapely.LineString()])
def test_a_feature_without_geometry_is_left_out(tmp_path, suffix, columns, nothing):
    frame = roads()[columns].reindex([9, 0, 1, 2, 3]).reset_index(drop=True)
    frame.loc[0, "geometry"] = nothing
    (frame.to_parquet if suffix == "parquet" else frame.to_file)(path := tmp_path / f"r.{suffix}")
    for graph in (path, frame):
        network = load_graph(graph, weight="km")
        assert network.lengths.tolist() == [1, 1, 9.5, 1] and noticed(network, "1 row without geometry")


def test_a_feature_may_lack_the_member_geometry(read):
    text = collection(feature([[0, 0], [1, 1]]), {"type": "Feature", "properties": {}})
    assert read(text).edges == 1 and "geometry" not in json.loads(text)["features"][1]


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Тверь"), ("shift_jis", "東京"), ("cp1252", "Café"), ("utf-8", "Łódź")]
)
@pytest.mark.parametrize("page", [None, "UTF-8", "ISO-8859-2"])
def test_a_shapefile_obeys_the_encoding(tmp_path, encoding, name, page):
    frame = roads().replace({"a": name}).rename(columns={"km": name}).drop(columns="street")
    frame.to_file(path := tmp_path / "r.shp", encoding=encoding.upper())
    assert name in load_graph(path).labels
    path.with_suffix(".cpg").write_text(page) if page else path.with_suffix(".cpg").unlink()
    assert name in load_graph(path, weight=name, encoding=encoding).labels
    if page is None:
        guessed = load_graph(path)
        assert noticed(guessed, "--encoding") == (encoding != "utf-8")
        assert (name in guessed.labels) == (encoding in ("utf-8", "cp1252"))
    with pytest.raises(InputError, match="is not ascii text"):
        load_graph(path, encoding="ascii")


@pytest.mark.parametrize("encoding", ["WKB", "geoarrow"])
def test_mutated_geoparquet_gives_a_map_or_our_error(read, encoding):
    roads().to_parquet(data := io.BytesIO(), geometry_encoding=encoding, compression=None)
    chance, outcomes, rounds = random.Random(encoding), 0, 60
    for _ in range(rounds):
        changed = bytearray(data.getvalue())
        changed[chance.randrange(len(changed))] = chance.randrange(256)
        with suppress(InputError):
            outcomes += read(bytes(changed), "r.parquet", weight="coordinates").edges > 0
    assert 0 < outcomes < rounds


@pytest.mark.parametrize(
    ("encoding", "page"),
    [("CP1250", "ANSI 1250"), ("CP1250", "1250\r\n"), ("ISO-8859-2", "88592"), ("UTF-8", "65001")],
)
def test_each_spelling_of_a_code_page_is_obeyed(tmp_path, encoding, page):
    roads().replace({"a": "Łódź"}).drop(columns="street").to_file(
        path := tmp_path / "r.shp", encoding=encoding
    )
    path.with_suffix(".cpg").write_text(page)
    assert "Łódź" in (network := load_graph(path)).labels and not noticed(network, "--encoding")
    path.with_suffix(".cpg").write_text("System")
    assert noticed(load_graph(path), "--encoding") == (encoding != "UTF-8")

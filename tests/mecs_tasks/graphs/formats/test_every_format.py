import bz2
import gzip
import json
import lzma
import pickle
import random
from contextlib import suppress

import networkx as nx
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import limits, load_graph, write_graph
from mecs_tasks.graphs.cleaning.roles import Roles
from mecs_tasks.graphs.cleaning.simplify import simplify
from mecs_tasks.graphs.document import Document
from mecs_tasks.graphs.format_table import FORMATS
from mecs_tasks.graphs.formats import read_document
from tests.mecs_tasks.graphs.samples import TEXTS, zipped
from tests.mecs_tasks.graphs.views import edges, noticed

SAVED_AGAIN = {
    "as it is": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n").encode(),
    "blank lines around": lambda text: f"\n\n{text}\n\n".encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped({"graph": text}),
    "gzip in a zip": lambda text: zipped({"graph.gz": gzip.compress(text.encode())}),
}


def test_every_text_format_has_a_sample():
    assert {form.name for form in FORMATS if not form.binary} == {*TEXTS, "graph6", "wkt"}


@pytest.mark.parametrize("form", TEXTS)
def test_saved_in_any_way_and_under_any_name(read, form):
    weight = "cost" if form == "sndlib" else "weight"
    for way, save in SAVED_AGAIN.items():
        assert edges(read(save(TEXTS[form]), "graph", weight=weight)) == "1-2:4 2-3:5", way
    for suffix in {suffix for other in FORMATS for suffix in other.suffixes}:
        assert edges(read(TEXTS[form], f"graph{suffix}", weight=weight)) == "1-2:4 2-3:5", suffix
    assert edges(read(TEXTS[form], format=form, weight=weight)) == "1-2:4 2-3:5"


def test_an_extension_that_lies_is_noticed(read):
    assert noticed(read(TEXTS["gml"], "graph.GraphML"), "read as gml, though the name ends in .graphml")


@pytest.mark.parametrize("form", sorted(TEXTS.keys() - {"edgelist", "pajek"}))
def test_a_file_cut_off_gives_its_line(refusal, form):
    lines = TEXTS[form].splitlines(keepends=True)
    cut = {"steinlib": -3, "tsplib": -2}.get(form, -1)
    assert refusal("".join(lines[:cut]), f"graph.{form}").startswith(", line ")


def test_a_cut_archive_is_refused(refusal):
    for module in (gzip, bz2, lzma):
        assert "cut off" in refusal(module.compress(TEXTS["gml"].encode())[:-12])


def mutated(data, chance):
    pieces = [
        b"0",
        b"-1",
        b"1e999",
        b"nan",
        b"9" * 40,
        b"9" * 5000,
        b'"',
        b"\n",
        b" ",
        b",",
        b";",
        b"[",
        b"]",
        b"{",
        b"}",
    ]
    pieces += [
        b"<",
        b"#",
        b"%",
        b"*",
        b"\0",
        b"\xff",
        "²".encode(),
        "٣".encode(),
        b"null",
        b"[]",
        b"{}",
        b"\\ud800",
    ]
    for _ in range(chance.randint(1, 3)):
        at, lines = chance.randrange(len(data) + 1), data.split(b"\n")
        line = chance.randrange(len(lines))
        data = chance.choice(
            [
                data[:at],
                data[:at] + data[at + chance.randint(1, 8) :],
                data[:at] + chance.choice(pieces) + data[at:],
                data[:at] + chance.choice(pieces) + data[at + 1 :],
                data[:at] + bytes([chance.randrange(256)]) + data[at + 1 :],
                data.replace(
                    chance.choice([b"1", b"2", b"3", b"4"]), chance.choice(pieces), chance.randint(1, 3)
                ),
                b"\n".join(lines[:line] + lines[line + 1 :]),
                b"\n".join(lines[: line + 1] + lines[line:]),
            ]
        )
    return data


@pytest.mark.parametrize("form", [*TEXTS, "graph6", "sparse6", "headerless", "parquet"])
def test_mutated_files_give_a_graph_or_our_error(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "MAX_NODES", 10_000)
    write_graph(load_graph("builtin:bull"), tmp_path / "graph.parquet")
    others = {
        "graph6": nx.to_graph6_bytes(nx.petersen_graph()) * 2,
        "sparse6": nx.to_sparse6_bytes(nx.petersen_graph()),
        "headerless": b"% sym\n4 4\n1 2 {'weight': 4}\n2 3 {}\n3 4 {}\n1 4 {}\n",
        "parquet": (tmp_path / "graph.parquet").read_bytes(),
    }
    chance, outcomes = random.Random(form), 0
    for _ in range(250):
        document = Document("graph", mutated(others.get(form) or TEXTS[form].encode(), chance))
        with suppress(InputError):
            network = simplify(read_document(document)[0], "graph", Roles(chance.choice([None, "weight"])))
            assert len({str(label) for label in network.labels}) == network.nodes, document.data
            json.dumps(
                [network.node_attributes, network.edge_attributes, network.graph_attributes], allow_nan=False
            )
            outcomes += 1
    assert 0 < outcomes < 250


@pytest.mark.parametrize(
    ("content", "name"),
    [
        *((pickle.dumps(nx.path_graph(3), protocol), "pickle") for protocol in range(6)),
        (pickle.dumps([(1, 2), (2, 3)], 0), "pickle"),
        (gzip.compress(pickle.dumps({})), "pickle"),
        ("dl n=3 format=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("DL\nN=3\nDATA:\n0 1 0\n", "UCINET"),
        ("; a town\n[TITLE]\n\n[JUNCTIONS]\n2 10 2\n", "EPANET"),
        ("1 @Oslo,+Norway + bb (1) -> <2> =r1.example.net r0\n", "Rocketfuel"),
        ("stop_sequence,trip_id,stop_id\n1,T0,S1\n2,T0,S2\n", "GTFS"),
        ('<?xml version="1.0"?>\n<osm version="0.6"></osm>', "OpenStreetMap"),
        ('<?xml version="1.0"?>\n<kml xmlns="k"></kml>', "KML"),
        ('{"type": "Topology", "arcs": [[[0, 0], [1, 1]]]}', "TopoJSON"),
        ('{"geometryType": "esriGeometryPolyline", "features": []}', "Esri JSON"),
        ("0, 100.0\n\n\n1,'A',138\n0 / END OF BUS DATA\n", "PSS/E"),
        ("Clear\nNew Circuit.feeder\nNew Line.a bus1=1 bus2=2\n", "OpenDSS"),
        ("graph LR\n  a --> b\n", "Mermaid"),
        ("nodedef>name VARCHAR\na\nedgedef>node1,node2\na,b\n", "GDF"),
        ("<!DOCTYPE html>\n<html><body>a b</body></html>", "web page"),
        ('<?xml version="1.0"?>\n<network/>', "XML"),
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n", "Git LFS"),
        ("p cnf 2 1\n1 -2 0\n", "CNF"),
        (b"PK\x03\x04" + bytes(40), "zip"),
        (b"\xd0\xcf\x11\xe0" + bytes(40), "xls"),
        (bytes(range(256)), "binary"),
    ],
    ids=lambda value: value if len(value) < 10 else "",
)
def test_other_formats_are_refused_by_name(refusal, content, name):
    assert name in refusal(content, "graph.csv")


def test_a_pickle_is_never_loaded(refusal, tmp_path):
    class Marker:
        def __reduce__(self):
            return open, (str(tmp_path / "loaded"), "w")

    for form in (None, "edgelist", "parquet"):
        refusal(pickle.dumps(Marker()), "graph.pickle", format=form)
    assert not (tmp_path / "loaded").exists()


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 99999999999\n*Edges\n1 2\n",
        "p edge 99999999999 1\ne 1 2\n",
        "%%MatrixMarket matrix coordinate pattern general\n99999999999 99999999999 1\n1 2\n",
        "SECTION Graph\nNodes 99999999999\n",
        ":~~~~~~~~\n",
        "a," * 20_000,
        "graph [" + " a [" * 5000,
        "<graphml>" + "<graph><node>" * 5000,
        "graph {" + "{" * 5000,
        "DIMENSION: 99999999999\n",
        '{"type": "FeatureCollection", "features":' + "[" * 5000,
        '{"nodes":' + "[" * 5000,
    ],
    ids=lambda text: text[:12],
)
def test_limits(refusal, text):
    assert "limit" in refusal(text)


def test_the_size_limit_holds_after_decompression(refusal, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1000)
    assert "limit of 1,000 bytes" in refusal(gzip.compress(b"1 2\n" * 1000))
    assert "limit of 1,000 bytes" in refusal(b"1 2\n" * 1000)


def test_real_files_of_other_formats(shared):
    with pytest.raises(InputError, match="UCINET"):
        load_graph(shared / "graphs/other/Zachary_Karate_Club.dl")

import io
import itertools
import json
import random
from contextlib import suppress

import networkx as nx
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_demands, load_graph, write_graph
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated
from tests.mecs_tasks.graphs.views import noticed

TOWNS = load_graph(nx.path_graph(["Oslo", "Bodø", "Mo i Rana", "Alta"]), directed=True)
NUMBERS = load_graph(nx.path_graph([1, 2, 3, 4]), directed=True)
ROWS = [("Oslo", "Bodø", 10), ("Bodø", "Oslo", 2.5), ("Oslo", "Alta", 1200)]
EXPECTED = {(0, 1): 10, (1, 0): 2.5, (0, 3): 1200}

OF_TOWNS = {
    "table": "from,to,demand\nOslo,Bodø,10\nBodø,Oslo,2.5\nOslo,Alta,1200\n",
    "any order": "Mbps;Destination;Origin\n10;Bodø;Oslo\n2,5;Oslo;Bodø\n1 200;Alta;Oslo\n",
    "own names": "id\tyear\tfra\ttil\tcalls a year\n1\t2030\tOslo\tBodø\t10\n"
    "2\t2030\tBodø\tOslo\t2.5\n3\t2030\tOslo\tAlta\t1200\n",
    "no header": "Oslo Bodø 4\nBodø Oslo 2.5\nOslo Alta 1200\nOslo Bodø 6\nAlta Bodø 0\n",
    "other columns": "Traffic\no,d,km,trips\nOslo,Bodø,7,10\nBodø,Oslo,7,2.5\nOslo,Alta,9,1200\n"
    "Total,,,1212.5\n",
    "matrix": ",Oslo,Bodø,Alta\nOslo,0,10,1200\nBodø,2.5,0,0\nAlta,0,0,0\n",
    "matrix with totals": "Trips;;;;\nfrom/to;Alta;Oslo;Bodø;Total\nOslo;1200;x;10;1210\nBodø;-;2,5;;2,5\n"
    "Total;1200;2,5;10;1212,5\n",
    "R's matrix": '"Oslo" "Bodø" "Alta"\n"Oslo" 0 10 1200\n"Bodø" 2.5 0 0\n"Alta" 0 0 0\n',
    "labels above": "Oslo,Bodø,Alta\n0,10,1200\n2.5,0,0\n0,0,0\n",
    "destinations beside": "to\\from,Oslo,Bodø,Alta\nOslo,0,2.5,0\nBodø,10,0,0\nAlta,1200,0,0\n",
    "pandas' two headings": "origin,Oslo,Bodø\ndestination,,\nOslo,0,2.5\nBodø,10,0\nAlta,1200,0\n",
    "origins by prefix": "town,from_Oslo,from_Bodø\nOslo,0,2.5\nBodø,10,0\nAlta,1200,0\n",
    "numbers and names": "no,town,Oslo,Bodø,Alta\n1,Oslo,0,10,1200\n2,Bodø,2.5,0,0\n3,Alta,0,0,0\n",
    "totals in a list": "from,to,trips\nOslo,Bodø,10\nOslo,Alta,1200\nOslo,Sum,1210\nBodø,Oslo,2.5\n"
    "Bodø,Sum,2.5\n",
    "json": '{"Oslo": {"Bodø": 10, "Alta": 1200}, "Bodø": {"Oslo": 2.5}}',
    "topohub": '{"graph": {"demands": {"Oslo": {"Bodø": 10, "Alta": 1200}, "Bodø": {"Oslo": 2.5}}}, '
    '"edges": []}',
    "sndlib": "?SNDlib native format\nNODES (\n)\nDEMANDS (\n a ( Oslo Bodø ) 1 10 UNLIMITED\n"
    " b (Bodø Oslo) 1 2.5 3\n c ( Oslo Alta ) 1 1200.00 UNLIMITED\n)\n",
    "sndlib xml": '<network xmlns="http://sndlib.zib.de/network"><demands>\n'
    + "".join(
        f"<demand><source>{s}</source><target>{t}</target><demandValue> {x} </demandValue></demand>\n"
        for s, t, x in ROWS
    )
    + "</demands></network>\n",
}
OF_NUMBERS = {
    "no header": "1 2 10\n2 1 2.5\n1 4 1200\n",
    "pandas": ",src,dst,value\n0,1.0,2.0,10\n1,2.0,1.0,2.5\n2,1.0,4.0,1200\n",
    "matrix": "zone,1,2,3,4\n1,0,10,0,1200\n2,2.5,0,0,0\n3,0,0,0,0\n4,0,0,0,0\n",
    "padded": "from,to,trips\n001,002,10\n002,001,2.5\n001,004,1200\n",
    "destination first": "DTAZ,OTAZ,trips\n2,1,10\n1,2,2.5\n4,1,1200\n",
    "commuters": "w_geocode,h_geocode,S000\n2,1,10\n1,2,2.5\n4,1,1200\n",
    "numbered rows": ",zone,1,2,3,4\n1,2,2.5,0,0,0\n2,1,0,10,0,1200\n3,4,0,0,0,0\n4,3,0,0,0,0\n",
    "names and sums first": "zone,name,Sum,1,2,4\n1,Bay,1210,0,10,1200\n2,Mill,2.5,2.5,0,0\n4,Hill,0,0,0,0\n",
    "R's prefix": ",X01,X02,X03,X04\n2,2.5,0,0,0\n1,0,10,0,1200\n3,0,0,0,0\n4,0,0,0,0\n",
    "both prefixed": ",Zone 1,Zone 2,Zone 4\nZone 1,0,10,1200\nZone 2,2.5,0,0\nZone 4,0,0,0\n",
    "own totals": "zone,1,2,4,Oi\n1,0,10,1200,1210\n2,2.5,0,0,3\n4,0,0,0,0\nDj,3,10,1200,\n",
    "merged headings": ",,Origin,\n,,1,2\nDestination,1,0,2.5\n,2,10,0\n,4,1200,0\n",
    "ids, names and sums": ",,,1,2,4\n,Name,,Port,Mill,Hill\n,,Sum,2.5,10,1200\n1,Port,1210,0,10,1200\n"
    "2,Mill,2.5,2.5,0,0\n4,Hill,0,0,0,0\n",
    "pivot table": "Row Labels,1,2,4,Grand Total\n1,,10,1200,1210\n2,2.5,,,2.5\n"
    "Grand Total,2.5,10,1200,1212.5\n",
    "records": '[{"d_node": 2, "o_node": 1, "n": 10}, {"d_node": 1, "o_node": 2, "n": 2.5},\n'
    '{"d_node": 4, "o_node": 1, "n": 1200}]',
    "numbered ends": "id,node1,node2,trips\n1,1,2,10\n2,2,1,2.5\n3,1,4,1200\n",
    "R's unnamed list": ",V1,V2,trips\n1,1,2,10\n2,2,1,2.5\n3,1,4,1200\n",
    "desire lines": json.dumps(
        [
            {
                "type": "Feature",
                "properties": {"geo_code1": s, "geo_code2": t, "all": x, "length": 7.5},
                "geometry": {"type": "LineString", "coordinates": [[s, 0], [t, 0]]},
            }
            for s, t, x in [(1, 2, 10), (2, 1, 2.5), (1, 4, 1200)]
        ],
        indent=1,
    ),
    "tntp": "<NUMBER OF ZONES> 4\n<TOTAL OD FLOW> 1212.5\n<END OF METADATA>\n\n~ trips\nOrigin 1\n"
    " 1 : 0.0; 2 :\t10;\n 4 : 1200.0;\nOrigin\t2\n1 : 2.5;\n",
    "repetita": "DEMANDS 3\nlabel src dest bw\nd0 1 2 10\nd1 2 1 2.5\nd2 1 4 1200\n",
}
SAMPLES = [
    pytest.param(network, text, id=name)
    for network, texts in ((TOWNS, OF_TOWNS), (NUMBERS, OF_NUMBERS))
    for name, text in texts.items()
]


def amounts(demands):
    return dict(zip(map(tuple, demands.ends.tolist()), demands.amounts.tolist(), strict=True))


@pytest.fixture
def load(tmp_path):
    def load(content, network=TOWNS, part="", **options):
        (tmp_path / "trips.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_demands(f"{tmp_path}/trips.dat{part}", network, **options)

    return load


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(("network", "text"), SAMPLES)
def test_every_layout_saved_in_any_way(load, network, text):
    for way, save in SAVED_AGAIN.items():
        assert amounts(load(save(text), network)) == EXPECTED, way


@pytest.mark.parametrize(("network", "text"), SAMPLES)
def test_mutated_files_give_demands_or_our_error(load, network, text):
    chance, outcomes = random.Random(text), 0
    for _ in range(60):
        with suppress(InputError):
            outcomes += load(mutated(text.encode(), chance), network).amounts.min() > 0
    assert 0 < outcomes < 60


@pytest.mark.parametrize(("network", "text"), SAMPLES)
def test_cut_files_give_our_error_or_only_pairs_of_the_whole(load, network, text):
    assert amounts(load(text, network)) == EXPECTED
    for end in range(0, len(text), 1 + len(text) // 40):
        with suppress(InputError):
            assert amounts(load(text[:end], network)).keys() <= EXPECTED.keys(), text[:end]


@pytest.mark.parametrize("seed", range(4))
def test_small_lists_of_small_numbers_are_never_taken_for_something_else(load, seed):
    chance = random.Random(seed)
    for _ in range(100):
        pairs = chance.sample(list(itertools.product(range(1, 5), repeat=2)), chance.randint(1, 6))
        given = {pair: chance.randint(1, 5) for pair in [*pairs, (3, 1)]}
        text = chance.choice(["", "from,to,demand\n"]) + "".join(
            f"{s},{t},{x}\n" for (s, t), x in given.items()
        )
        assert load(text, NUMBERS).digest == load_demands(given, NUMBERS).digest, text


def test_numbered_rows_are_no_matrix(load):
    text = ",from,to,n\n0,1,2,3\n1,0,1,1\n2,0,2,1\n3,0,3,1\n4,1,3,1\n"
    expected = {(1, 2): 3, (0, 1): 1, (0, 2): 1, (0, 3): 1, (1, 3): 1}
    assert amounts(load(text, load_graph(nx.path_graph(4)))) == expected


def test_both_directions_add_up_unless_directed(load):
    assert amounts(load(OF_TOWNS["matrix"], load_graph(TOWNS.to_networkx().to_undirected()))) == {
        (0, 1): 12.5,
        (0, 3): 1200,
    }


def test_objects(tmp_path):
    frame = pd.DataFrame(ROWS, columns=["origin", "destination", "n"])
    frame.to_parquet(tmp_path / "trips.parquet")
    matrix = frame.pivot(index="origin", columns="destination", values="n")
    for given in (
        {(s, t): x for s, t, x in ROWS},
        frame,
        frame.iloc[::-1],
        pd.DataFrame(ROWS),
        frame.set_index(["origin", "destination"]),
        frame.groupby(["origin", "destination"])["n"].sum(),
        matrix,
        matrix.astype("Float64").rename_axis(index=None),
        pl.DataFrame(frame.to_dict("list")),
        pa.table(frame),
        tmp_path / "trips.parquet",
        load_demands(frame, TOWNS),
    ):
        assert amounts(load_demands(given, TOWNS)) == EXPECTED
    from_zero = load_graph(nx.path_graph(3), directed=True)
    assert amounts(load_demands(pd.DataFrame([[0, 1, 2], [0, 0, 0], [7, 0, 0]]), from_zero)) == {
        (0, 1): 1,
        (0, 2): 2,
        (2, 0): 7,
    }


def test_the_name_chooses_a_sheet_and_a_column(load):
    links = [("from", "to", "km"), ("Oslo", "Alta", 1)]
    years = [("from", "to", "now", "later"), *((s, t, 1, x) for s, t, x in ROWS)]
    matrix = [(None, "Oslo", "Bodø", "Alta"), ("Oslo", None, 10, 1200), ("Bodø", 2.5), ("Alta",)]
    book = workbook(Links=links, Traffic=matrix, **{"2030": years})
    assert amounts(load(book)) == amounts(load(book, part="#2030#later")) == EXPECTED
    assert amounts(load(book, sheet="3", amount="later")) == amounts(load(book, part="#traffic")) == EXPECTED
    assert noticed(load(book), "read the sheet 'Traffic'")
    for part, words in (("#2030", "as in .*trips.dat#2030#now"), ("#Trafic", "did you mean 'Traffic'")):
        with pytest.raises(InputError, match=words):
            load(book, part=part)
    with pytest.raises(InputError, match=r"several sheets.*trips\.dat#Peak"):
        load(workbook(Links=links, Peak=matrix))
    assert amounts(load("".join(",".join(map(str, row)) + "\n" for row in years), part="#later")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,n\nOslo,Alta,1\nAlta,Oslo,-2\n", "line 3: the demand from Alta to Oslo is '-2'"),
        ("from,to,n\nOslo,Alta,1\nAlta,Oslo,\n", "line 3: .* has no amount"),
        ("from,to,km,demand\nOslo,Alta,1,\n", "line 2: .* has no amount"),
        ("from,to,n\nOslo,Alta,NaN\nAlta,Oslo,1\n", "line 2: .* has no amount"),
        ("from,to,n\nOslo,Alta,1\nAlta,Oslo,many\n", "line 3: the amount is 'many'"),
        ("from,to,n\nOslo,Alta,1\nAlta,Oslo,inf\n", "line 3: the amount is 'inf'"),
        ('from,to,n\nOslo,Alta,"1,200"\n', "line 2: .*--decimal"),
        ("from,to,n\nOslo,Alta,0\nAlta,Oslo,0\n", "lines 2 to 3: no amount is above 0"),
        ("from,to\nOslo,Alta\n", "line 2: has no column of amounts"),
        ("from,to,n\n", "holds no demand"),
        (
            "from,to,n\nOslo,Alta,1\nOslo,Mo i Rama,1\n",
            "line 3: .*'Mo i Rama'; the nearest label is 'Mo i Rana'",
        ),
        ("from,to,n\nOSLO,Alta,1\n", "line 2: .*nearest label is 'Oslo'"),
        (",Oslo,Alta,Bodo\nOslo,0,1,1\nAlta,1,0,1\nBodo,1,1,0\n", "line 1: .*nearest label is 'Bodø'"),
        (",a,b\na,0,1\nb,1,0\n", "line 1: the graph has no node 'a'"),
        (",Oslo,Alta\nOslo,0,1\nAlta,-1,0\n", "line 3: the demand from Alta to Oslo is '-1'"),
        (",Oslo,Alta\nOslo,0,NA\nAlta,1,0\n", "line 2: .* has no amount"),
        (",Oslo,Alta,Bodø\nOslo,0,1,1\nAlta,1,0,1\n", "line 3: .*no row for 'Bodø'"),
        (",Oslo,Alta,Bodø\nOslo,0,1,1\nAlta,1,0\nBodø,1,1,0\n", "line 3: this row has 2 entries"),
        (",Oslo,Alta,Oslo\nOslo,0,1,1\nAlta,1,0,1\n", "'Oslo' stands twice"),
        ("0 1 2 3\n1 0 2 3\n1 2 0 3\n1 2 3 0\n", "a matrix with the nodes' labels"),
        (OF_NUMBERS["tntp"].partition(" 4 :")[0], "line 7: the trips add up to 10, .*cut off"),
        (OF_NUMBERS["repetita"].partition("d2")[0], "holds 2 demands, but declares 3"),
        ("graph [ node [ id 1 ] ]", "a graph .gml. without demands"),
    ],
)
def test_refusals(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("graph", "carries no demands"),
        ([1], "are a list"),
        ({"Oslo": 1}, "no pair"),
        ({}, "no amount is above"),
    ],
)
def test_refused_objects(given, words):
    with pytest.raises(InputError, match=words):
        load_demands(given, TOWNS)


def test_demand_outside_the_largest_component_is_left_out(read, load):
    graph = "NODES 5\nlabel x y\n" + "".join(f"{name} 0 0\n" for name in "abcde")
    graph += "EDGES 3\nlabel src dest weight\nx 0 1 1\ny 2 3 1\nz 3 4 1\n"
    network = read(graph, largest_component=True)
    by_number = load("DEMANDS 2\nlabel src dest bw\nd0 0 3 1\nd1 4 2 3\n", network)
    for demands in (by_number, load_demands({("a", "d"): 1, ("e", "c"): 3}, network)):
        assert amounts(demands) == {(0, 2): 3}
        assert noticed(demands, "25% of the demand, which is at nodes outside the largest")


def test_a_graph_s_own_demands(read, tmp_path):
    text = "SECTION Graph\nNodes 3\nE 1 2 4\nE 2 3 5\nEND\nSECTION Terminals\nT 3\nT 1\nT 2\nEND\n"
    assert amounts(load_demands("graph", read(text, directed=True))) == {(2, 0): 1, (2, 1): 1}
    assert noticed(read(text.removesuffix("END\n")), "give no demands")
    polska = load_graph("topohub:sndlib/polska")
    own = amounts(load_demands("graph", polska))
    assert len(own) == 66 and own[0, polska.labels.index("Bydgoszcz")] == 195
    write_graph(polska, tmp_path / "polska.json")
    assert "demands" not in load_graph(tmp_path / "polska.json").graph_attributes

import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from mecs_tasks.graphs import load_graph
from mecs_tasks.graphs.tables import delimited
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed

WEIGHTED = {
    "plain": "source,target,km\na,b,1.5\nb,c,2\n",
    "case and order": "KM,Target,SOURCE\n1.5,b,a\n2,c,b\n",
    "spaces": " source , target , km \n a , b , 1.5 \n b , c , 2 \n",
    "quoted": '"source","target","km"\n"a","b","1.5"\n"b","c","2"\n',
    "semicolons": "source;target;km\na;b;1,5\nb;c;2\n",
    "quoted decimal comma": 'source,target,km\na,b,"1,5"\nb,c,2\n',
    "tabs and decimal comma": "from\tto\tkm\na\tb\t1,5\nb\tc\t2\n",
    "spaces and decimal comma": "from to km\na b 1,5\nb c 2,0\n",
    "pipes": "src|dst|km\na|b|1.5\nb|c|2\n",
    "aligned": "from    to   km\n  a     b    1.5\n  b     c    2\n",
    "sep line": "sep=;\nsource;target;km\na;b;1,5\nb;c;2\n",
    "title": "Links of the north, 2024\n\nsource,target,km\na,b,1.5\nb,c,2\n",
    "padded title": "Links,,\n,,\nsource,target,km\na,b,1.5\n,,\nb,c,2\n,,\n",
    "title above other names": "Links\ntown,near,km\na,b,1.5\nb,c,2\n",
    "empty margin": ",source,target,km,\n,a,b,1.5,\n,b,c,2,\n",
    "units": "source,target,km\n,,[km]\na,b,1.5\nb,c,2\n",
    "total": "source,target,km\na,b,1.5\nb,c,2\nTotal,,3.5\n",
    "joined files": "source,target,km\na,b,1.5\n\ufeffsource,target,km\nb,c,2\n",
    "pandas index": ",source,target,km\n0,a,b,1.5\n1,b,c,2\n",
    "pandas index, other names": ",town,near,km\n0,a,b,1.5\n1,b,c,2\n",
    "write.csv": '"","from","to","km"\n"1","a","b",1.5\n"2","b","c",2\n',
    "write.table": '"from" "to" "km"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n',
    "write.table, other names": '"V1" "V2" "km"\n"1" "a" "b" 1.5\n"2" "b" "c" 2\n',
    "gephi": "Source,Target,Type,Id,Label,timeset,km\na,b,Undirected,0,,,1.5\nb,c,Undirected,1,,,2\n",
    "osmnx": "u,v,key,osmid,km\na,b,0,17,1.5\nb,c,0,18,2\n",
    "cytoscape": "source,interaction,target,km\na,pp,b,1.5\nb,pp,c,2\n",
    "longer names": "link_id,start_time,end_time,FromNodeId,ToNodeId,km\n1,5,6,a,b,1.5\n2,7,8,b,c,2\n",
    "names with numbers": "km,year,city1,city2\n1.5,1999,a,b\n2,2001,b,c\n",
    "neo4j": ":START_ID,km,:END_ID\na,1.5,b\nb,2,c\n",
    "header in a comment": "# source target km\na b 1.5\nb c 2\n",
    "header after a mark": "#from,to,km\na,b,1.5\nb,c,2\n",
    "networkx": "a b {'km': 1.5, 'kind': 'x, y'}\nb c {'km': np.int64(2), 'kind': 'z'}\n",
    "networkx, commas": "a,b,{'km': 1.5}\nb,c,{'km': 2, 'kind': 'z'}\n",
    "lists in a cell": "source,target,km,tags\na,b,1.5,x;y;z\nb,c,2,x;y;z\n",
    "line break in a cell": 'source,target,note,km\na,b,"one\n# two",1.5\nb,c,,2\n',
    "code fence": "```csv\nsource,target,km\na,b,1.5\nb,c,2\n```\n",
    "markdown table": "| source | target | km |\n|---|---|--:|\n| a | b | 1.5 |\n| b | c | 2 |\n",
}


@pytest.mark.parametrize("text", WEIGHTED.values(), ids=WEIGHTED)
def test_one_graph_in_many_layouts(read, text):
    network = read(text, weight="km")
    assert edges(network) == "a-b:1.5 b-c:2"
    assert network.nodes == 3


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2", "1-2"),
        ("a b\nc d\n", "a-b c-d"),
        ("a,b\nc,d\n", "a-b c-d"),
        ("u,v\nv,w\n", "u-v v-w"),
        ("u,v\n1,2\n2,3\n", "1-2 2-3"),
        ("u,v\nOslo,Rome\nRome,Bern\n", "Oslo-Rome Rome-Bern"),
        ("n1,n2\nn3,n4\nn4,n5\n", "n1-n2 n3-n4 n4-n5"),
        ("node1,node2\nOslo,Rome\nRome,Bern\n", "Oslo-Rome Rome-Bern"),
        ("person,friend\nAnn,Bo\nBo,Cy\n", "Ann-Bo Bo-Cy"),
        ("0,1\nAnn,Bo\nBo,Cy\n", "Ann-Bo Bo-Cy"),
        ("hub,1\n1,2\n2,3\n", "hub-1 1-2 2-3"),
        ("start end\nstart a\na end\n", "start-end start-a a-end"),
        ("source a 1\nsource target 4\na target 2\n", "source-a source-target a-target"),
        ("source target 4\nsource a 1\na target 2\n", "source-target source-a a-target"),
        ("10 500\n500 7\n", "10-500 500-7"),
        ("007,7\n7,07\n", "007-7 7-07"),
        ("1.1 1.10\n1.10 1.2\n", "1.1-1.10 1.10-1.2"),
        ("1,2.0\n2,3.0\n", "1-2.0 2.0-3.0"),
        ("1.0e+00 2.0e+00\n2.0e+00 1.2e+01\n", "1-2 2-12"),
        ("NA,null\nnull,nan\nnan,None\n", "NA-null null-nan nan-None"),
        ("C# F#\nF# a#b\n", "C#-F# F#-a#b"),
        ("#py #go\n#go #c\n", "#py-#go #go-#c"),
        ("source,target\n#1,#2\n#2,x\n", "#1-#2 #2-x"),
        ("source,target\na,b\n#tag,b\n", "a-b #tag-b"),
        ("#tag,b\nb,c\n", "#tag-b b-c"),
        ("#my graph\na b\nb c\n", "a-b b-c"),
        ("1 2\n#2 3\n% 3 4\n// note\n1 3 # why\n", "1-2 1-3"),
        ("a b\n#a c\nb c\n", "a-b b-c"),
        ("New York,San José\nSan José,St. John's\n", "New York-San José San José-St. John's"),
        ("New York\tLos Angeles\nLos Angeles\tRome\n", "New York-Los Angeles Los Angeles-Rome"),
        ("Doe, J;Roe, A\nRoe, A;Poe, E\n", "Doe, J-Roe, A Roe, A-Poe, E"),
        ("Doe, J\tRoe, A\nRoe, A\tPoe, E\n", "Doe, J-Roe, A Roe, A-Poe, E"),
        ('"Doe, J","5"" disk"\n"5"" disk",x\n', 'Doe, J-5" disk 5" disk-x'),
        ('"New York" Rome\nRome "a b"\n', "New York-Rome Rome-a b"),
        ("Route 1,Route 2\nRoute 2,Route 3\n", "Route 1-Route 2 Route 2-Route 3"),
        ("a:1|x,b:2|y\nb:2|y,c:3|z\n", "a:1|x-b:2|y b:2|y-c:3|z"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)"),
        ("a -> b\nb -> c\n", "a-b b-c"),
        ("1, 2\n2, 3\n", "1-2 2-3"),
        ("1 2\t5\n3 4\t6\n", "1-2 3-4"),
        ("1\t\t2\n100\t2\n", "1-2 100-2"),
        ("1::2::5\n2::3::4\n", "1-2 2-3"),
        ("1 2\n2 3 5\n1 3 0.5 1999\n", "1-2 2-3 1-3"),
        ("Zoe\u0308,a\nZoë,b\nO'Neil,a\nO’Neil,b\n", "Zoe\u0308-a Zoe\u0308-b O'Neil-a O'Neil-b"),
        ("My small network\n1 2\n2 3\n", "1-2 2-3"),
        ("c d\np q\nc p\n", "c-d p-q c-p"),
        ("graph a\na b\n", "graph-a a-b"),
        ("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n", "L1-R1 L1-R2 L2-R1"),
        ("1 2 5\n2 3 1\n1 3 2\n", "1-2 2-3 1-3"),
        ("0 1 1\n1 2 1\n2 0 1\n", "0-1 1-2 2-0"),
        ("0 1\n1 2\n", "0-1 1-2"),
        ("a b 1\nb c 2\n", "a-b b-c"),
        ("1,2,\n2,3,\n", "1-2 2-3"),
        ("90,70,\n2,3,5\n3,4,5\n", "90-70 2-3 3-4"),
        ("4 3\na b\nb c\nc d\n", "a-b b-c c-d"),
        ("1,2 # why\n2,3\n", "1-2 2-3"),
        ("X1 X2\na b\nb c\n", "a-b b-c"),
        ("id,a,b\n1,x,y\n2,y,z\n", "x-y y-z"),
        ("Traffic in 2024\n1 2 3\n2 3 4\n", "1-2 2-3"),
        ("source,target,2019\na,b,1\nb,c,2\n", "a-b b-c"),
        ('"1" 1 5\n"2" 5 7\n', "1-5 5-7"),
        ("u,v\na,b\nb,c\n", "a-b b-c"),
        ("3,4\n3,2\n2,1\n3,1\n", "3-4 3-2 2-1 3-1"),
    ],
)
def test_labels_and_rows(read, text, expected):
    assert edges(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("source,target\na,b\nc\nd,e\n", "line 3: found only 'c'"),
        ("source,target\na,b\nc,\n", "line 3: this row has no target"),
        ("source,target,km\na,b,1\nDoe, J,b,2\n", "line 3: found 4 cells where the header has 3"),
        ("source,target,km\na,b,1,5\nb,c,2,5\n", "line 2: found 4 cells"),
        ("1,2,3\n2,3,1,5\n3,4,2\n4,5,7\n", "line 2: found 4 cells"),
        ("a b\nNew York b\nb c\n", "line 2: found 3 cells where most rows have 2"),
        ("Ann Lee Bo Day\nBo Day Cy Fox\n", "needs quotes"),
        ("Node 1 Node 2\nNode 2 Node 3\n", "needs quotes"),
        ("1 2 3\n2 1\n3 1 4\n4 3\n", "adjacency list, which mecs does not read"),
        ("1: 2 3\n2: 1 3\n", "adjacency list"),
        ("(1, 2)\n(2, 3)\n", "bracket"),
        ('source,target\n"a,b\nb,c\n', "line 2: a quote is never closed"),
        ("1 2 0.5\n2 3 0.5\n3 4", "line 3: the last row has too few cells"),
        ("Oslo,Rome\nBern,Wien\nWien,Graz\n", "give --header yes or --header no"),
        ("0.5 1 2\n1.5 2 3\n", "--source and --target"),
        ("e1,a,b\ne2,b,c\n", "--source and --target"),
        ("Id,Label\n1,Ann\n2,Bo\n", "table of nodes"),
        ("Id,Label,Weight\n1,Ann,3\n2,Bo,4\n", "--source and --target"),
        ("Source,Weight\nAnn,3\nBo,4\n", "--source and --target"),
        ("source,target\n", "no edge"),
        ("e 1 2\ne 2 3\n", "DIMACS"),
        ("0,1,2,3\n1,2,3,4\n2,3,4,5\n3,4,5,6\n", "--format matrix or --format edgelist"),
        ("Ann\nBo\nCy\n", "line 1: found only 'Ann'"),
        ("# nothing\n", "no edge"),
        (" \n", "empty"),
        ("404: Not Found", "error message"),
        ("# Nodes: 9 Edges: 12\n1 2\n2 3\n3 4", "line 4: holds 3 edges, but its comment declares 12"),
        ("9 5 5\n1 2\n2 3\n3 4\n", "line 1: this looks like a size line"),
    ],
)
def test_what_cannot_be_read_is_refused(refusal, text, words):
    assert words in refusal(text)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("Oslo,Rome\nBern,Wien\n", {"header": "yes"}, "Bern-Wien"),
        ("Oslo,Rome\nBern,Wien\n", {"header": False}, "Oslo-Rome Bern-Wien"),
        ("e1,a,b\ne2,b,c\n", {"source": 2, "target": "3"}, "a-b b-c"),
        ("Notes\nid,in,out\n1,a,b\n2,b,c\n", {"source": "OUT", "target": "in"}, "b-a c-b"),
        ("a/b\nb/c\n", {"delimiter": "/"}, "a-b b-c"),
        ("a,x b\nb c,y\n", {"delimiter": "space"}, "a,x-b b-c,y"),
        ("a b\n#a c\n", {"comment": "none"}, "a-b #a-c"),
        ("! note\n#a b\nb c\n", {"comment": "!"}, "#a-b b-c"),
        ("1 2 3\n2 3\n3 4 1\n", {"format": "edgelist"}, "1-2 2-3 3-4"),
        ("4 3\n1 2\n2 3\n3 4\n", {"header": "no"}, "4-3 1-2 2-3"),
        ("9 5 5\n1 2\n2 3\n", {"header": "yes"}, "1-2 2-3"),
        ("Київ,b\nb,c\n".encode("cp1251"), {"encoding": "cp1251"}, "Київ-b b-c"),
    ],
)
def test_options_settle_doubts(read, text, options, expected):
    assert edges(read(text, **options)) == expected


@pytest.mark.parametrize("size", ["5 4", "4 5", "5 5 4", "4 5 5", "5", "5\t4"])
def test_a_size_line_that_fits(read, size):
    network = read(f"{size}\n1 2\n2 3\n3 5\n1 4\n")
    assert edges(network) == "1-2 2-3 3-5 1-4"
    assert noticed(network, "line 1 as a size line")


def test_a_size_line_declares_isolated_nodes(read):
    assert sorted(read("6 4\n1 2\n2 3\n3 5\n1 5\n").labels) == list("123456")


@pytest.mark.parametrize(
    "text", ["5 3\n1 2\n2 3\n2 5\n1 4\n", "3 2\n1 2\n1 3\n", "4 3\n1 2\n2 3\n1 4\n", "1 2\n0 1\n2 0\n"]
)
def test_a_first_edge_is_no_size_line(read, text):
    assert read(text).edges == text.count("\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Links\nsource,target\na,b\n", "skipped line 1 as a title: 'Links'"),
        ("1 2\n# gone\n2 3\n", "1 comment line"),
        ("a b\n#a c\nb c\n", "--comment none"),
        ("source,target\nAnn,b\nann,b\n", "look alike"),
        ("source,target\nAnn,b\nAnn.,b\n", "look alike"),
        ("source,target\n#N/A,b\nb,c\n", "error value"),
        ("source,target,km\na,b\nb,c,1\n", "from line 2"),
        ("# Nodes: 9 Edges: 12\n1 2\n", "may be cut off"),
        ("town,near,km\na,b,1\nb,c,1\n", "took 'town' and 'near' as the ends"),
    ],
)
def test_nothing_is_assumed_in_silence(read, text, words):
    assert noticed(read(text), words)


@pytest.mark.parametrize(
    ("delimiter", "cells", "options", "lengths"),
    [
        (",", ['"1,234.5"', "2"], {}, [1234.5, 2]),
        (";", ["1.234,5", "2"], {}, [1234.5, 2]),
        (";", ["1\u00a0234,5", "2"], {}, [1234.5, 2]),
        (";", ["1.5", "2.250"], {}, [1.5, 2.25]),
        (";", ["1,250", "2"], {}, [1.25, 2]),
        (",", ["1.250", "1E+2"], {}, [1.25, 100]),
        (",", ["１２", ".5"], {}, [12, 0.5]),
        (";", ["1.250", "2"], {"decimal": "comma"}, [1250, 2]),
        (",", ['"1,250"', "2"], {"decimal": "point"}, [1250, 2]),
        (";", ["1.250", "2"], {}, "--decimal"),
        (",", ['"1,250"', "2"], {}, "--decimal"),
        (";", ["1,5", "about 2"], {}, "line 3: edge b - c has km 'about 2'"),
        (",", ["1", "NA"], {}, "line 3: edge b - c has no km"),
        (",", ["1", "-2"], {}, "line 3: edge b - c has km '-2'"),
        (",", ["inf", "2"], {}, "line 2: edge a - b has km 'inf'"),
        (",", ["1e999", "2"], {}, "line 2: edge a - b has km"),
    ],
)
def test_numbers(read, refusal, delimiter, cells, options, lengths):
    rows = [("source", "target", "km"), ("a", "b", cells[0]), ("b", "c", cells[1])]
    text = "".join(delimiter.join(row) + "\n" for row in rows)
    assert read(text, **options).edges == 2
    if isinstance(lengths, str):
        assert lengths in refusal(text, weight="km", **options)
    else:
        assert read(text, weight="km", **options).lengths.tolist() == lengths


def test_extra_columns_are_typed_attributes(read):
    assert read("1 2 0.5 1999 007 true x\n2 3 2 NA 12 FALSE NA\n").edge_attributes == {
        "weight": [0.5, 2],
        "column4": [1999, None],
        "column5": ["007", "12"],
        "column6": [True, False],
        "column7": ["x", "NA"],
    }


def test_the_third_column_is_weight_even_if_a_comment_names_it(read):
    assert edges(read("# from to km\n1 2 5\n2 3 7\n", weight="weight")) == "1-2:5 2-3:7"


@pytest.mark.parametrize("seed", range(16))
def test_what_other_libraries_write(tmp_path, seed):
    chance = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(chance.randint(5, 30), chance.choice([2, 4]), 0.5, seed=seed)
    name = chance.choice([int, lambda v: v + 1, lambda v: 7 * v + 100, "n{}".format, "{:03}".format])
    graph = nx.relabel_nodes(graph, name)
    for _, _, row in graph.edges(data=True):
        row["weight"] = chance.choice([1, 2, 3, 4.5] if seed % 2 else [1, 2, 3])
    frame, path = nx.to_pandas_edgelist(graph).sample(frac=1, random_state=seed), tmp_path / "graph.txt"
    writers = [
        lambda: nx.write_edgelist(graph, path),
        lambda: nx.write_weighted_edgelist(graph, path),
        lambda: nx.write_pajek(nx.relabel_nodes(graph, str), path),
        lambda: nx.write_gml(graph, path),
        lambda: nx.write_gexf(graph, path),
        lambda: nx.write_graphml(graph, path),
        lambda: frame.to_csv(path),
        lambda: frame.to_csv(path, index=False, header=False),
        lambda: frame.to_csv(path, sep=";", decimal=","),
        lambda: frame.to_csv(path, sep="\t", index=False, quoting=1, encoding="utf-16"),
        lambda: frame.to_json(path, orient="records"),
        lambda: frame.to_json(path, orient="records", lines=True),
        lambda: frame.to_json(path),
        lambda: frame.to_json(path, orient="split"),
        lambda: frame.to_parquet(path),
        lambda: nx.to_pandas_adjacency(graph).to_csv(path),
        lambda: nx.to_pandas_adjacency(graph).to_csv(path, sep=" ", index_label=False),
    ]
    if pd.api.types.is_integer_dtype(frame["source"]):
        writers.append(lambda: np.savetxt(path, frame.to_numpy()))
    for number, write in enumerate(writers):
        write()
        assert edge_set(load_graph(path, weight="weight")) == edge_set(load_graph(graph, weight="weight")), (
            number
        )


@pytest.mark.parametrize(
    "row",
    [
        "{} {}",
        "{}\t{}\t1.5",
        "{},{},x y",
        "n{};n{};2,5",
        "{} {} ",
        "{}  {}",
        "0{} {}",
        "{0}.{1} {1}.{0}",
        '"{}",{}',
        "é{}|{}|",
    ],
)
@pytest.mark.parametrize("oddity", ["", "\n", "# note\n", " ", "\u00a0"])
def test_arrow_reads_what_the_plain_way_reads(read, monkeypatch, row, oddity):
    rows = [row.format(u, v) + "\n" for u, v in nx.gnm_random_graph(60, 260, seed=1).edges]
    text = "".join(rows[:230]) + oddity + "".join(rows[230:])
    plain = read(text, header="no", source=1, target=2)
    monkeypatch.setattr(delimited, "LARGE", 1000)
    fast = read(text, header="no", source=1, target=2)
    assert (edges(fast), fast.labels, fast.edge_attributes) == (
        edges(plain),
        plain.labels,
        plain.edge_attributes,
    )
    assert fast.notices == plain.notices


def test_a_fault_deep_in_a_large_file_has_its_line(refusal):
    rows = [f"{v} {v + 1} 1.5\n" for v in range(30_000)]
    rows[25_000] = "1 9 -1\n"
    assert "line 25002: edge 1 - 9" in refusal("# a path\n" + "".join(rows), weight="weight")

"""No silent guess: which columns are taken as the ends, what is said of it, and what is refused."""

import json
import random

import networkx as nx
import pytest

from mecs_tasks import InputError
from tests.mecs_tasks.graphs.views import edge_set, edges, noticed

LINKS = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 1), (2, 5), (3, 7), (7, 4)]
PAIRS = {frozenset(map(str, link)) for link in LINKS}


def table(header, row):
    """`row` is formatted with a link's ends u and v, and its place n."""
    return header + "\n" + "".join(row.format(u=u, v=v, n=n) + "\n" for n, (u, v) in enumerate(LINKS))


@pytest.mark.parametrize(
    ("header", "row", "taken"),
    [
        ("source,target,from_id,to_id", "{u},{v},1{u},1{v}", "'source' and 'target'"),
        ("town,near,start,end", "1{u},1{v},{u},{v}", "'start' and 'end'"),
        ("start,end,from_station,to_station", "{n},1{n},{u},{v}", "'from_station' and 'to_station'"),
        ("start,end,town,near", "08:0{n},08:1{n},{u},{v}", "'town' and 'near'"),
        ("from,to,site_a,site_b", "2024-01-0{u},2024-01-0{v},{u},{v}", "'site_a' and 'site_b'"),
        ("start,end,station1,station2", "170000000{u},170000000{v},{u},{v}", "'station1' and 'station2'"),
        ("from,to,i,j", "10{n},20{n},{u},{v}", "'i' and 'j'"),
        ("town,near,p1,p2", "{u},{v},1{u},2{v}", "'town' and 'near'"),
        ("", "1{n}7 {u} {v} 4.5", "column 2 and column 3"),
        ("", "{u} {v} 4.5 1999", "column 1 and column 2"),
    ],
)
def test_the_ends_are_told(read, header, row, taken):
    network = read(table(header, row))
    assert edge_set(network).keys() == PAIRS
    assert noticed(network, f"took {taken} as the ends; if they are not, name the two with --source")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("from,to,km", "{u},{v},2"),
        ("", "{u} {v} 2.5"),
        ("", "{u} {v}"),
        ("source,target,km,eur", "{u},{v},1,2"),
        ("from,to,kind", "{u},{v},road"),
        ("name,u,v,lanes", "Elm,{u},{v},1"),
        ("link_id,lanes,from_node_id,to_node_id,speed1,speed2", "{n},2,{u},{v},50,30"),
        ("node1,node2,km,eur", "{u},{v},1,2"),
    ],
)
def test_a_plain_edge_list_needs_no_word(read, header, row):
    assert not noticed(read(table(header, row)), "took ")


@pytest.mark.parametrize(
    ("header", "row", "cause", "ends"),
    [
        ("start,end", "08:0{u},08:0{v}", "'start' holds times", (1, 2)),
        ("from,to,km", "2024-01-0{u} 10:00,2024-01-0{v} 10:00,3", "'from' holds times", (1, 2)),
        ("from,to", "{u}.5,{v}.5", "'from' holds measurements", (1, 2)),
        ("from,to", "{u} km,{v} km", "'from' holds measurements", (1, 2)),
        ("site,built", "s{u},yes", "'built' holds yes or no", (1, 2)),
        ("from,to", "a{n},b{n}", "nearly every edge would be on its own", (1, 2)),
        ("", "10{n} 20{n} 3", "nearly every edge would be on its own", (1, 2)),
        ("", "{u} 1 {v} 1 1", "column 1 and column 3 share far more labels", (1, 3)),
    ],
)
def test_what_cannot_be_a_network_is_refused_unless_named(read, refusal, header, row, cause, ends):
    text = table(header, row)
    assert cause in refusal(text) and "--source" in refusal(text)
    network = read(text, source=ends[0], target=ends[1])
    assert network.edges >= 7 and not noticed(network, "--source")


def links_with_ids(seed):
    """Return random links, and their text with a first column of ids that has gaps."""
    chance = random.Random(seed)
    nodes = chance.randint(6, 30)
    links = list(nx.connected_watts_strogatz_graph(nodes, 4, 0.5, seed=seed).edges)
    first = chance.choice([0, 1, 100])
    ids = chance.sample(range(first, first + 2 * len(links)), len(links))
    tail = chance.choice(["", " 2.5", " 3"])
    rows = zip(sorted(ids) if seed % 2 else ids, links, strict=True)
    return links, "".join(f"{n} {u} {v}{tail}\n" for n, (u, v) in rows)


def test_ids_with_gaps_are_never_taken_as_an_end(read):
    refused = 0
    for links, text in map(links_with_ids, range(40)):
        try:
            network = read(text)
        except InputError as error:
            assert "--source" in str(error), text
            refused += 1
        else:
            assert edge_set(network).keys() == {frozenset(map(str, link)) for link in links}, text
    assert refused <= 5


def test_an_empty_end_is_not_replaced(refusal):
    assert "no source in column 'Site A'" in refusal(table("Link,Site A,Site B,Built", "L{n},,{v},yes"))


def test_no_other_column_stands_in(refusal):
    assert "'Site' is empty" in refusal(table("Link,Site,Other,Kind", "L{n},,{v},road"))
    assert "column 2 is empty" in refusal(table("", "t{u},,road,3"))
    assert "only 0 and 1" in refusal("site,built\n1,0\n2,1\n3,0\n4,1\n2,0\n")


def test_json_lists_are_tables_too(read, refusal):
    links = [{"start": f"08:0{u}", "end": f"08:0{v}", "a_node": u, "b_node": v} for u, v in LINKS]
    text = json.dumps({"elements": [{"uid": 1}], "trips": links})
    assert edge_set(read(text)).keys() == PAIRS and noticed(read(text), "took 'a_node' and 'b_node'")
    assert edge_set(read(text, source="b_node", target="a_node")).keys() == PAIRS
    assert "nor one with the keys p and q" in refusal(text, source="p", target="q")


def test_advice_is_not_what_was_given(refusal):
    assert "give the --delimiter" in refusal("a/b\nb/c\n")
    assert "no line has a ';'" in refusal("a/b\nb/c\n", delimiter=";")
    assert "--delimiter" not in refusal("from,to\na,b\nDoe, J,b\n", delimiter=",")


def test_lines_of_an_unknown_format_are_not_blamed(refusal):
    message = refusal("BUSES\n1 10\n2 20\n3 20\nLINES\n1 1 2 5\n2 2 3 5\n3 3 1 5\nEND\n")
    assert "too unlike to be one table" in message and "--format" not in message


@pytest.mark.parametrize(
    ("cells", "lengths"),
    [
        (["4.5 km", "2km"], [4.5, 2]),
        (["4.5 km", "0"], [4.5, 0]),
        (['"4,5 km"', "2\u00a0km"], [4.5, 2]),
        (['"1,200 €"', "950 €"], [1200, 950]),
        (['"$1,200.50"', "$3"], [1200.5, 3]),
        (["4.5 km", "200 m"], "line 3: edge b - c has km '200 m'; other edges are in km"),
        (["4.5 km", "200"], "other edges are in km"),
        (['"1,200 km"', "2 km"], "--decimal"),
        (["1.200 €", "2 €"], "--decimal"),
        (["4B", "5B"], "plain number"),
    ],
)
def test_one_unit_throughout(read, refusal, cells, lengths):
    text = f"from,to,km\na,b,{cells[0]}\nb,c,{cells[1]}\n"
    if isinstance(lengths, str):
        assert lengths in refusal(text, weight="km")
    else:
        assert read(text, weight="km").lengths.tolist() == lengths


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("'from','to'\n'Doe, J','O''Neil'\n'O''Neil',x\n", "Doe, J-O'Neil O'Neil-x"),
        ("'New York' Rome\nRome 'a b'\n", "New York-Rome Rome-a b"),
        ("'s-Gravenhage,'t Zand\n't Zand,Land's End\n", "'s-Gravenhage-'t Zand 't Zand-Land's End"),
        ('a\t"b\nc"\t1\na\td\t2\nd\te\t3\n', "a-b\nc a-d d-e"),
    ],
)
def test_quotes(read, text, expected):
    assert edges(read(text)) == expected


@pytest.mark.parametrize("header", ["a,b,len", "Ort,Nachbar,Strecke", None])
def test_any_header_shows_above_numbers_with_units(read, header):
    rows = "007,Bergen,4.5 km\nBergen,Alta,3 km\n007,Alta,7 km\n"
    network = (
        read(f"{header}\n{rows}", weight=header.split(",")[2]) if header else read(rows, weight="weight")
    )
    assert network.lengths.tolist() == [4.5, 3, 7]

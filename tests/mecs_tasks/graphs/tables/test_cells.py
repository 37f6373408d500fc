"""Prices, cells that hold lists, and a row of types: none of them spoils a table."""

import random
from contextlib import suppress

import pytest

from mecs_tasks import InputError
from tests.mecs_tasks.graphs.formats.test_every_format import SAVED_AGAIN, mutated
from tests.mecs_tasks.graphs.views import edges, noticed

MARKS = ["{} €", "{} zł", "R$ {}", "US${}", "{} Kč", "{} Ft", "CZK {}", "{} HUF", "₩{}", "{} ₽", "{} руб."]
MARKS += ["Rs. {}", "Rp{}", "{} kr.", "R {}", "RM{}", "{}円", "{} lei", "S/ {}", "₺{}"]


def priced(mark, *amounts, delimiter="\t"):
    rows = [("from", "to", "price"), *((n, n + 1, mark.format(amount)) for n, amount in enumerate(amounts))]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("mark", MARKS)
def test_all_currencies_are_read_alike(read, refusal, mark):
    def prices(*amounts, delimiter="\t", **options):
        return read(priced(mark, *amounts, delimiter=delimiter), weight="price", **options).lengths.tolist()

    assert (
        prices("1.200,50", "900,00")
        == prices("1,200.50", "900")
        == prices("1 200,5", "900,00")
        == [1200.5, 900]
    )
    assert prices("1,200", "900") == prices("1.200", "900", delimiter=";") == [1200, 900]
    assert "--decimal" in refusal(priced(mark, "1.200", "900"), weight="price")
    assert prices("1.200", "900", decimal="comma") == [1200, 900]


@pytest.mark.parametrize(
    ("cell", "price"), [("1 200,- Kč", 1200), ("₹1,20,000", 120_000), ("1.250 miles", 1.25)]
)
def test_local_ways_to_write_an_amount(read, cell, price):
    assert read(priced("{}", cell, "0"), weight="price").lengths.tolist() == [price, 0]


@pytest.mark.parametrize("mark", ["{} tugrik", "{} KWD"])
@pytest.mark.parametrize("amount", ["1.200", "1,200"])
def test_a_unit_that_may_have_three_decimals_or_none_is_not_guessed(refusal, mark, amount):
    assert "--decimal" in refusal(priced(mark, amount, "900"), weight="price")


def test_labels_are_no_prices(read):
    network = read("from,to,road\nR1,R2,R 12\nR2,R3,R 101\n")
    assert edges(network) == "R1-R2 R2-R3" and network.edge_attributes["road"] == ["R 12", "R 101"]


def ring(header, row):
    return header + "\n" + "".join(row.format(u=u, v=u % 4 + 1) + "\n" for u in range(1, 5))


TABLES = {
    "semicolons": ring("name,u,v,uses,km", "Elm,{u},{v},walk;bike,2"),
    "more semicolons": ring("name,u,v,uses,km", "Elm,{u},{v},a;b;c;d;e;f,2"),
    "bars": ring("name,u,v,km,uses", "Elm;Oak,{u},{v},2,walk|bike"),
    "commas": ring("name;u;v;uses;km", "Elm;{u};{v};walk,bike,car;2"),
    "a set": ring("from,to,modes,km", "{u},{v},{{'car'}},2"),
    "sets at the end": ring("from,to,km,modes,days", "{u},{v},2,{{'car'}},{{'mon'}}"),
    "a quoted set": ring("from,to,modes,km", "{u},{v},\"{{'car', 'bus'}}\",2"),
    "objects": ring("from,to,tags,km", "{u},{v},\"{{'seen': datetime.date(2024, 1, 1)}}\",2"),
    "a key like a column": ring("from,to,km,tags", "{u},{v},2,{{'km': 7}}"),
    "types": ring("link,kind,origin,dest,km\nint,string,int,int,km", "5{u},road,{u},{v},2"),
    "sized types": ring("u;v;km\nInteger(10);Integer(10);Real(8.2)", "{u};{v};2"),
    "a tibble": ring("from to km\n<int> <int> <dbl>", "{u} {v} 2"),
    "a second header": ring("from,to,km\nStartknoten,Endknoten,Länge", "{u},{v},2"),
    "totals of the ends too": ring("name,u,v,km", "Elm,{u},{v},2") + "Total,10,10,8\n",
    "groups above the header": ring("About,Ends,,Values\nname,u,v,km", "Elm,{u},{v},2"),
    "prices": ring("from;to;km", "{u};{v};R$ 2,00"),
}


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_odd_cells_saved_in_any_way(read, text):
    for way, save in SAVED_AGAIN.items():
        assert edges(read(save(text), weight="km")) == "1-2:2 2-3:2 3-4:2 4-1:2", way


@pytest.mark.parametrize("text", TABLES.values(), ids=TABLES)
def test_odd_cells_mutated_give_a_graph_or_our_error(read, text):
    chance, outcomes, rounds = random.Random(text), 0, 40
    for _ in range(rounds):
        with suppress(InputError):
            outcomes += read(mutated(text.encode(), chance), weight="km").edges > 0
    assert 0 < outcomes < rounds


def test_a_row_of_types_is_told_and_types_may_be_labels(read):
    network = read("from,to,km\nstr,str,float64\na,b,1\nb,c,2\n", weight="km")
    assert edges(network) == "a-b:1 b-c:2" and noticed(network, "skipped line 2")
    assert edges(read("from,to\nint,float\nfloat,double\nchar,int\n")) == "int-float float-double char-int"

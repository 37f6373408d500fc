"""What software writes for a missing value never becomes a node in silence."""

import pandas as pd
import pytest

from mecs_tasks import InputError
from mecs_tasks.graphs import load_graph, write_graph
from tests.mecs_tasks.graphs.views import edges, noticed


@pytest.mark.parametrize("gap", ["n/a", "NaN", "NA", "NULL", "None", "\\N", "-", "#REF!"])
@pytest.mark.parametrize("rows", [3, 30_000])
def test_a_placeholder_among_the_ends_is_told(read, gap, rows):
    text = "from,to\n" + "".join(f"{node},{node + 1}\n" for node in range(rows)) + f"2,{gap}\n"
    assert noticed(read(text), f"the label {gap!r} may be a missing")


@pytest.mark.parametrize("gap", ["n/a", ""])
def test_a_placeholder_in_a_typed_table_is_told(tmp_path, gap):
    frame = pd.DataFrame({"from": ["a", "b", gap], "to": ["b", "c", "a"]})
    frame.to_parquet(tmp_path / "links.parquet")
    assert all(
        noticed(load_graph(graph), "may be a missing") for graph in (frame, tmp_path / "links.parquet")
    )


def test_a_label_in_quotes_is_meant_and_is_written_so(read, tmp_path):
    network = read('from,to\n"NA",EU\nEU,AS\nAS,"NA"\n')
    write_graph(network, tmp_path / "copy.csv")
    for each in (network, load_graph(tmp_path / "copy.csv")):
        assert edges(each) == "NA-EU EU-AS AS-NA" and not each.notices


def test_a_row_of_nodes_without_a_label_may_be_of_another_format(read, tmp_path):
    (nodes := tmp_path / "nodes.txt").write_text("id,people\na,5\nb,6\n,8\nc,7\n")
    with pytest.raises(InputError, match=r"line 4: this row has no label; give it one.*another program"):
        read("from,to\na,b\nb,c\n", nodes=str(nodes))

"""A sound file of a format that is not read is refused with advice that works, and is never blamed."""

import gzip

import pandas
import pytest

from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.views import edges

MATSIM = """<network name="town"><nodes>
<node id="a" x="0" y="0"/><node id="b" x="1" y="0"/><node id="c" x="1" y="1"/>
</nodes><links capperiod="01:00:00">
<link id="1" from="a" to="b" length="4" freespeed="9"/><link id="2" from="b" to="c" length="5" freespeed="9"/>
</links></network>"""
DOCTYPE = '<?xml version="1.0"?>\n<!DOCTYPE {0} SYSTEM "http://www.matsim.org/files/dtd/{0}_v2.dtd">\n'


@pytest.mark.parametrize("start", ["", DOCTYPE.format("network")])
def test_the_advice_for_a_matsim_network_works(refusal, tmp_path, monkeypatch, start):
    message = refusal(gzip.compress((start + MATSIM).encode()), "network.xml.gz")
    assert "MATSim network" in message
    monkeypatch.chdir(tmp_path)
    exec(message[message.index("pandas.") :], {"pandas": pandas, "FILE": "network.xml.gz"})
    assert edges(load_graph("links.csv", weight="length", directed=True)) == "a-b:4 b-c:5"


def test_other_files_of_transport_models_are_named(refusal):
    assert "MATSim" in refusal(DOCTYPE.format("population") + '<population><person id="1"/></population>')
    hdf = b"\x89HDF\r\n\x1a\n" + bytes(800)
    assert "openmatrix" in refusal(hdf, "trips.omx") and "OMX" in refusal(hdf + b"OMX_VERSION\0", "trips.h5")
    assert "OMX" not in refusal(hdf, "trips.h5")


@pytest.mark.parametrize(
    "text",
    [
        "t nodes\na 1 0 0\na 2 1 0\na 3 1 1\nt links\na 1 2 4 c 1\na 2 3 5 c 1\n",
        "4\n1 2 4\n2 3 5\n3 4 1\nEOF\n",
        "from to km\n1 2 4\n2 3 5\n3 4 1\nEND\n",
        "BEGIN\nfrom,to,km\n1,2,4\n2,3,5\nNODES\n1,0,0\n2,0,1\n3,1,1\nEND\n",
        "Version 300\nCharset Neutral\nData\nLine 0 0 1 1\nPen (1,2,0)\nLine 1 1 2 2\nPen (1,2,0)\n",
        "1,2,4\n2,3,5\n3,1,6\n/\n1,0,0\n2,0,1\n/\n",
        "N,1,0,0\nN,2,1,0\nN,,,\nL,1,2,4\n",
    ],
)
def test_no_line_of_an_unknown_format_is_blamed(refusal, text):
    assert "complete or remove" not in refusal(text)


@pytest.mark.parametrize("row", ["b", "b,,3", ",b,3"])
def test_a_gap_in_a_table_of_edges_is_blamed(refusal, row):
    message = refusal(f"from,to,km\na,b,1\n{row}\nb,c,2\nc,a,2\n")
    assert message.startswith(", line 3") and "complete or remove" in message

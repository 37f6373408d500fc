import itertools

import numpy as np
import pytest

from mecs_tasks.graphs import load_graph
from tests.mecs_tasks.graphs.views import edges, noticed

MATRIX = np.array([[0, 1, 2, 3], [1, 0, 0, 5], [2, 0, 0, 6], [3, 5, 6, 0]])
LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0 0 5 2 0 0 6 3 5 6 0",
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), "1 2 3 0 5 6"),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), "1 2 0 3 5 6"),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), "0 1 2 3 0 0 5 0 6 0"),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), "0 1 0 2 0 0 3 5 6 0"),
}


def explicit(layout, numbers, nodes=4):
    head = f"DIMENSION: {nodes}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    return f"{head}EDGE_WEIGHT_SECTION\n{numbers}\nEOF\n"


def placed(rule, *places):
    rows = "".join(f"{node} {place}\n" for node, place in enumerate(places, 1))
    return f"NAME : x\nDIMENSION : {len(places)}\nEDGE_WEIGHT_TYPE : {rule}\nNODE_COORD_SECTION\n{rows}"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_of_a_matrix(read, refusal, layout):
    network = read(explicit(layout, LAYOUTS[layout]), weight="weight")
    assert network.lengths.tolist() == [MATRIX[pair] for pair in itertools.combinations(range(4), 2)]
    assert "cut off" in refusal(explicit(layout, LAYOUTS[layout][:-2]))


@pytest.mark.parametrize(
    ("rule", "places", "weight"),
    [
        ("EUC_2D", ("0 0", "1.5 2"), 3),
        ("EUC_2D", ("0 0", "1 1"), 1),
        ("CEIL_2D", ("0 0", "1 1"), 2),
        ("EUC_3D", ("0 0 0", "2 3 6"), 7),
        ("MAN_2D", ("0 0", "-3 4"), 7),
        ("MAX_2D", ("0 0", "3 -4"), 4),
        ("ATT", ("0 0", "30 40"), 16),
        ("GEO", ("0.00 0.00", "0.00 -1.30"), 167),  # a degree and a half of the equator
    ],
)
def test_rules(read, rule, places, weight):
    assert read(placed(rule, *places), weight="weight").lengths.tolist() == [weight]


def test_an_asymmetric_matrix_is_directed(read):
    text = explicit("FULL_MATRIX", "9999 5 3 9999", 2)
    assert edges(read(text, weight="weight", directed=True)) == "1-2:5 2-1:3"
    assert noticed(read(text), "direction of 2 arcs")


def test_candidates_keep_the_files_weights(read):
    assert (
        edges(read(placed("MAN_2D", "0 0", "1 1", "5 5"), weight="weight", candidates="nearest:1"))
        == "1-2:2 2-3:8"
    )
    text = explicit("UPPER_ROW", LAYOUTS["UPPER_ROW"])
    assert edges(read(text, weight="weight", candidates="nearest:1")) == "1-2:1 1-4:3 2-3:0"


def test_lists_of_neighbours(read):
    assert (
        edges(read("DIMENSION: 3\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n1 2 3 -1\n2 3 -1\n-1\n"))
        == "1-2 1-3 2-3"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (placed("XRAY1", "0 0", "1 1"), "no rule 'XRAY1'"),
        (placed("EUC_2D", "0 0", "1"), "line 6: found 1 values"),
        (placed("EUC_2D", "0 0", "1 1").replace("\n2 ", "\n1 "), "each node once"),
        ("TYPE : TOUR\nDIMENSION : 2\nTOUR_SECTION\n1\n2\n-1\n", "a tour"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in refusal(text)


def test_the_published_optimum_of_a_real_problem(shared):
    """Held and Karp's recursion on gr17, whose shortest tour is 2085."""
    network = load_graph(shared / "designs/maps/gr17.tsp", weight="weight")
    weights = np.zeros((17, 17))
    weights[tuple(network.ends.T)] = weights[tuple(network.ends.T[::-1])] = network.lengths
    best, sets = np.full((2**16, 16), np.inf), np.arange(2**16)
    best[2 ** np.arange(16), np.arange(16)] = weights[16, :16]
    for size, last in itertools.product(range(2, 17), range(16)):
        chosen = sets[(np.bitwise_count(sets) == size) & (sets >> last & 1 == 1)]
        best[chosen, last] = (best[chosen ^ 1 << last] + weights[last, :16]).min(axis=1)
    assert (best[-1] + weights[16, :16]).min() == 2085

import random

import networkx as nx
import pytest

from tests.mecs_tasks.graphs.views import edge_set, edges, noticed


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def pairs(rows):
    return {frozenset(map(str, row[:2])) for row in rows}


@pytest.mark.parametrize("header", ["", "Row,p,q,km\n"])
@pytest.mark.parametrize("label", [int, lambda v: v + 1, lambda v: 5000 + 7 * v, "n{}".format])
def test_row_numbers_are_no_end(read, label, header):
    rows = [(label(u), label(v), 0.5) for u, v in nx.petersen_graph().edges]
    network = read(header + lines((at, *row) for at, row in enumerate(rows)))
    assert edge_set(network).keys() == pairs(rows)
    assert noticed(network, "row numbers")


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("nodes", [5, 12, 40])
def test_a_tree_or_ring_in_order_keeps_its_first_column(read, nodes, seed):
    chance = random.Random(seed)
    tree = [(v, chance.randrange(v), chance.randint(1, 3)) for v in range(1, nodes)]
    ring = [(v, (v + 1) % nodes, chance.randint(1, 3)) for v in range(nodes)]
    for rows in (tree, ring):
        assert edge_set(read(lines(rows))).keys() == pairs(rows)


def test_a_short_list_with_a_loop_keeps_its_first_column(read):
    assert edges(read("1 2 5\n2 3 1\n3 3 2\n4 1 7\n")) == "1-2 2-3 4-1"


def test_a_column_that_fits_both_readings_is_refused(read, refusal):
    rows = [(at, (at + 2) % 12, (at + 5) % 12) for at in range(12)]
    assert "the first one counts the rows; name the two with --source" in refusal(lines(rows))
    assert edge_set(read(lines(rows), source="2", target="3")).keys() == pairs(row[1:] for row in rows)

"""The best known spanners of small graphs, laid out for the page to draw."""

from dataclasses import dataclass

import numpy as np
from duckdb import DuckDBPyConnection

from mecs_tasks.errors import CheckFailed
from mecs_tasks.graphs import layout
from mecs_tasks.verify import select_edges
from pipeline.analysis.report.canvas import evenly
from pipeline.store.instances import to_network
from pipeline.store.schema import Row
from pipeline.store.views import fetch

MOST_NODES, MOST_EDGES = 150, 1500
_BOX = np.array([340.0, 250.0])
_MARGIN = 10
_SMALL = f"""
    FROM problems WHERE cost IS NOT NULL AND nodes <= {MOST_NODES} AND edges <= {MOST_EDGES}
    WINDOW same AS (PARTITION BY graph_hash)
    QUALIFY row_number() OVER (same ORDER BY apl_limit, problem) = count(*) OVER same // 2 + 1
    ORDER BY problem
"""


@dataclass(frozen=True)
class Drawing:
    """`kept` and `dropped` are SVG paths, and each of the `nodes` is a label and its place."""

    problem: Row
    kept: str
    dropped: str
    nodes: list[tuple[str, float, float]]


def draw_spanners(connection: DuckDBPyConnection, most: int) -> list[Drawing]:
    """One for each of at most `most` graphs, at the middle one of its bounds."""
    small = fetch(connection, _SMALL)
    if not (problems := [small[place] for place in evenly(len(small), most)]):
        return []
    sql = "FROM instances WHERE graph_hash IN (SELECT unnest(?))"
    graphs = {row["graph_hash"]: row for row in fetch(connection, sql, [p["graph_hash"] for p in problems])}
    sql = "SELECT task_id, run_id, kept FROM stored_results WHERE task_id IN (SELECT unnest(?))"
    rows = fetch(connection, sql, [p["task_id"] for p in problems])
    answers = {(row["task_id"], row["run_id"]): row["kept"] for row in rows}
    drawings = []
    for problem in problems:
        graph, kept = graphs.get(problem["graph_hash"]), answers[problem["task_id"], problem["run_id"]]
        if graph and kept and (drawing := _draw(problem, graph, kept)):
            drawings.append(drawing)
    return drawings


def _draw(problem: Row, graph: Row, kept: list[tuple[str, str]]) -> Drawing | None:
    network = to_network(graph)
    try:
        mask = select_edges(network, kept)
    except CheckFailed:  # for `mecs verify` to report
        return None
    points = layout(network) * (1, -1)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    scale = (np.ptp(points, axis=0) / (_BOX - 2 * _MARGIN)).max() or 1
    places = (points / scale + _BOX / 2).round(1).tolist()
    kept_path, dropped_path = (
        "".join("M{} {}L{} {}".format(*places[u], *places[v]) for u, v in network.ends[chosen])
        for chosen in (mask, ~mask)
    )
    nodes = [(str(label), x, y) for label, (x, y) in zip(network.labels, places, strict=True)]
    return Drawing(problem, kept_path, dropped_path, nodes)

"""Lays out the best known spanners of small graphs, for the report's template to draw as SVG."""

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
"""A larger graph is not drawn, because it would be a blot at the size of a thumbnail."""
_BOX = np.array([340.0, 250.0])
_MARGIN = 10
_SMALL = f"""
    FROM (SELECT *, abs(problem - avg(problem) OVER (PARTITION BY scenario_number)) AS off FROM problems)
    WHERE cost IS NOT NULL AND nodes <= {MOST_NODES} AND edges <= {MOST_EDGES}
    QUALIFY row_number() OVER (PARTITION BY scenario_number ORDER BY off, problem) = 1
    ORDER BY problem
"""


@dataclass(frozen=True)
class Drawing:
    """The picture of one `problem`'s best answer.

    `paths` has an SVG path for each kind of edge that occurs. `nodes` has each node's label and position.
    """

    problem: Row
    paths: dict[str, str]
    nodes: list[tuple[str, float, float]]


def draw_spanners(connection: DuckDBPyConnection, most: int) -> list[Drawing]:
    """Return a drawing for each of at most `most` scenarios, under the middle one of its limits.

    The middle is taken in the order of the main table, so scenarios with the same limits are drawn under the
    same one, wherever it has an answer.
    """
    small = fetch(connection, _SMALL)
    if not (problems := [small[place] for place in evenly(len(small), most)]):
        return []
    sql = "FROM instances WHERE graph_hash IN (SELECT unnest(?))"
    graphs = {row["graph_hash"]: row for row in fetch(connection, sql, [p["graph_hash"] for p in problems])}
    sql = "SELECT task_id, run_id, kept FROM stored_attempts WHERE task_id IN (SELECT unnest(?))"
    rows = fetch(connection, sql, [p["task_id"] for p in problems])
    answers = {(row["task_id"], row["run_id"]): row["kept"] for row in rows}
    drawings = []
    for problem in problems:
        graph, kept = graphs.get(problem["graph_hash"]), answers[problem["task_id"], problem["run_id"]]
        if graph and kept and (drawing := _draw(problem, graph, kept)):
            drawings.append(drawing)
    return drawings


def _draw(problem: Row, graph: Row, kept: list[tuple[str, str]]) -> Drawing | None:
    """Return the drawing of the `kept` edges, or None if they are not edges of the stored `graph`."""
    network = to_network(graph)
    try:
        mask = select_edges(network, kept)
    except CheckFailed:  # for `mecs verify` to report
        return None
    points = layout(network) * (1, -1)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    scale = (np.ptp(points, axis=0) / (_BOX - 2 * _MARGIN)).max() or 1
    places = points / scale + _BOX / 2
    built = mask & (network.keep is not None and network.keep.values)
    kinds = {"dropped": ~mask, "kept": mask & ~built, "built": built}
    paths = {kind: _lines(places[network.ends[chosen]]) for kind, chosen in kinds.items() if chosen.any()}
    arcs = set(map(tuple, network.ends[mask].tolist())) if network.directed else set()
    if one_way := sorted((u, v) for u, v in arcs if (v, u) not in arcs):
        paths["arrows"] = _lines(_arrowheads(places[np.array(one_way)]))
    nodes = [
        (str(label), x, y) for label, (x, y) in zip(network.labels, places.round(1).tolist(), strict=True)
    ]
    return Drawing(problem, paths, nodes)


def _arrowheads(arcs: np.ndarray) -> np.ndarray:
    """Return the three corners of an arrowhead for each arc, a little beyond the arc's middle."""
    step = arcs[:, 1] - arcs[:, 0]
    along = 4 * step / np.maximum(np.linalg.norm(step, axis=1, keepdims=True), 1e-9)
    tip, across = arcs[:, 0] + 0.6 * step, 0.6 * along[:, ::-1] * (1, -1)
    return np.stack([tip - along + across, tip, tip - along - across], axis=1)


def _lines(corners: np.ndarray) -> str:
    """Return an SVG path with one polyline for each row of `corners`."""
    return "".join("M" + "L".join(f"{x} {y}" for x, y in line) for line in corners.round(1).tolist())

"""An answer or a frontier as a picture, for a file or for a notebook."""

from __future__ import annotations

import base64
import html
import math
import os
from typing import TYPE_CHECKING

from mecs_tasks.explain.steps import steps, steps_summary
from mecs_tasks.explain.summary import apl_change, saving, summary, verdict
from mecs_tasks.explain.words import apl_unit, bound_name, cost_name, edge_noun, number, rule_names
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.drawing.plot import draw_spanner
from mecs_tasks.graphs.drawing.tradeoff import picture_of_tradeoff
from mecs_tasks.network import Mask

if TYPE_CHECKING:
    from mecs_tasks.frontier import Frontier
    from mecs_tasks.solution import Solution

_EDGES_IN_A_NOTEBOOK = 5000


def solution_picture(solution: Solution, kept: Mask, kind: str) -> tuple[bytes, list[str]]:
    """The spanner, under a title that names the bound and the saving; and any notices."""
    problem, network = solution.problem, solution.problem.network
    whole = problem.cost(kept) + problem.cost(~kept)
    unit = edge_noun(network) if problem.objective == "edges" else cost_name(problem)
    joint = "; " if solution.status == "optimal" else "\n"  # a gap takes a line of its own
    title = (
        f"{os.path.basename(network.name) or 'Spanner'}: {bound_name(problem)}\n"
        f"{number(problem.cost(kept))} of {number(whole)} {unit}, which {saving(problem, kept)}\n"
        f"{apl_change(solution)}{joint}{verdict(solution)}"
    )
    return draw_spanner(network, kept, kind, title)


def frontier_picture(curve: Frontier, kind: str) -> tuple[bytes, list[str]]:
    """Cost against APL, with the band unless the frontier is complete; and any notices."""
    problem, points = curve.points[0].problem, [(step.cost, step.apl) for step in steps(curve)]
    original = math.fsum(problem.costs), problem.pairs.apl
    # What holds up to a whole cost holds until the next.
    band = [*((cost + problem.whole_costs, apl) for cost, apl in curve.band), original]
    name = os.path.basename(problem.network.name) or "Frontier"
    state = "complete" if curve.complete else "not complete"
    return picture_of_tradeoff(
        points,
        [] if curve.complete else band,
        kind,
        title=f"{name}{rule_names(problem)}: {counted(len(points), 'answer')}, {state}",
        cost=cost_name(problem),
        apl=f"APL {apl_unit(problem)}",
        original=original,
        limit=curve.apl_limit,
    )


def frontier_html(curve: Frontier) -> str:
    return _html(steps_summary(curve), *frontier_picture(curve, "svg"))


def solution_html(solution: Solution) -> str:
    if solution.mask is None or solution.problem.network.edges > _EDGES_IN_A_NOTEBOOK:
        return _html(summary(solution))
    return _html(summary(solution), *solution_picture(solution, solution.mask, "svg"))


def _html(text: str, svg: bytes = b"", notices: list[str] | None = None) -> str:
    lines = "\n".join([text, *(f"notice: {notice}" for notice in notices or ())])
    image = f'<img width="640" alt="" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    return f"<pre>{html.escape(lines)}</pre>{image if svg else ''}"

"""Draws an answer or a frontier, for a file or for a notebook.

This module chooses the titles and the data, and `graphs.drawing` does the drawing.
"""

import base64
import html
import math
import os

from mecs_tasks.explain.steps import steps, steps_summary
from mecs_tasks.explain.summary import apl_change, question, saving, summary, verdict
from mecs_tasks.explain.words import apl_unit, cost_name, edge_noun, number, rule_names
from mecs_tasks.graphs.document import counted
from mecs_tasks.graphs.drawing.plot import draw_spanner
from mecs_tasks.graphs.drawing.tradeoff import picture_of_tradeoff
from mecs_tasks.network import Mask
from mecs_tasks.results import FrontierData, SolutionData

_EDGES_IN_A_NOTEBOOK = 5000
"""A notebook shows a larger network without a picture, which would be slow to draw and heavy to store."""


def solution_picture(solution: SolutionData, kept: Mask, kind: str) -> tuple[bytes, list[str]]:
    """Return a picture of the answer in the file format `kind`, and any notices about the drawing.

    Its title names the limit, the saving and what is proven.
    """
    problem, network = solution.problem, solution.problem.network
    whole = problem.cost(kept) + problem.cost(~kept)
    unit = edge_noun(network) if problem.objective == "edges" else cost_name(problem)
    joint = "; " if solution.status == "optimal" else "\n"  # a gap takes a line of its own
    title = (
        f"{os.path.basename(network.name) or 'Spanner'}: {question(solution)}\n"
        f"{number(problem.cost(kept))} of {number(whole)} {unit}, which {saving(problem, kept)}\n"
        f"{apl_change(solution)}{joint}{verdict(solution)}"
    )
    return draw_spanner(network, kept, kind, title)


def frontier_picture(curve: FrontierData, kind: str) -> tuple[bytes, list[str]]:
    """Return a plot of cost against APL in the file format `kind`, and any notices about the drawing.

    If the frontier is not complete, the plot also shows the band in which better answers could lie.
    """
    problem, points = curve.points[0].problem, [(step.cost, step.apl) for step in steps(curve)]
    original = math.fsum(problem.costs), problem.pairs.apl
    # Where costs are whole, a lower bound for the cost c holds for every cost below c + 1.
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


def frontier_html(curve: FrontierData) -> str:
    return _html(steps_summary(curve), *frontier_picture(curve, "svg"))


def solution_html(solution: SolutionData) -> str:
    if solution.mask is None or solution.problem.network.edges > _EDGES_IN_A_NOTEBOOK:
        return _html(summary(solution))
    return _html(summary(solution), *solution_picture(solution, solution.mask, "svg"))


def _html(text: str, svg: bytes = b"", notices: list[str] | None = None) -> str:
    lines = "\n".join([text, *(f"notice: {notice}" for notice in notices or ())])
    image = f'<img width="640" alt="" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    return f"<pre>{html.escape(lines)}</pre>{image if svg else ''}"

"""An answer as a picture, for a file or for a notebook."""

from __future__ import annotations

import base64
import html
import os
from typing import TYPE_CHECKING

from mecs_tasks.explain.summary import saving, summary, verdict
from mecs_tasks.explain.words import bound_name, cost_name, edge_noun, number
from mecs_tasks.graphs.plot import draw_spanner
from mecs_tasks.network import Mask

if TYPE_CHECKING:
    from mecs_tasks.solution import Solution

_EDGES_IN_A_NOTEBOOK = 5000


def solution_picture(solution: Solution, kept: Mask, kind: str) -> tuple[bytes, list[str]]:
    """The spanner, under a title that names the bound and the saving; and any notices."""
    problem, network = solution.problem, solution.problem.network
    whole = problem.cost(kept) + problem.cost(~kept)
    unit = edge_noun(network) if problem.objective == "edges" else cost_name(problem)
    title = (
        f"{os.path.basename(network.name) or 'Spanner'}: {bound_name(problem)}\n"
        f"{number(problem.cost(kept))} of {number(whole)} {unit}, which {saving(problem, kept)}\n"
        f"APL {solution.apl_original:.6g} before, {solution.apl:.6g} after; {verdict(solution)}"
    )
    return draw_spanner(network, kept, kind, title)


def solution_html(solution: Solution) -> str:
    if solution.mask is None or solution.problem.network.edges > _EDGES_IN_A_NOTEBOOK:
        return _html(summary(solution))
    return _html(summary(solution), *solution_picture(solution, solution.mask, "svg"))


def _html(text: str, svg: bytes = b"", notices: list[str] | None = None) -> str:
    lines = "\n".join([text, *(f"notice: {notice}" for notice in notices or ())])
    image = f'<img width="640" alt="" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    return f"<pre>{html.escape(lines)}</pre>{image if svg else ''}"
